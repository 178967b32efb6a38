#pragma once

#include "layercheck/method.hpp"

namespace layercheck::detail {

/// The positive root r of d r^2 - a r - b = 0, without cancellation.
inline double decay_root(double d, double a, double b) {
  const double root = std::sqrt(a * a + 4 * d * b);
  return a > 0 ? (a + root) / (2 * d) : b > 0 ? 2 * b / (root - a) : 0;
}

/// Cuts the interval at its interior and turning points. Each piece has the layers that it would
/// have as a problem of its own, which `end_layers` finds. `local` is as for local_layers.
LayerStructure layers_by_pieces(
    const Problem<double>& problem,
    const std::function<LayerStructure(const Problem<double>&)>& end_layers, bool local);

/// The ends of the interval, with the points between them.
std::vector<Point> corners_of(const std::vector<InteriorPoint>& points);

}  // namespace layercheck::detail
