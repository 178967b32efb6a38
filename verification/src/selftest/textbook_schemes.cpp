#include <cmath>

#include "textbook.hpp"

namespace layercheck::detail::textbook {
namespace {

/// The steps before and after a node.
std::pair<double, double> steps_at(const Nodes& x, std::size_t j) {
  return {x[j] - x[j - 1], x[j + 1] - x[j]};
}

Line diffusion(double d, const Nodes& x, std::size_t j) {
  const auto [h, k] = steps_at(x, j);
  const double scale = 2 * d / (h + k);
  return {-scale / h, scale / h + scale / k, -scale / k, 0};
}

Line with_central_convection(Line line, const Equation& e, const Nodes& x, std::size_t j) {
  const double convection = e.a(x[j]) / (x[j + 1] - x[j - 1]);
  return {line.lower - convection, line.middle + e.b(x[j]), line.upper + convection, e.f(x[j])};
}

/// Linear elements with two Gauss points each. `streamline` adds upwind test functions on those
/// that are too long for the diffusion.
Line elements(const Equation& e, const Nodes& x, std::size_t j, bool streamline) {
  Line line;
  for (const bool before : {true, false}) {
    const double other = x[before ? j - 1 : j + 1];
    const double h = std::abs(x[j] - other);
    const double slope = (before ? 1 : -1) / h;  // of node j's hat function
    double& neighbour = before ? line.lower : line.upper;
    for (const double hat : {0.5 - 0.5 / std::sqrt(3), 0.5 + 0.5 / std::sqrt(3)}) {
      const double at = other + hat * (x[j] - other);
      const double a = e.a(at);
      const double test =
          hat + (streamline && std::abs(a) * h > 2 * e.d ? std::copysign(h / 2, a) * slope : 0);
      line.middle += h / 2 * (e.d * slope * slope + (a * slope + e.b(at) * hat) * test);
      neighbour += h / 2 * (-e.d * slope * slope + (-a * slope + e.b(at) * (1 - hat)) * test);
      line.load += h / 2 * e.f(at) * test;
    }
  }
  return line;
}

}  // namespace

Line upwind(const Equation& e, const Nodes& x, std::size_t j) {
  const auto [h, k] = steps_at(x, j);
  const double a = e.a(x[j]);
  Line line = diffusion(e.d, x, j);
  const double convection = a > 0 ? a / h : -a / k;
  (a > 0 ? line.lower : line.upper) -= convection;
  return {line.lower, line.middle + convection + e.b(x[j]), line.upper, e.f(x[j])};
}

Line central(const Equation& e, const Nodes& x, std::size_t j) {
  return with_central_convection(diffusion(e.d, x, j), e, x, j);
}

Line hybrid(const Equation& e, const Nodes& x, std::size_t j) {
  if (const Line line = central(e, x, j); line.lower <= 0 && line.upper <= 0) return line;
  const bool from_left = e.a(x[j]) > 0;
  const double other = x[from_left ? j - 1 : j + 1];
  const double middle = (x[j] + other) / 2;
  const double convection = e.a(middle) / (x[j] - other);
  Line line = diffusion(e.d, x, j);
  (from_left ? line.lower : line.upper) += e.b(middle) / 2 - convection;
  return {line.lower, line.middle + convection + e.b(middle) / 2, line.upper, e.f(middle)};
}

Line fitted(const Equation& e, const Nodes& x, std::size_t j) {
  const double half = e.a(x[j]) * (x[j] - x[j - 1]) / 2;
  return with_central_convection(diffusion(half / std::tanh(half / e.d), x, j), e, x, j);
}

Line galerkin(const Equation& e, const Nodes& x, std::size_t j) { return elements(e, x, j, false); }
Line streamline_diffusion(const Equation& e, const Nodes& x, std::size_t j) {
  return elements(e, x, j, true);
}

Line cubic_spline(const Equation& e, const Nodes& x, std::size_t j) {
  const auto [h, k] = steps_at(x, j);
  const std::array weight{h / (3 * (h + k)), 2.0 / 3, k / (3 * (h + k))};
  const Line line = diffusion(e.d, x, j);
  return {line.lower + weight[0] * e.b(x[j - 1]), line.middle + weight[1] * e.b(x[j]),
          line.upper + weight[2] * e.b(x[j + 1]),
          weight[0] * e.f(x[j - 1]) + weight[1] * e.f(x[j]) + weight[2] * e.f(x[j + 1])};
}

}  // namespace layercheck::detail::textbook
