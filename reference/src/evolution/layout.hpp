#pragma once

// The elements and the times with which a march begins, so that it samples all that the data hold.

#include <map>

#include "elements/partition.hpp"

namespace layercheck::detail {

/// Of the duration. A singularity at a corner is resolved from this long after it, and no sooner.
inline constexpr double earliest_share = 0x1p-14;

/// Times that no step may cross: where the data have a kink or a narrow feature, and whole delays
/// later.
struct Schedule {
  double end, longest_step;
  std::map<double, bool> stops;  ///< whether the solution may be singular after each
};

struct Layout {
  Partition partition;
  Schedule schedule;
  bool crossed = false;  ///< by a kink or a jump of the data, which then lies inside elements
  bool sudden = false;   ///< the data change within a small part of a step
};

/// `known` is a closed form of the solution, or empty. Throws NoAnswer if the data have a feature
/// that cannot be resolved.
Layout layout_of(const System& system, const std::vector<Formula>& known, int digits);

}  // namespace layercheck::detail
