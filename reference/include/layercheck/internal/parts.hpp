#pragma once

// The reduced and the smooth part of a solution in time, or with jumps, point sources or shifts.

#include <functional>

#include "layercheck/internal/evaluation.hpp"

namespace layercheck::detail {

/// A function that may jump: references, laid end to end.
class Patchwork {
 public:
  struct Segment {
    Reference reference;
    Point from = {}, to = {};
    bool own_interval = false;  ///< the reference's ends are `from` and `to`, and not the problem's
    Precise offset = 0;         ///< the problem's x less the reference's
    std::size_t first = 0;      ///< of its components
    double doubt = 0;           ///< that it inherits from its data
    double width = 1;           ///< the least over which that can change
  };

  explicit Patchwork(Reference whole) : segments{{std::move(whole)}} {}
  Patchwork(std::vector<Segment> ascending, std::vector<Point> cuts, double length)
      : segments(std::move(ascending)), jumps(std::move(cuts)), length_(length) {}

  [[nodiscard]] Patchwork at_time(double t, int derivative = 0) const;
  [[nodiscard]] RoundedValue at(Point point, std::size_t i, int derivative) const;
  [[nodiscard]] Precise precisely(Point point, const Precise& x, std::size_t i,
                                  int derivative) const;
  [[nodiscard]] std::vector<Point> resolving_points(std::size_t per_element) const;

  std::vector<Segment> segments;
  std::vector<Point> jumps;  ///< where it has two values
  /// If it is set, this gives the values at a time; otherwise the references do.
  std::function<Patchwork(double t, int derivative)> evolution;

 private:
  [[nodiscard]] const Segment& segment_at(Point point) const;

  double length_ = 0;
};

/// Whether its parts come from the functions below, and not from one derived problem each.
bool is_decomposed_by_pieces(const System& system);

/// Throws InputError, with the cause and a remedy, if that part is not defined. So do the next two.
void require_part(const System& system, bool reduced);

/// The solution with at least so many digits, or in time with those that it has.
using SolutionTo = std::function<Reference(int digits)>;

Patchwork reduced_part(const System& system, const SolutionTo& solution, int digits);
/// Only in time does it ask for the reduced part.
Patchwork smooth_part(const System& system, const SolutionTo& solution,
                      const std::function<Patchwork()>& reduced, int digits);

}  // namespace layercheck::detail
