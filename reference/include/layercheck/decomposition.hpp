#pragma once

// Problems derived from a singularly perturbed one, to hand to solve_reference.

#include "layercheck/reference.hpp"

namespace layercheck {

/// Zero diffusion, with each unknown's data at its inflow end. Throws InputError at a turning
/// point.
System reduced_problem(const System& system);

/// For the smooth part v: the same equations, with v'' = 0 in place of the outflow data.
System smooth_problem(const System& system);

/// The same equations, with the values of `solution` as Dirichlet data.
System with_boundary_values(const System& system, const Reference& solution);

/// For the layer part w = u - v: no forcing, and the boundary data that v leaves over.
System layer_problem(const System& system, const Reference& smooth);

/// 2m equations: for the reduced solution y0, then for y1 in v = y0 + eps y1 + O(eps^2), where
/// eps is the largest diffusion. Needs constant diffusion, weak coupling and Dirichlet data.
System expansion_problem(const System& system);

}  // namespace layercheck
