#include "nodes.hpp"

#include <boost/math/special_functions/legendre.hpp>
#include <boost/math/tools/roots.hpp>
#include <map>
#include <mutex>

#include "elements/chebyshev.hpp"
#include "layercheck/detail/clones.hpp"
#include "modes.hpp"

namespace layercheck::detail {
namespace {

/// 0, the zeros of f(2t - 1) between, and 1.
std::vector<double> nodes_from(const std::function<double(double)>& f) {
  constexpr int cells = 4001;  // closer than any two zeros, and none of them on an edge
  const auto g = [&](double t) { return f(2 * t - 1); };
  std::vector<double> nodes{0};
  for (int k = 1; k + 1 < cells; ++k) {
    const double low = double(k) / cells;
    const double high = double(k + 1) / cells;
    if ((g(low) > 0) != (g(high) > 0))
      nodes.push_back(
          boost::math::tools::bisect(g, low, high, [](double, double) { return false; }).first);
  }
  nodes.push_back(1);
  return nodes;
}

template <class Basis>
const Basis& shared_basis(std::size_t size) {
  static std::mutex mutex;
  static std::map<std::size_t, Basis> known;
  const std::lock_guard lock(mutex);
  return known.try_emplace(size, size).first->second;
}

}  // namespace

Lagrange::Lagrange(std::vector<double> at)
    : nodes(std::move(at)), leading(size(), 1), slopes(size() * size()) {
  for (std::size_t j = 0; j < size(); ++j) {
    for (std::size_t k = 0; k < size(); ++k) leading[j] /= k == j ? 1 : nodes[j] - nodes[k];
  }
  for (std::size_t j = 0; j < size(); ++j) {
    for (std::size_t k = 0; k < size(); ++k) {
      if (k != j)
        slopes[j * size() + j] -= slopes[j * size() + k] =
            leading[k] / leading[j] / (nodes[j] - nodes[k]);
    }
  }
}

std::vector<double> Lagrange::weights(double t, int derivative) const {
  std::vector<double> result(size());
  if (derivative > 0) {
    const std::vector<double> lower = weights(t, derivative - 1);
    for (std::size_t r = 0; r < slopes.size(); ++r)
      result[r % size()] += lower[r / size()] * slopes[r];
    return result;
  }
  double sum = 0;
  for (std::size_t k = 0; k < size(); ++k)
    sum += result[k] = leading[k] / (t == nodes[k] ? 1e-200 : t - nodes[k]);
  for (double& weight : result) weight /= sum;
  return result;
}

const Lobatto& Lobatto::of_degree(std::size_t degree) { return shared_basis<Lobatto>(degree); }

Lobatto::Lobatto(std::size_t degree)
    : Lagrange(nodes_from([n = int(degree)](double s) {
        return boost::math::legendre_p(n + 1, s) - boost::math::legendre_p(n - 1, s);
      })),
      to_chebyshev(size() * size()) {
  const auto& chebyshev = Chebyshev<double>::of_degree(degree);
  std::vector<double> values(size());
  for (std::size_t k = 0; k < size(); ++k) {
    quadrature.push_back(1 / (double(degree * (degree + 1)) *
                              std::pow(boost::math::legendre_p(int(degree), 2 * nodes[k] - 1), 2)));
    for (std::size_t j = 0; j < size(); ++j) slopes_by_columns.push_back(slopes[j * size() + k]);
    std::ranges::copy(weights(nodes[k], 2), std::back_inserter(curvatures));
    for (std::size_t j = 0; j < size(); ++j) values[j] = weights(chebyshev.nodes[j])[k];
    const std::vector<double> series = chebyshev.coefficients(values.data());
    for (std::size_t j = 0; j < size(); ++j) to_chebyshev[j * size() + k] = series[j];
  }
}

/// Column by column, so that the sums do not wait for each other.
LAYERCHECK_CLONED static void apply_slopes(const double* matrix, std::size_t n,
                                           const double* values, double width, double* out) {
  std::fill_n(out, n, 0);
  for (std::size_t l = 0; l < n; ++l, matrix += n) {
    LAYERCHECK_INDEPENDENT
    for (std::size_t j = 0; j < n; ++j) out[j] += matrix[j] * (values[l] - values[j]);
  }
  for (std::size_t j = 0; j < n; ++j) out[j] /= width;
}

void Lobatto::differentiate(const double* values, double width, double* out) const {
  apply_slopes(slopes_by_columns.data(), size(), values, width, out);
}

const Radau& Radau::with_stages(std::size_t stages) { return shared_basis<Radau>(stages); }

Radau::Radau(std::size_t stages)
    : Lagrange(nodes_from([n = int(stages)](double s) {
        return boost::math::legendre_p(n, s) - boost::math::legendre_p(n - 1, s);
      })),
      modes(modes_of(*this)) {}

}  // namespace layercheck::detail
