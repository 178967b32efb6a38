#include "layercheck/mesh.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <numeric>

#include "layercheck/formula.hpp"

namespace layercheck {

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
  mesh.nodes.reserve(total + 1);
  mesh.steps.reserve(total);
  for (std::size_t k = 0; k < counts.size(); ++k) {
    const double step = gap(corners[k], corners[k + 1], length) / double(counts[k]);
    const double start = corners[k].distance_from(End::left, length);
    const double rest = corners[k + 1].distance_from(End::right, length);
    if (k > 0) mesh.transitions.push_back(mesh.nodes.size());
    for (std::size_t j = 0; j < counts[k]; ++j) {
      const double from_left = start + double(j) * step;
      mesh.nodes.push_back(from_left <= length / 2
                               ? Point(End::left, from_left)
                               : Point(End::right, rest + double(counts[k] - j) * step));
    }
    mesh.steps.insert(mesh.steps.end(), counts[k], step);
  }
  mesh.nodes.emplace_back(End::right, 0);
  return mesh;
}

Mesh mesh_through(double left, double right, std::vector<Point> nodes) {
  Mesh mesh{left, right, std::move(nodes), {}, {}};
  mesh.steps.reserve(mesh.nodes.size());
  for (std::size_t j = 0; j + 1 < mesh.nodes.size(); ++j) {
    mesh.steps.push_back(gap(mesh.nodes[j], mesh.nodes[j + 1], mesh.length()));
  }
  return mesh;
}

Mesh bisect(const Mesh& mesh) {
  Mesh fine{mesh.left, mesh.right, {}, {}, mesh.transitions};
  fine.nodes.reserve(2 * mesh.intervals() + 1);
  fine.steps.reserve(2 * mesh.intervals());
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

bool all_finite(std::span<const double> values) {
  // Only an exponent of all ones carries into the top bit; unlike comparisons, this vectorises.
  std::uint64_t carried = 0;
  for (const double value : values) {
    carried |= (std::bit_cast<std::uint64_t>(value) & (0x7ffULL << 52)) + (1ULL << 52);
  }
  return carried >> 63 == 0;
}

std::vector<double> interpolate(const Solution<double>& solution,
                                const std::vector<Point>& points) {
  const Mesh& mesh = solution.mesh;
  const double length = mesh.length();
  std::vector<double> result(points.size() * solution.components);
  double* out = result.data();
  const std::size_t last = mesh.intervals() - 1;
  std::size_t j = 0;
  for (const Point& point : points) {
    while (j < last && gap(mesh.nodes[j + 1], point, length) >= 0) ++j;
    const double t = std::clamp(gap(mesh.nodes[j], point, length) / mesh.steps[j], 0.0, 1.0);
    for (std::size_t i = 0; i < solution.components; ++i) {
      *out++ = (1 - t) * solution(j, i) + t * solution(j + 1, i);
    }
  }
  return result;
}

}  // namespace layercheck
