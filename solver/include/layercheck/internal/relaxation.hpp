#pragma once

// Pseudo-transient continuation [Kelley and Keyes 1998], for any discretisation.

#include <algorithm>
#include <optional>
#include <vector>

#include "layercheck/system.hpp"

namespace layercheck::detail {

/// Further terms of each equation, or none: diffusion times u'', and pull times (start - u).
struct Easing {
  std::vector<double> diffusion = {}, pull = {};
};

inline std::vector<double> scaled_by(double factor, std::vector<double> values) {
  for (double& value : values) value *= factor;
  return values;
}

/// Added diffusion straightens a solution between its end values. Where a condition is on the slope
/// instead, it leaves the level open, and drives in more flux.
inline bool has_slope_condition(const System& system) {
  const auto on_slope = [](const Condition<Formula>& condition) {
    return !std::ranges::all_of(condition.slope, &Formula::is_zero) ||
           !condition.nonlinear.is_zero();
  };
  return std::ranges::any_of(system.at_left, on_slope) ||
         std::ranges::any_of(system.at_right, on_slope);
}

/// Takes ever longer implicit steps in a false time, which lead a monotone problem to its solution
/// from any start. `solve(state, pull)` gives the next state, or nothing; `pull` is one over the
/// step, in units in which 1 balances the other terms at the start.
template <class State, class Solve>
std::optional<State> relax(State state, const Solve& solve) {
  constexpr int most_steps = 120;     // enough to span a factor of 1e30 and back
  constexpr double most_pull = 1e30;  // which only a solution that runs away needs
  constexpr int tried_after = 3;      // good steps in a row; then Newton's method may be in reach
  double pull = 1;
  for (int count = 0, streak = 0; count < most_steps && pull < most_pull; ++count) {
    std::optional<State> next = solve(state, pull);
    streak = next ? streak + 1 : 0;
    pull *= next ? 0.125 : 16;
    if (!next) continue;
    state = std::move(*next);
    if (streak % tried_after != 0) continue;
    next = solve(state, 0.0);
    if (next) return next;
  }
  return std::nullopt;
}

}  // namespace layercheck::detail
