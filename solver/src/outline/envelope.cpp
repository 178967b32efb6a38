#include "envelope.hpp"

#include "layercheck/internal/evolution.hpp"

namespace layercheck::detail {
namespace {

using Pick = double (*)(double, double);

double larger_size(double a, double b) { return std::abs(a) > std::abs(b) ? a : b; }
double smaller_size(double a, double b) {
  return a * b <= 0 ? 0 : std::abs(a) < std::abs(b) ? a : b;
}
double signed_sum(double a, double b) { return a + std::copysign(b, a); }
/// The reaction, if it damps more than the time derivative does.
double stronger(double reaction, double mass) { return reaction / mass > 1 ? reaction : mass; }

Coefficient<double> picked(const Coefficient<double>& a, const Coefficient<double>& b, Pick pick) {
  if (a.is_constant() && b.is_constant()) return pick(a.constant(), b.constant());
  return {[a, b, pick](std::span<const Point> points, std::span<const double> x, double* out) {
            std::vector<double> other(x.size());
            a.evaluate(points, x, out);
            b.evaluate(points, x, other.data());
            std::transform(out, out + x.size(), other.begin(), out, pick);
          },
          {}};
}

}  // namespace

std::array<double, 2> passing_layers(const std::vector<Problem<double>>& operators) {
  constexpr double formed = 0.2;  // of its greatest rate; a layer that is wider has not formed yet
  std::array<double, 2> widths{};
  for (const End end : {End::left, End::right}) {
    const std::vector<Point> point{{end, 0}};
    std::vector<double> rates;
    for (const Problem<double>& then : operators)
      rates.push_back((end == End::left ? 1 : -1) *
                      sample(then.convection[0][0], point, then.left, then.right)[0] /
                      sample(then.diffusion[0], point, then.left, then.right)[0]);
    double& width = widths.at(std::size_t(end));
    for (const double rate : rates) {
      if (rate > 0 && rate >= formed * std::ranges::max(rates)) width = std::max(width, 1 / rate);
    }
  }
  return widths;
}

Problem<double> envelope_of(const std::vector<Problem<double>>& operators, const System& system) {
  Problem<double> result = operators.back();
  for (std::size_t i = 0; i < system.size(); ++i) {
    for (const Problem<double>& other : std::span(operators).first(operators.size() - 1)) {
      result.diffusion[i] = picked(result.diffusion[i], other.diffusion[i], larger_size);
      for (std::size_t k = 0; k < system.size(); ++k) {
        result.convection[i][k] = picked(result.convection[i][k], other.convection[i][k],
                                         k == i ? smaller_size : larger_size);
        result.reaction[i][k] = picked(result.reaction[i][k], other.reaction[i][k],
                                       k == i ? smaller_size : larger_size);
      }
    }
    // Until the time T, diffusion alone makes no layer wider than a reaction 1/T would.
    Coefficient<double> mass = double_coefficient(
        at_time(system.inertia[i], system.duration) / system.duration, system.left, system.right);
    for (std::size_t k = 0; k < system.size(); ++k) {
      if (k != i) mass = picked(mass, result.reaction[i][k], signed_sum);
    }
    result.reaction[i][i] = picked(result.reaction[i][i], mass, stronger);
  }
  return result;
}

}  // namespace layercheck::detail
