// Functions on a mesh.

#include <algorithm>
#include <bit>
#include <cstring>

#include "layercheck/detail/clones.hpp"
#include "layercheck/internal/interpolator.hpp"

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

/// Visits the step of each ascending point, and the share of that step before it.
template <class Visit>
void for_each_place(const Mesh& mesh, const std::vector<Point>& points, const Visit& visit) {
  const double length = mesh.length();
  const std::size_t last = mesh.intervals() - 1;
  std::size_t j = 0;
  for (const Point point : points) {
    while (j < last && gap(mesh.nodes[j + 1], point, length) >= 0) ++j;
    visit(j, std::clamp(gap(mesh.nodes[j], point, length) / mesh.steps[j], 0.0, 1.0));
  }
}

/// Writes one value for each unknown, and returns the place after them.
inline double* blend_ends(const Solution<double>& solution, std::size_t step, double share,
                          double* out) {
  const std::size_t m = solution.components * solution.mesh.line();
  const double* u = &solution.values[step * m];
  for (std::size_t i = 0; i < m; ++i) *out++ = (1 - share) * u[i] + share * u[m + i];
  return out;
}

}  // namespace

bool all_finite(std::span<const double> values) { return top_carry(values) == 0; }

std::vector<double> interpolate(const Solution<double>& solution,
                                const std::vector<Point>& points) {
  std::vector<double> result(points.size() * solution.components * solution.mesh.line());
  double* out = result.data();
  for_each_place(solution.mesh, points, [&](std::size_t step, double share) {
    out = blend_ends(solution, step, share, out);
  });
  return result;
}

namespace detail {

bool same_steps(const Mesh& a, const Mesh& b) {
  return a.steps.size() == b.steps.size() &&
         std::memcmp(a.steps.data(), b.steps.data(), a.steps.size() * sizeof(double)) == 0 &&
         (a.y == b.y || (a.y && b.y && same_steps(*a.y, *b.y)));
}

std::vector<double> values_on(const Solution<double>& u, const Mesh& onto) {
  std::vector<double> lines = interpolate(u, onto.nodes);
  if (!u.mesh.y) return lines;
  const std::size_t m = u.components;
  std::vector<std::pair<std::size_t, double>> places;
  for_each_place(*u.mesh.y, onto.y->nodes,
                 [&](std::size_t step, double share) { places.emplace_back(step, share); });
  std::vector<double> values;
  values.reserve(onto.node_count() * m);
  for (std::size_t first = 0; first < lines.size(); first += u.mesh.line() * m) {
    for (const auto& [step, share] : places) {
      for (std::size_t r = first + step * m; r < first + (step + 1) * m; ++r)
        values.push_back((1 - share) * lines[r] + share * lines[r + m]);
    }
  }
  return values;
}

const std::vector<double>& Interpolator::operator()(const Solution<double>& u, const Mesh& onto) {
  if (u.mesh.y) return values_ = values_on(u, onto);
  if (!same_steps(from_, u.mesh) || !same_steps(to_, onto)) {
    from_ = u.mesh;
    to_ = onto;
    places_.clear();
    for_each_place(from_, to_.nodes,
                   [&](std::size_t step, double share) { places_.emplace_back(step, share); });
  }
  values_.resize(places_.size() * u.components);
  double* out = values_.data();
  for (const auto& [step, share] : places_) out = blend_ends(u, step, share, out);
  return values_;
}

}  // namespace detail
}  // namespace layercheck
