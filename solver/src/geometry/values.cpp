// Functions on a mesh.

#include <algorithm>
#include <bit>

#include "layercheck/detail/clones.hpp"
#include "layercheck/mesh.hpp"

namespace layercheck {
namespace {

/// Only an exponent of all ones carries into the top bit; unlike comparisons, this vectorises.
LAYERCHECK_CLONED std::uint64_t top_carry(std::span<const double> values) {
  std::uint64_t carried = 0;
  for (const double value : values) {
    carried |= (std::bit_cast<std::uint64_t>(value) & (0x7ffULL << 52)) + (1ULL << 52);
  }
  return carried >> 63;
}

}  // namespace

bool all_finite(std::span<const double> values) { return top_carry(values) == 0; }

std::vector<double> interpolate(const Solution<double>& solution,
                                const std::vector<Point>& points) {
  const Mesh& mesh = solution.mesh;
  const double length = mesh.length();
  std::vector<double> result(points.size() * solution.components);
  double* out = result.data();
  const std::size_t last = mesh.intervals() - 1;
  std::size_t j = 0;
  const std::size_t m = solution.components;
  for (const Point point : points) {
    while (j < last && gap(mesh.nodes[j + 1], point, length) >= 0) ++j;
    const double t = std::clamp(gap(mesh.nodes[j], point, length) / mesh.steps[j], 0.0, 1.0);
    const double* u = &solution.values[j * m];
    for (std::size_t i = 0; i < m; ++i) *out++ = (1 - t) * u[i] + t * u[m + i];
  }
  return result;
}

}  // namespace layercheck
