#pragma once

#include "layercheck/study.hpp"

namespace layercheck::detail {

/// Those of the study's warnings that say how a formula was read. They hold for every solver.
std::vector<std::string> warnings_of_reading(const Study& study);

}  // namespace layercheck::detail
