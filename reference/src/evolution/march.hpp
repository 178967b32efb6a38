#pragma once

// The choice of time steps.

#include "stages.hpp"

namespace layercheck::detail {

/// Of the duration. A singularity at a corner is resolved from this long after it, and no sooner.
inline constexpr double earliest_share = 0x1p-14;

/// Times that no step may cross: where the data have a kink or a narrow feature, and whole delays
/// later.
struct Schedule {
  explicit Schedule(const System& system);

  double end, longest_step;
  std::map<double, bool> stops;  ///< whether the solution may be singular after each
};

struct Marched {
  std::vector<double> tails;  ///< in x, the largest of each element
  double norm = 0;
  double work = 0;  ///< unknowns times steps, with those that were rejected
};

/// Appends steps whose highest term in t is at most `tolerance` times the norm, or a tenth of the
/// highest in x. Throws NoAnswer if they become too many or too short.
Marched march(Trajectory& path, const State& start, const StageSolver& solve,
              const Schedule& schedule, double tolerance, double most_work);

}  // namespace layercheck::detail
