#pragma once

#include "scene.hpp"

namespace layercheck::detail {

/// A norm of the gauge's formula, over ascending points that resolve it; nothing if `where` leaves
/// no point. Throws NoAnswer if it has no finite value.
std::optional<Estimate> norm_of(Symbol::Kind kind, Scene& scene, const Gauge& operand,
                                const std::vector<Point>& points);

}  // namespace layercheck::detail
