#pragma once

// Integrals, and values at other points, as formulas.

#include "layercheck/system.hpp"

namespace layercheck::detail {

/// The same problem as solvers take it. Each integrand is a kernel times a density without the
/// outer x, and the kernel is 1 wherever it can be. A condition with a functional fixes its own
/// unknown even without that, which is taken back by another. Every constant must have been
/// substituted. Throws InputError if an integrand is no such product.
System ready_to_solve(const System& system);
/// Whether a kernel is left then, so that a solve takes time and memory like N^2.
bool has_dense_kernel(const System& system);
bool has_integrals(const System& system);
/// Of such a problem: the functions of x that a quadrature must follow.
std::vector<Formula> functional_features(const System& system);

/// With a typical number for each functional in a nonlinear term.
System without_functionals(System system);

/// The value of a functional whose density holds no unknown; for an integral, a Gauss sum, which
/// has about 15 digits unless the integrand has layers or many waves.
Formula summed(const Functional& functional);
/// What a linear one makes of unknowns that are all 1, with its factor.
Formula weight_of(Functional functional);
/// Moves those that hold no unknown to the right sides, as such sums.
System with_data_summed(System system);

}  // namespace layercheck::detail
