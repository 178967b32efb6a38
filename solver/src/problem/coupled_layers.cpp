#include "coupled_layers.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <numeric>

namespace layercheck::detail {
namespace {

constexpr double well_resolved =
    1e-7;  // an eigenvalue this far below the largest keeps nine digits

using Matrix = Eigen::MatrixXd;
using Complex = std::complex<double>;

std::vector<Complex> by_falling_size(const Matrix& matrix) {
  const Eigen::VectorXcd found = Eigen::EigenSolver<Matrix>(matrix, false).eigenvalues();
  std::vector<Complex> values(found.begin(), found.end());
  std::ranges::sort(values, std::greater(), [](Complex z) { return std::abs(z); });
  return values;
}

/// Real parts, ascending. Eigenvalues spread over many decades, so the small ones are taken
/// from the inverse, where they are large. Empty if the convection matrix is singular.
std::vector<double> decay_rates(const Matrix& a, const Eigen::VectorXd& d) {
  const Eigen::FullPivLU<Matrix> factors(a);
  if (!factors.isInvertible()) return {};
  const std::vector<Complex> large = by_falling_size(d.cwiseInverse().asDiagonal() * a);
  const std::vector<Complex> small = by_falling_size(factors.inverse() * d.asDiagonal());
  std::vector<double> rates;
  for (std::size_t k = 0; k < large.size(); ++k) {
    const Complex inverse = small[large.size() - 1 - k];
    const bool direct = std::abs(large[k]) > well_resolved * std::abs(large[0]) ||
                        std::abs(large[k] / large[0]) > std::abs(inverse / small[0]);
    rates.push_back((direct ? large[k] : 1.0 / inverse).real());
  }
  std::ranges::sort(rates);
  return rates;
}

}  // namespace

LayerStructure coupled_layers(const Problem<double>& problem, const Method& method) {
  const std::size_t m = problem.size();
  const std::vector<Point> points =
      piecewise_uniform_mesh(problem.left, problem.right, {{End::left, 0}, {End::right, 0}}, {32})
          .nodes;
  const auto at = [&](const Coefficient<double>& f, const Point& point) {
    return sample(f, {&point, 1}, problem.left, problem.right)[0];
  };
  const auto diffusion = [&](std::size_t i) {
    return std::abs(at(problem.diffusion[i], points[0]));
  };
  std::vector<std::size_t> order(m);  // a matrix graded downwards keeps its small eigenvalues best
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, diffusion);

  LayerStructure result{ProblemClass::strongly_coupled, {}, method.alpha, {}, {}};
  std::vector<double> slowest;
  for (const Point& point : points) {
    Matrix a(m, m);
    Eigen::VectorXd d(m);
    for (Eigen::Index i = 0; i < d.size(); ++i) {
      const std::size_t row = order[std::size_t(i)];
      d(i) = at(problem.diffusion[row], point);
      for (Eigen::Index k = 0; k < d.size(); ++k) {
        a(i, k) = at(problem.convection[row][order[std::size_t(k)]], point);
      }
    }
    const std::vector<double> rates = decay_rates(a, d);
    if (slowest.empty()) slowest = rates;
    for (std::size_t k = 0; k < m; ++k) {
      if (rates.empty() || !(rates[k] * slowest[k] > 0)) {
        return {ProblemClass::unclassified,
                {},
                {},
                {},
                "the convection matrix is singular, or an eigenvalue of it changes sign"};
      }
      if (std::abs(rates[k]) < std::abs(slowest[k])) slowest[k] = rates[k];
    }
  }
  std::ranges::sort(slowest, std::greater(), [](double rate) { return std::abs(rate); });
  for (std::size_t k = 0; k < m; ++k) {
    const double width =
        method.alpha ? diffusion(order[k]) / *method.alpha : 1 / (margin * std::abs(slowest[k]));
    result.layers.push_back({slowest[k] > 0 ? End::left : End::right, width, order[k]});
  }
  return result;
}

}  // namespace layercheck::detail
