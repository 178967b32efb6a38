// A fitted mesh has a node on each interior point, and is built piece by piece between them.

#include <fmt/format.h>

#include <bit>
#include <numeric>

#include "builders.hpp"
#include "problem/interior_layers.hpp"

namespace layercheck::detail {
namespace {

/// Half of the steps are equal in (distance + width)^power, as in [Liseikin 2001], with half of the
/// cusp's power. They reach a quarter of the way at most, and the others are uniform.
Mesh cusp_mesh(const MeshRequest& request, const Layer& layer) {
  const double power = std::min(layer.cusp / 2, 1.0);
  const double rise = std::expm1(power * std::log1p(request.length() / layer.width));
  std::vector<Point> nodes;
  for (std::size_t j = 0; j < request.N; ++j) {
    const double share = double(j) / double(request.N);
    const double graded =
        layer.width *
        std::expm1(std::log1p(std::min(2 * share, 1.0) * rise * std::pow(0.25, power)) / power);
    const double joint = layer.width * std::expm1(std::log1p(rise * std::pow(0.25, power)) / power);
    nodes.push_back(Point(layer.end, share <= 0.5
                                         ? graded
                                         : joint + (2 * share - 1) * (request.length() - joint))
                        .nearest(request.length()));
  }
  nodes.emplace_back(layer.end == End::left ? End::right : End::left, 0);
  if (layer.end == End::right) std::ranges::reverse(nodes);
  return mesh_through(0, request.length(), std::move(nodes));
}

/// For a layer that decays like a power: equal steps in the mean of the distance, and of
/// (distance + width)^power with half of the layer's own.
Mesh decay_mesh(const MeshRequest& request, const Layer& layer) {
  const double power = std::max(layer.cusp / 2, -1.0);
  const double length = request.length();
  const auto fall = [&](double s) { return std::expm1(power * std::log1p(s / layer.width)); };
  std::vector<Point> nodes;
  double s = 0;
  for (std::size_t j = 0; j < request.N; ++j) {
    // The sum is concave, so Newton's method rises monotonically from the last node.
    for (int iteration = 0; iteration < 1000; ++iteration) {
      const double missing =
          2 * double(j) / double(request.N) - s / length - fall(s) / fall(length);
      if (missing < 1e-15) break;
      s += missing / (1 / length + power * std::pow(1 + s / layer.width, power - 1) / layer.width /
                                       fall(length));
    }
    nodes.push_back(Point(layer.end, s).nearest(length));
  }
  nodes.emplace_back(layer.end == End::left ? End::right : End::left, 0);
  if (layer.end == End::right) std::ranges::reverse(nodes);
  return mesh_through(0, length, std::move(nodes));
}

/// Into how many parts of the whole each piece's steps go: a power of two, so that doubling N
/// doubles them all. The longest pieces get the larger shares.
std::vector<std::size_t> divisors_of(const std::vector<double>& lengths) {
  std::vector<std::size_t> order(lengths.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t p) { return float(lengths[p]); });
  const std::size_t parts = std::bit_ceil(lengths.size());
  std::vector<std::size_t> divisors(lengths.size(), parts);
  for (std::size_t k = 0; k < parts - lengths.size(); ++k) divisors[order[k]] /= 2;
  return divisors;
}

}  // namespace

Mesh fitted_mesh(const MeshRequest& request, Mesh (*build)(const MeshRequest&)) {
  const LayerStructure structure = find_layers(request.problem, request.method);
  if (!structure.obstacle.empty()) {
    throw InputError(fmt::format(
        "no built-in mesh fits this problem: {}. Under [method], give transition_points or a "
        "mesh_function of your own, or choose mesh = \"equidistributed\" or \"uniform\".",
        structure.obstacle));
  }
  const auto is_power = [](const std::vector<Layer>& layers) {
    return layers.size() == 1 && layers[0].cusp != 0;
  };
  if (structure.points.empty() && !is_power(structure.layers))
    return build({request.problem, request.method, request.N, structure.layers});

  const std::vector<Point> corners = corners_of(structure.points);
  std::vector<double> lengths;
  for (std::size_t p = 0; p + 1 < corners.size(); ++p)
    lengths.push_back(gap(corners[p], corners[p + 1], request.length()));
  const std::vector<std::size_t> divisors = divisors_of(lengths);
  request.require_multiple(4 * std::ranges::max(divisors), 4 * std::ranges::max(divisors));
  Mesh mesh{request.problem.left, request.problem.right, {}, {}, {}};
  for (std::size_t p = 0; p < lengths.size(); ++p) {
    Problem<double> interval;
    interval.right = lengths[p];
    MeshRequest own{interval, request.method, request.N / divisors[p], {}, divisors[p]};
    std::ranges::copy_if(structure.layers, std::back_inserter(own.layers), [&](const Layer& layer) {
      return layer.end == End::left ? (layer.point ? *layer.point + 1 : 0) == p
                                    : layer.point.value_or(lengths.size() - 1) == p;
    });
    const Mesh piece = is_power(own.layers)
                           ? (own.layers[0].cusp > 0 ? cusp_mesh : decay_mesh)(own, own.layers[0])
                           : build(own);
    if (p > 0) mesh.transitions.push_back(mesh.nodes.size());
    for (const std::size_t j : piece.transitions) mesh.transitions.push_back(mesh.nodes.size() + j);
    for (const Point node : std::span(piece.nodes).first(piece.intervals()))
      mesh.nodes.push_back(
          corners[node.end() == End::left ? p : p + 1].moved(node.offset(), request.length()));
    mesh.steps.insert(mesh.steps.end(), piece.steps.begin(), piece.steps.end());
  }
  mesh.nodes.push_back(corners.back());
  return mesh;
}

}  // namespace layercheck::detail
