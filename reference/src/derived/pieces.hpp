#pragma once

// The interval, cut wherever a layer may stand, and the problems on its pieces.

#include "layercheck/internal/parts.hpp"

namespace layercheck::detail {

class Pieces {
 public:
  /// Throws InputError if the cuts are too many, or a piece has no single direction of flow.
  explicit Pieces(System whole);

  struct Cut {
    Formula x;
    Point point;
    bool layered = true;  ///< false if it only serves to make shifts map pieces onto pieces
  };
  /// Of one equation on one piece.
  struct Flow {
    int direction = 0;  ///< +1 to the right, -1 to the left, 0 without convection
    double speed = 0;   ///< the least
    double width = 0;   ///< of its layers, at most

    [[nodiscard]] bool enters_at(End end) const { return direction == (end == End::left ? 1 : -1); }
  };
  /// Pieces that shifts tie together. They are equally long.
  using Group = std::vector<std::size_t>;

  [[nodiscard]] std::size_t size() const { return cuts.size() - 1; }
  [[nodiscard]] const Cut& cut(std::size_t piece, End end) const {
    return cuts[piece + std::size_t(end == End::right)];
  }
  [[nodiscard]] bool is_inside(std::size_t piece, End end) const {
    return end == End::left ? piece > 0 : piece + 1 < size();
  }
  [[nodiscard]] double length_of(std::size_t piece) const {
    return gap(cuts[piece].point, cuts[piece + 1].point, length);
  }
  /// The branch of a formula that holds on a piece, up to its ends.
  [[nodiscard]] Formula branch(const Formula& f, std::size_t piece) const;
  /// One system on the group's first piece, with the unknowns of each piece in turn. A shift in x
  /// becomes a coupling. The data at the cuts are zero.
  [[nodiscard]] System stacked(const Group& group) const;
  /// From the solution of each group's system, and the doubt in their data.
  [[nodiscard]] Patchwork joined(const std::vector<Reference>& solutions, double doubt) const;
  [[nodiscard]] std::vector<Point> inner_points() const;

  System system;
  double length;
  std::vector<Cut> cuts;                 ///< ascending, with both ends
  std::vector<std::vector<Flow>> flows;  ///< by piece and equation
  std::vector<Group> groups;

 private:
  [[nodiscard]] Formula middle(std::size_t piece) const;
  /// The piece on which a shifted value lies; nothing if it is history.
  [[nodiscard]] std::optional<std::size_t> target(std::size_t piece, const Shift& shift) const;
  void find_flows();
  void find_groups();
};

inline Condition<Formula>& condition_at(System& system, End end, std::size_t i) {
  return (end == End::left ? system.at_left : system.at_right)[i];
}

/// Less what differentiating a diffusion in flux form has left in the other terms.
System without_flux_terms(const System& system);

Patchwork reduced_in_time(const Pieces& pieces, int digits);
Patchwork smooth_in_time(const Pieces& pieces, const Reference& solution,
                         const std::function<Patchwork()>& reduced, int digits);

}  // namespace layercheck::detail
