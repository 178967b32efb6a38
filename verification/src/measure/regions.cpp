#include "regions.hpp"

#include "layercheck/detail/nonlinear.hpp"

namespace layercheck::detail {

std::vector<PlacedLayer> place_layers(const System& system, Widths widths) {
  const Problem<double> problem = outline_of(system);
  std::vector<PlacedLayer> placed;
  for (const Layer& layer :
       (widths == Widths::local ? local_layers(problem) : find_layers(problem)).layers) {
    const bool left = layer.end == End::left;
    placed.push_back(
        {left ? problem.left : problem.right, left ? 1 : -1, layer.width, layer.equation});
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
    if (layer.distance(mesh.location(far)) > 0) steps.push_back(mesh.steps[j]);
  }
  if (layer.direction < 0) std::ranges::reverse(steps);
  return steps;
}

}  // namespace layercheck::detail
