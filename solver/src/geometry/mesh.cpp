#include "layercheck/mesh.hpp"

#include <algorithm>
#include <numeric>

#include "layercheck/detail/clones.hpp"
#include "layercheck/detail/pages.hpp"

namespace layercheck {
namespace {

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

std::size_t Mesh::step_at(Point point) const {
  const auto node =
      std::ranges::partition_point(nodes, [&](Point p) { return gap(p, point, length()) >= 0; });
  return std::clamp<std::size_t>(std::size_t(node - nodes.begin()), 1, intervals()) - 1;
}

std::size_t Mesh::nearest_node(Point point) const {
  const std::size_t j = step_at(point);
  return gap(nodes[j], point, length()) <= steps[j] / 2 ? j : j + 1;
}

Point Mesh::inside(std::size_t j, double fraction) const {
  if (nodes[j].rest() != 0 || nodes[j].dwarfs(steps[j]))
    return nodes[j].moved(fraction * steps[j], length());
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
    for (std::size_t j = 0; j < counts[k] && corners[k].dwarfs(step); ++j)
      mesh.nodes[mesh.steps.size() + j] = corners[k].moved(double(j) * step, length);
    if (corners[k].rest() != 0) mesh.nodes[mesh.steps.size()] = corners[k];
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

Mesh tensor_product(Mesh x, Mesh y) {
  x.y = std::make_shared<const Mesh>(std::move(y));
  return x;
}

Mesh bisect(const Mesh& mesh) { return subdivide(mesh, 2); }

Mesh subdivide(const Mesh& mesh, std::size_t parts) {
  Mesh fine{mesh.left, mesh.right, {}, {}, mesh.transitions};
  detail::reserve_large(fine.nodes, parts * mesh.intervals() + 1);
  detail::reserve_large(fine.steps, parts * mesh.intervals());
  for (std::size_t j = 0; j < mesh.intervals(); ++j) {
    fine.nodes.push_back(mesh.nodes[j]);
    for (std::size_t k = 1; k < parts; ++k)
      fine.nodes.push_back(mesh.inside(j, double(k) / double(parts)));
    fine.steps.insert(fine.steps.end(), parts, mesh.steps[j] / double(parts));
  }
  fine.nodes.push_back(mesh.nodes.back());
  for (std::size_t& index : fine.transitions) index *= parts;
  if (mesh.y) fine.y = std::make_shared<const Mesh>(subdivide(*mesh.y, parts));
  return fine;
}

}  // namespace layercheck
