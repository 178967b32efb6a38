#pragma once

// The continuous solution of one of the paper's problems, split as u = v + w.

#include "layercheck/reference.hpp"

namespace layercheck::detail {

struct Decomposition {
  System system;  ///< normalized, with its layers at the left end and eps1 <= eps2
  double eps1 = 0, eps2 = 0, alpha = 0;
  Reference smooth, layer;

  /// x is the distance from the left end.
  [[nodiscard]] double v(std::size_t i, int order, double x) const {
    return smooth({End::left, x}, i, order);
  }
  [[nodiscard]] double w(std::size_t i, int order, double x) const {
    return layer({End::left, x}, i, order);
  }
  [[nodiscard]] double eps(std::size_t i) const { return i == 0 ? eps1 : eps2; }
  /// The layer function B_i over eps_i^power.
  [[nodiscard]] double decay(std::size_t i, int power, double x) const {
    return std::exp(-alpha * x / eps(i)) / std::pow(eps(i), power);
  }
  [[nodiscard]] double length() const { return value_of(system.right - system.left); }
};

/// Where B_1 / eps1^s meets B_2 / eps2^s.
double crossing_point(int s, double eps1, double eps2, double alpha);

/// Normalized, by ascending diffusion, and with the layers of a flow at the left end.
System in_papers_order(const System& original);

/// `system` has two equations in the paper's class; the parameters replace its diffusions.
Decomposition decompose(const System& system, double eps1, double eps2, double alpha, int digits);

}  // namespace layercheck::detail
