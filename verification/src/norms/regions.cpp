#include "regions.hpp"

#include "layercheck/internal/nonlinear.hpp"

namespace layercheck::detail {

std::vector<PlacedLayer> place_layers(const System& system, Widths widths) {
  const Problem<double> problem = outline_of(system);
  std::vector<PlacedLayer> placed;
  const LayerStructure structure =
      widths == Widths::local ? local_layers(problem) : find_layers(problem);
  for (const Layer& layer : structure.layers) {
    const bool left = layer.end == End::left;
    PlacedLayer& one = placed.emplace_back(PlacedLayer{left ? problem.left : problem.right,
                                                       left ? 1 : -1, layer.width, layer.equation});
    if (!layer.point) continue;
    const Location at = locate(structure.points[*layer.point].at, problem.left, problem.right);
    std::tie(one.anchor, one.rest) = exact_sum(at.anchor, at.offset);
    one.cause = to_string(structure.points[*layer.point].cause);
  }
  return placed;
}

Regions::Regions(std::vector<PlacedLayer> layers, std::size_t N)
    : layers_(std::move(layers)), log_N_(std::log(double(N))) {}

Region Regions::of(Location at) const {
  for (const PlacedLayer& layer : layers_) {
    const double distance = layer.distance(at);
    if (distance >= 0 && distance < 2 * layer.width * log_N_) return Region::inside;
  }
  return Region::outside;
}

std::vector<double> steps_through(const PlacedLayer& layer, const Mesh& mesh) {
  std::vector<double> steps;
  for (std::size_t j = 0; j < mesh.intervals(); ++j) {
    const std::size_t far = layer.direction > 0 ? j + 1 : j;
    // A node that is meant for a point inside may miss it by a rounding.
    if (layer.distance(mesh.location(far)) > (layer.cause.empty() ? 0 : 1e-3 * layer.width))
      steps.push_back(mesh.steps[j]);
  }
  if (layer.direction < 0) std::ranges::reverse(steps);
  return steps;
}

}  // namespace layercheck::detail
