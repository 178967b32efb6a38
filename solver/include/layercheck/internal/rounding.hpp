#pragma once

// How far rounding and printing may move a solution.

#include "layercheck/computed.hpp"

namespace layercheck::detail {

/// Rounding in the subtraction-free elimination, and in an ordinary one, relative to the norm.
double monotone_rounding(std::size_t N);
double pivoted_rounding(std::size_t N, double unit_roundoff = 0x1p-53);

/// Most scripts put rows of size 1 and of size 1e18 into one pivoted solve. SciPy's solvers then
/// miss even the boundary data, by up to 3e-6 of the norm on the paper's Example 1.
inline constexpr double outside_allowance = 2e-5;

/// Sets the bounds on rounding of somebody else's solver, in the precision that its values show.
void estimate_rounding(Computed& computed, std::size_t N);
double max_norm(const std::vector<double>& values);
/// The doubt in value r from printing and rounding, given the solution's norm.
double doubt(const Computed& computed, std::size_t r, double norm);

}  // namespace layercheck::detail
