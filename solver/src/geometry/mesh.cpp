#include "layercheck/mesh.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <numeric>

#include "layercheck/detail/clones.hpp"
#include "layercheck/detail/pages.hpp"
#include "layercheck/formula.hpp"

namespace layercheck {
namespace {

LAYERCHECK_CLONED void place(std::span<const Point> points, double left, double right, double* x) {
  for (std::size_t j = 0; j < points.size(); ++j) {
    const double offset = points[j].offset();
    x[j] = (std::bit_cast<std::int64_t>(offset) < 0 ? right : left) + offset;
  }
}

/// Only an exponent of all ones carries into the top bit; unlike comparisons, this vectorises.
LAYERCHECK_CLONED std::uint64_t top_carry(std::span<const double> values) {
  std::uint64_t carried = 0;
  for (const double value : values) {
    carried |= (std::bit_cast<std::uint64_t>(value) & (0x7ffULL << 52)) + (1ULL << 52);
  }
  return carried >> 63;
}

/// `count` nodes a step apart, in a piece that lies `start` from the left end and `rest` from the
/// right.
LAYERCHECK_CLONED void space_evenly(Point* nodes, int count, double step, double start, double rest,
                                    double length) {
  for (int j = 0; j < count; ++j) {
    const double from_left = start + j * step;
    const double from_right = rest + (count - j) * step;
    nodes[j] =
        from_left <= length / 2 ? Point(End::left, from_left) : Point(End::right, from_right);
  }
}

}  // namespace

Point Mesh::inside(std::size_t j, double fraction) const {
  if (nodes[j].end() == End::left) {
    return Point(End::left, nodes[j].distance() + fraction * steps[j]).nearest(length());
  }
  return {End::right, nodes[j + 1].distance_from(End::right, length()) + (1 - fraction) * steps[j]};
}

Mesh piecewise_uniform_mesh(double left, double right, const std::vector<Point>& corners,
                            const std::vector<std::size_t>& counts) {
  Mesh mesh{left, right, {}, {}, {}};
  const double length = mesh.length();
  const std::size_t total = std::accumulate(counts.begin(), counts.end(), std::size_t{0});
  detail::reserve_large(mesh.nodes, total + 1);
  detail::reserve_large(mesh.steps, total);
  for (std::size_t k = 0; k < counts.size(); ++k) {
    const double step = gap(corners[k], corners[k + 1], length) / double(counts[k]);
    const double start = corners[k].distance_from(End::left, length);
    const double rest = corners[k + 1].distance_from(End::right, length);
    if (k > 0) mesh.transitions.push_back(mesh.nodes.size());
    mesh.nodes.resize(mesh.steps.size() + counts[k]);
    space_evenly(mesh.nodes.data() + mesh.steps.size(), int(counts[k]), step, start, rest, length);
    mesh.steps.insert(mesh.steps.end(), counts[k], step);
  }
  mesh.nodes.emplace_back(End::right, 0);
  return mesh;
}

Mesh mesh_through(double left, double right, std::vector<Point> nodes) {
  Mesh mesh{left, right, std::move(nodes), {}, {}};
  detail::reserve_large(mesh.steps, mesh.nodes.size());
  for (std::size_t j = 0; j + 1 < mesh.nodes.size(); ++j) {
    mesh.steps.push_back(gap(mesh.nodes[j], mesh.nodes[j + 1], mesh.length()));
  }
  return mesh;
}

Mesh bisect(const Mesh& mesh) {
  Mesh fine{mesh.left, mesh.right, {}, {}, mesh.transitions};
  detail::reserve_large(fine.nodes, 2 * mesh.intervals() + 1);
  detail::reserve_large(fine.steps, 2 * mesh.intervals());
  for (std::size_t j = 0; j < mesh.intervals(); ++j) {
    fine.nodes.insert(fine.nodes.end(), {mesh.nodes[j], mesh.inside(j, 0.5)});
    fine.steps.insert(fine.steps.end(), 2, mesh.steps[j] / 2);
  }
  fine.nodes.push_back(mesh.nodes.back());
  for (std::size_t& index : fine.transitions) index *= 2;
  return fine;
}

std::string position_text(const Mesh& mesh, std::size_t j) {
  const Point node = mesh.nodes[j];
  const double end = node.end() == End::left ? mesh.left : mesh.right;
  if (node.distance() == 0 || node.distance() > 1e-4 * std::abs(end))
    return fmt::format("{}", mesh.x(j));
  const Formula offset =
      Formula::number(node.end() == End::left ? node.distance() : -node.distance());
  return decimal_text(Formula::number(end) + offset, 150);
}

void detail::positions(std::span<const Point> points, double left, double right, double* x) {
  place(points, left, right, x);
}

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
