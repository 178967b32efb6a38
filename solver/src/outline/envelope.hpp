#pragma once

#include "layercheck/method.hpp"

namespace layercheck::detail {

/// A steady problem whose layers are at least as wide as those of a time-dependent one, given its
/// operator at several times.
Problem<double> envelope_of(const std::vector<Problem<double>>& operators, const System& system);

/// As Interior has them, for the first equation.
std::array<double, 2> passing_layers(const std::vector<Problem<double>>& operators);

}  // namespace layercheck::detail
