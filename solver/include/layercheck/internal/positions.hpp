#pragma once

// Where a node truly lies. The Points of our own meshes count from the ends of the interval. Those
// of somebody else's count from the doubles nearest to the ends, as such a solver does itself.

#include "layercheck/subject.hpp"

namespace layercheck::detail {

/// The node at x + rest, from the nearer of two doubles; exactly, if there is no rest. One beyond
/// an end becomes that end.
Point given_node(double x, long double rest, double left, double right);

/// The double from which node j counts, unless it counts from an end of the interval itself.
std::optional<double> origin_of(const Computed& computed, std::size_t j);

/// With its nodes counted from the ends of the interval, at every time level.
Computed from_true_ends(Computed computed, const System& system);

/// position_text, for ends that have more digits than a double.
std::string position_text(const Mesh& mesh, std::size_t j, const Formula& left,
                          const Formula& right);

}  // namespace layercheck::detail
