#pragma once

// A piecewise polynomial with a continuous derivative, and bounds on what an operator makes of it.

#include "layercheck/reference.hpp"
#include "polynomial.hpp"

namespace layercheck::detail {

class Spline {
 public:
  /// The reference, with a cubic added on each element that joins it exactly to the one before.
  Spline(const System& system, const Reference& reference);
  /// The constant 1 in each component.
  explicit Spline(const System& system);

  /// The first and the last piece go on beyond the interval.
  [[nodiscard]] Ball value(const Ball& x, std::size_t i) const;
  /// The left side of a condition.
  [[nodiscard]] Ball applied(const Condition<Formula>& condition, End end) const;
  /// Holds the left side of equation i less its right, almost everywhere. Elements are halved until
  /// the remainders are below `tolerance` and, if it should be `positive`, until that shows.
  [[nodiscard]] Ball residual(const System& system, std::size_t i, double tolerance,
                              bool positive) const;
  /// Holds component i.
  [[nodiscard]] Ball range(std::size_t i) const;

  std::vector<Ball> joints;

 private:
  [[nodiscard]] const Polynomial& piece(std::size_t e, std::size_t i) const {
    return pieces_[e * m_ + i];
  }
  /// With respect to x.
  [[nodiscard]] Polynomial slope(const Polynomial& p, std::size_t e) const;

  std::size_t m_;
  std::vector<Polynomial> pieces_;
};

}  // namespace layercheck::detail
