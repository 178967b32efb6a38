#pragma once

#include "layercheck/method.hpp"

namespace layercheck::detail {

/// The layers of a system of any orders, from the roots r of det(D r^2 + A r + C).
LayerStructure root_layers(const Problem<double>& problem, const Method& method);

}  // namespace layercheck::detail
