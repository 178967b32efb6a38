#pragma once

// One solve as every claim about a solver takes it, and what it says of its own reach.

#include "norms/regions.hpp"
#include "search/observable.hpp"

namespace layercheck::detail {

/// Of the solution's norm. An error this large is plain to see in a plot.
inline constexpr double visible_error = 0.1;

/// As solve_cell. No double is 0.3, so a node that is within its digits of a point inside the
/// interval is taken to lie on it, as one at an end is.
Computed solve_among(const std::vector<PlacedLayer>& layers, const Subject& subject,
                     const Task& task, const std::string& row);

SolveFacts facts_of(const Computed& computed, const std::vector<PlacedLayer>& layers);
bool is_at_the_limit_of_doubles(const System& system, const std::vector<PlacedLayer>& layers,
                                bool in_sweep);
/// A sentence.
std::string remedy_for_digits(const SolveFacts& facts);

}  // namespace layercheck::detail
