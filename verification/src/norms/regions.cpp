#include "regions.hpp"

#include <fmt/format.h>

#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/plane.hpp"

namespace layercheck::detail {

std::vector<PlacedLayer> place_layers(const System& system, Widths widths) {
  std::vector<PlacedLayer> placed;
  const Method usual;
  const LayerStructure structure = layers_of(system, widths == Widths::local ? nullptr : &usual);
  for (const Layer& layer : structure.layers) {
    const bool left = layer.end == End::left;
    const double low = value_of(extent_of(system, layer.axis)[0]);
    const double high = value_of(extent_of(system, layer.axis)[1]);
    PlacedLayer& one = placed.emplace_back(
        PlacedLayer{left ? low : high, left ? 1 : -1, layer.width, layer.equation});
    one.axis = layer.axis;
    one.half_way = (high - low) / 2;
    if (!layer.point) continue;
    const Location at = locate(structure.points[*layer.point].at, low, high);
    std::tie(one.anchor, one.rest) = exact_sum(at.anchor, at.offset);
    one.cause = to_string(structure.points[*layer.point].cause);
  }
  return placed;
}

Regions::Regions(std::vector<PlacedLayer> layers, std::size_t N)
    : layers_(std::move(layers)), log_N_(std::log(double(N))) {}

Region Regions::of(const Spot& at) const {
  for (const PlacedLayer& layer : layers_) {
    const double distance = layer.distance(at.along(layer.axis));
    if (distance >= 0 && distance < 2 * layer.width * log_N_) return Region::inside;
  }
  return Region::outside;
}

std::size_t Regions::band_of(std::size_t axis, Location at) const {
  std::size_t band = 0;
  double nearest = HUGE_VAL;
  for (const PlacedLayer& layer : layers_) {
    const double distance = layer.distance(at);
    if (layer.axis != axis || distance < 0 ||
        distance >= std::min({nearest, layer.half_way, 2 * layer.width * log_N_}))
      continue;
    nearest = distance;
    band = !layer.cause.empty() ? 3 : layer.direction > 0 ? 1 : 2;
  }
  return band;
}

std::string Regions::describe_patch(const System& system, std::size_t patch) {
  const std::array<std::size_t, 2> along{patch / bands, patch % bands};
  const auto name = [&](std::size_t axis) {
    return along[axis] == 3 ? fmt::format("an inner layer across {}", axis_names[axis])
                            : describe(system, side_at(axis, End(along[axis] - 1)));
  };
  if (along[0] == 3 || along[1] == 3)
    return along[0] * along[1] == 0 ? "in " + name(along[0] == 0 ? 1 : 0)
                                    : "where " + name(0) + " meets " + name(1);
  return along[0] * along[1] == 0 ? "at the side " + name(along[0] == 0 ? 1 : 0)
                                  : "at the corner " + name(0) + ", " + name(1);
}

std::vector<double> steps_through(const PlacedLayer& layer, const Mesh& whole) {
  const Mesh& mesh = whole.along(layer.axis);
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
