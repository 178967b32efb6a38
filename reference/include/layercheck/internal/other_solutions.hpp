#pragma once

// References of nonlinear problems, which may have several solutions.

#include <optional>

#include "layercheck/reference.hpp"

namespace layercheck::detail {

/// What solve_reference gives: the solution that continuation reaches from the starting point.
Reference solve_nonlinear_reference(const System& system, int digits);

/// The solution that Newton's method reaches from a computed one, if it reaches any.
std::optional<Reference> solution_near(const System& system, const Solution<double>& start,
                                       int digits);

/// For a problem that may have several solutions, a sentence on which one this is; else "".
std::string which_solution(const System& system, const Reference& followed);
/// "`u(0.5) = 0.14`", for each unknown.
std::string values_in_the_middle(const System& system, const Reference& solution);

}  // namespace layercheck::detail
