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

using TailsOf = std::function<std::vector<double>(const State&)>;

/// Goes on from the last step of the path, or from `start`. Appends steps whose highest term in t
/// is within the tolerance, or a tenth of the highest in x. Throws NoAnswer if they become too many
/// or too short.
Marched march(TimeSteps& path, const State& start, const StageSolver& solve,
              const Schedule& schedule, const Pace& pace, const TailsOf& tails_of);

/// Appends a step of that length, in halves if its iteration does not converge as a whole.
void repeat_step(TimeSteps::Step step, TimeSteps& path, const State& start,
                 const StageSolver& solve, double tolerance, int halvings = 3);

}  // namespace layercheck::detail
