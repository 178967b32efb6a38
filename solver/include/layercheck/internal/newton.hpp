#pragma once

// Damped Newton steps, and continuation in the diffusion, for any discretisation.

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace layercheck::detail {

template <class Real>
struct NewtonStep {
  std::vector<Real> correction;
  double size = 0;  ///< of the correction, relative to the iterate; not finite if there is none
};

/// A step of a continuation that needs damping may have left its branch, and is better shortened.
/// Only a shock that moves is worth the risk: corrections then grow for a while before they shrink.
enum class Patience : unsigned char { none, damping, growth };

/// Ends at a correction below `tolerance`, or at one below `rounding` that no longer shrinks, and
/// returns its size. A step is halved until the next correction is no larger, a test that no
/// scaling of the equations affects. If there is no convergence, `u` is left anywhere.
template <class Real, class Step>
std::optional<double> iterate_newton(std::vector<Real>& u, const Step& step_from, double tolerance,
                                     double rounding, Patience patience = Patience::damping) {
  constexpr int most_steps = 40;         // from far away a cubic term gives up a third in each
  constexpr double least_damping = 0.1;  // a shorter step of the continuation is cheaper than less
  const auto moved = [&](const NewtonStep<Real>& step, double share) {
    std::vector<Real> next = u;
    for (std::size_t k = 0; k < next.size(); ++k)
      next[k] += share == 1 ? step.correction[k] : Real(share * step.correction[k]);
    return next;
  };
  NewtonStep<Real> step = step_from(u);
  double damping = 1;
  constexpr double contraction = 0.6;  // within which the nearest solution is the only one in reach
  int growths = patience == Patience::growth ? 4 : 0;
  for (int count = 0; count < most_steps && std::isfinite(step.size) && damping >= least_damping;
       ++count) {
    if (step.size <= tolerance) {
      u = moved(step, 1);
      return step.size;
    }
    std::vector<Real> next = moved(step, damping);
    NewtonStep<Real> following = step_from(next);
    if (step.size <= rounding && following.size > step.size / 2 && following.size <= rounding)
      return following.size;
    if (patience == Patience::none && !(following.size <= contraction * step.size)) break;
    const bool shrinks = following.size <= (1 - damping / 16) * step.size;
    if (shrinks || (following.size <= std::min(4 * step.size, 0.5) && growths-- > 0)) {
      u = std::move(next);
      step = std::move(following);
      damping = std::min(2 * damping, 1.0);
    } else {
      damping /= 2;
    }
  }
  return std::nullopt;
}

/// Follows a solution as added diffusion goes to zero. `solve(state, added)` gives the next state,
/// or nothing. The other terms balance an added diffusion of 1, and the problem's own is `least`.
/// A guess is tried as it is, and then with as little added as will do, so that its branch is kept.
template <class State, class Solve>
std::optional<State> follow_to_no_diffusion(const State& start, bool is_guess, double least,
                                            const Solve& solve) {
  constexpr double most_added = 1e12;  // for a term like sinh(30 u)
  constexpr double longest_stride = 64;
  constexpr double shortest_stride = 1.004;  // what needs less is a fold, where the solution ends
  constexpr int most_failures = 200;  // a shock that drifts takes a step for each of its widths
  std::optional<State> state = is_guess ? solve(start, 0.0) : std::nullopt;
  if (state) return state;
  double added = is_guess ? std::min(least, 1.0) : 1;
  while (!(state = solve(start, added)) && added < most_added) added *= 16;
  double stride = 8;
  for (int failures = 0; state && added > 0;) {
    // Strides are in the whole diffusion.
    const double next = std::max((least + added) / stride - least, 0.0);
    if (std::optional<State> reached = solve(*state, next)) {
      state = std::move(reached);
      added = next;
      stride = std::min(std::pow(stride, 1.25), longest_stride);
    } else {
      stride = std::sqrt(std::min(stride, 1 + added / least));
      if (stride < shortest_stride || ++failures > most_failures) return std::nullopt;
    }
  }
  return state;
}

}  // namespace layercheck::detail
