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
/// Whether a shift, or an integral such as that from x - 1 to x, reads unknown k outside the
/// domain.
bool reads_history(const System& system, std::size_t k);
bool reads_history(const System& system);
/// Of such a problem: the functions of x that a quadrature must follow.
std::vector<Formula> functional_features(const System& system);

/// With a typical number for each functional in a nonlinear term.
System without_functionals(System system);

/// The value of a functional whose density holds no unknown; for an integral, a Gauss sum, which
/// has about 15 digits unless the integrand has layers or many waves.
Formula summed(const Functional& functional);
/// With its factor and its sign, the most that it makes of unknowns between 0 and 1, by any
/// quadrature. Nothing unless it is a sum of their values with weights of one sign.
std::optional<Formula> weight_of(const Functional& functional, const System& system);
/// The sum of those in one relation.
Formula weights_in(const System& system, Functional::Site site, std::size_t i);
/// The factor of unknown i in its condition, less what the functionals there may take of it.
Formula firm_value(const System& system, End end, std::size_t i);
/// Moves those that hold no unknown to the right sides, as such sums.
System with_data_summed(System system);

}  // namespace layercheck::detail
