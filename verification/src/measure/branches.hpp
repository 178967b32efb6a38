#pragma once

#include "layercheck/reference.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {

/// If the solver is near another true solution of a nonlinear problem than `truth`, says so; else
/// "".
std::string other_solution(const System& system, const Solution<double>& computed,
                           const Reference& truth, const std::string& label);

}  // namespace layercheck::detail
