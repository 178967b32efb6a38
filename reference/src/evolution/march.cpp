#include "march.hpp"

#include <fmt/format.h>

#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail {
namespace {

constexpr double shortest_step = 1e-13;  // of the duration

double highest_term(const TimeSteps::Step& step, const Radau& basis) {
  State term(step.states[0].size());
  for (std::size_t k = 0; k < basis.size(); ++k) {
    for (std::size_t r = 0; r < term.size(); ++r)
      term[r] += basis.leading[k] * (step.states[k][r] - step.states[0][r]);
  }
  // The Chebyshev polynomial of degree n on [0, 1] starts with 2^(2n - 1).
  return std::ldexp(max_norm(term), 3 - 2 * int(basis.size()));
}

std::vector<double> tails_in(const TimeSteps::Step& step, const TailsOf& tails_of) {
  std::vector<double> tails = tails_of(step.states.back());
  std::ranges::transform(tails, tails_of(step.states[step.states.size() / 2]), tails.begin(),
                         [](double a, double b) { return std::max(a, b); });
  return tails;
}

[[noreturn]] void refuse_work(std::size_t elements, double t) {
  throw NoAnswer(fmt::format(
      "accuracy not reached: by t = {:.4g} the solution needs more work than the limit, with {} "
      "elements. Many oscillations, or a thin front or pulse that moves, take that much. Use "
      "larger "
      "parameters or an earlier end.",
      t, elements));
}

}  // namespace

Marched march(TimeSteps& path, const State& start, const StageSolver& solve,
              const Schedule& schedule, const Pace& pace, const TailsOf& tails_of) {
  const std::size_t elements = tails_of(start).size();
  constexpr double iteration_share = 0.01;  // of the tolerance, since steps add up
  constexpr double spatial_share = 0.1;
  if (double(start.size() * schedule.stops.size()) > pace.most_work)
    refuse_work(elements, schedule.end);
  const double earliest = earliest_share * schedule.end;
  Marched result{std::vector<double>(elements), max_norm(start)};
  const TimeSteps::Step last = path.steps.empty() ? TimeSteps::Step{} : path.steps.back();
  double t = last.start + last.length;
  double born = t - last.age;
  double length = path.steps.empty() ? schedule.longest_step : last.length;
  for (const auto& [stop, singular] : schedule.stops) {
    if (t - stop > shortest_step * schedule.end) continue;
    while (stop - t > shortest_step * schedule.end) {
      result.work += double(start.size());
      if (result.work > pace.most_work) refuse_work(elements, t);
      if (length < shortest_step * schedule.end / 2)
        throw NoAnswer(fmt::format(
            "accuracy not reached: near t = {:.4g} the steps shrink to nothing, and the solution "
            "has reached {:.3g}. It may blow up, jump, or leave the range in which the equations "
            "have a value. Use an earlier end, or other data.",
            t, result.norm));
      length = (stop - t) / std::ceil((stop - t) / length * (1 - 1e-9));
      TimeSteps::Step step{
          t, length, t + length - born,
          std::vector(path.time.size(),
                      path.steps.empty() ? start : path.steps.back().states.back())};
      if (!solve(step, iteration_share * pace.tolerance * std::max(result.norm, pace.norm))) {
        length /= 4;
        continue;
      }
      result.norm = std::max(result.norm, max_norm(step.states.back()));
      const double norm = std::max(result.norm, pace.norm);
      const std::vector<double> tails = tails_in(step, tails_of);
      // What is committed in a short first step has died away by the earliest time.
      const double allowed =
          std::max(pace.tolerance * norm * std::max(std::pow(earliest / step.age, 2), 1.0),
                   spatial_share * max_norm(tails));
      const double excess = highest_term(step, path.time) / (allowed + 1e-300);
      if (excess <= 1) {
        if (step.age >= earliest && max_norm(tails) > pace.lost_tail * norm)
          return {tails, result.norm, result.work, true};
        if (step.age >= earliest)
          std::ranges::transform(result.tails, tails, result.tails.begin(),
                                 [](double a, double b) { return std::max(a, b); });
        t += length;
        path.steps.push_back(std::move(step));
      }
      length =
          std::min(length * std::clamp(0.8 * std::pow(excess, -1.0 / double(path.time.size() - 1)),
                                       0.1, 4.0),
                   schedule.longest_step);
    }
    t = stop;
    if (singular) born = t;
  }
  return result;
}

void repeat_step(TimeSteps::Step step, TimeSteps& path, const State& start,
                 const StageSolver& solve, double tolerance, int halvings) {
  step.states.assign(path.time.size(),
                     path.steps.empty() ? start : path.steps.back().states.back());
  if (solve(step, tolerance)) return path.steps.push_back(std::move(step));
  if (halvings == 0)
    throw NoAnswer(fmt::format(
        "accuracy not reached: the step at t = {:.4g} cannot be repeated at a higher degree. "
        "The solution may blow up, or have a front that is not resolved. Use larger parameters "
        "or an earlier end.",
        step.start));
  const double half = step.length / 2;
  repeat_step({step.start, half, step.age - half, {}}, path, start, solve, tolerance, halvings - 1);
  repeat_step({step.start + half, half, step.age, {}}, path, start, solve, tolerance, halvings - 1);
}

}  // namespace layercheck::detail
