#pragma once

#include "array.hpp"
#include "layercheck/outside.hpp"

namespace layercheck::detail {

/// What one call for the study's first row gives, unread. With --outputs '*' that is every array
/// among its variables; a function's results are named #1, #2 and so on, or #key.
std::vector<Array> run_once(const Study& study, const Interpreted& solver);

/// The flags that select this solver.
std::string flags_for(const Interpreted& solver);

}  // namespace layercheck::detail
