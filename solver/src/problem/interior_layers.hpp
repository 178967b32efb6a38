#pragma once

#include "layercheck/method.hpp"

namespace layercheck::detail {

/// Cuts the interval at its interior and turning points. Each piece has the layers that it would
/// have as a problem of its own, which `end_layers` finds. `local` is as for local_layers.
LayerStructure layers_by_pieces(
    const Problem<double>& problem,
    const std::function<LayerStructure(const Problem<double>&)>& end_layers, bool local);

/// The ends of the interval, with the points between them.
std::vector<Point> corners_of(const std::vector<InteriorPoint>& points);

}  // namespace layercheck::detail
