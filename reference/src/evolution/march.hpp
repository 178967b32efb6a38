#pragma once

// The choice of time steps.

#include "layout.hpp"
#include "stages.hpp"

namespace layercheck::detail {

struct Pace {
  double tolerance;             ///< of the highest term in t, relative to the norm
  double most_work;             ///< see Marched
  double norm = 0;              ///< that the solution is expected to reach
  double lost_tail = HUGE_VAL;  ///< relative to the norm; a step that exceeds it ends the march
};

struct Marched {
  std::vector<double> tails;  ///< in x, the largest of each element; if lost, those of that step
  double norm = 0;
  double work = 0;  ///< unknowns times steps, with those that were rejected
  bool lost = false;
};

/// Goes on from the last step of the path, or from `start`. Appends steps whose highest term in t
/// is within the tolerance, or a tenth of the highest in x. Throws NoAnswer if they become too many
/// or too short.
Marched march(Trajectory& path, const State& start, const StageSolver& solve,
              const Schedule& schedule, const Pace& pace);

}  // namespace layercheck::detail
