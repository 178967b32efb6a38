#pragma once

// Galerkin's method with Lobatto's quadrature, in which a node is coupled along its two lines only.

#include "evolution/stages.hpp"
#include "sheet.hpp"

namespace layercheck::detail {

/// From a start, which a linear problem does not need. Nothing if Newton's method fails.
std::optional<State> steady_state(const Model& model, const ElementGrid& grid, State start,
                                  double tolerance);

/// The model and the grid must outlive it.
StageSolver plane_stages(const Model& model, const ElementGrid& grid, const Radau& basis);

}  // namespace layercheck::detail
