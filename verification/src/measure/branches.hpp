#pragma once

#include "layercheck/reference.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {

/// Whether a problem may have several solutions, of which the reference follows one.
inline bool may_have_branches(const System& system) {
  return !system.is_linear() && !system.evolves();
}

/// If the solver is near another true solution of a nonlinear problem than `truth`, says so; else
/// "".
std::string other_solution(const System& system, const Solution<double>& computed,
                           const Reference& truth, const std::string& label);

}  // namespace layercheck::detail
