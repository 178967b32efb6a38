#pragma once

#include "layercheck/method.hpp"

namespace layercheck::detail {

/// The layers of a system coupled through first derivatives, from the eigenvalues of D^-1 A.
LayerStructure coupled_layers(const Problem<double>& problem, const Method& method);

}  // namespace layercheck::detail
