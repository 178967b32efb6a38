#include "march.hpp"

#include <fmt/format.h>

#include "layercheck/detail/interval.hpp"
#include "layercheck/detail/nonlinear.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {
namespace {

constexpr double most_delays = 2000;  // in the duration; each takes a step at least
constexpr int singular_delays =
    8;  // after which a kink has become smoother than the method can tell
constexpr double shortest_step = 1e-13;  // of the duration

/// The parts of a formula that hold t and no unknown, as functions of x for t at some places.
void add_courses(const Formula& f, const System& system, std::vector<Formula>& courses) {
  if (!f.depends_on("t")) return;
  if (holds_unknowns(f)) {
    for (const Formula& argument : f.arguments()) add_courses(argument, system, courses);
    return;
  }
  for (const double share : f.depends_on_x() ? std::vector{0.0, 0.382, 1.0} : std::vector{0.0})
    courses.push_back(
        substitute(f, {{"x", system.left + Formula::number(share) * (system.right - system.left)},
                       {"t", Formula::name("x")}}));
}

double highest_term(const Trajectory::Step& step, const Radau& basis) {
  State term(step.states[0].size());
  for (std::size_t k = 0; k < basis.size(); ++k) {
    for (std::size_t r = 0; r < term.size(); ++r)
      term[r] += basis.leading[k] * (step.states[k][r] - step.states[0][r]);
  }
  // The Chebyshev polynomial of degree n on [0, 1] starts with 2^(2n - 1).
  return std::ldexp(max_norm(term), 3 - 2 * int(basis.size()));
}

std::vector<double> tails_of(const Trajectory& path, const Trajectory::Step& step) {
  std::vector<double> tails(path.partition.size());
  for (const std::size_t k : {step.states.size() / 2, step.states.size() - 1}) {
    const Series series = path.series(step.states[k]);
    for (std::size_t e = 0; e < tails.size(); ++e) tails[e] = std::max(tails[e], series.tail(e));
  }
  return tails;
}

}  // namespace

Schedule::Schedule(const System& system)
    : end(value_of(system.duration)), longest_step(end / 4), stops{{0, true}} {
  System data = system;
  data.history.clear();
  std::vector<Formula> courses;
  const auto note = [&](const Formula& f) {
    add_courses(f, system, courses);
    return f;
  };
  map_equations<System>(data, note, note);
  for (const Shift& shift : system.shifts)
    note(substitute(system.history[shift.unknown], {{"t", Formula::name("t") - shift.delay}}));
  for (const Breakpoint& point : find_features(courses, 0, system.duration, 6))
    stops[value_of(point.x)] = point.is_kink;
  for (const Shift& shift : system.shifts) {
    const double delay = value_of(shift.delay);
    if (delay == 0) continue;
    if (delay * most_delays < end)
      throw NoAnswer(
          fmt::format("accuracy not reached: the delay fits more than {} times into the duration. "
                      "Use a longer one.",
                      most_delays));
    longest_step = std::min(longest_step, delay);
    for (const auto& [t, singular] : std::map(stops)) {
      for (int k = 1; singular && k <= singular_delays && t + k * delay < end; ++k)
        stops[t + k * delay] = true;
    }
  }
  stops[end] = false;
}

Marched march(Trajectory& path, const State& start, const StageSolver& solve,
              const Schedule& schedule, double tolerance, double most_work) {
  constexpr double iteration_share = 0.01;  // of the tolerance, since steps add up
  constexpr double spatial_share = 0.1;
  const double earliest = earliest_share * schedule.end;
  Marched result{std::vector<double>(path.partition.size()), max_norm(start)};
  double t = 0;
  double born = 0;
  double length = schedule.longest_step;
  for (const auto& [stop, singular] : schedule.stops) {
    while (stop - t > shortest_step * schedule.end) {
      result.work += double(start.size());
      if (result.work > most_work || length < shortest_step * schedule.end / 2)
        throw NoAnswer(
            fmt::format("accuracy not reached: near t = {:.4g} the solution needs more steps than "
                        "the limit. It may blow up, or have a thin layer that moves. Use larger "
                        "parameters or an earlier end.",
                        t));
      length = (stop - t) / std::ceil((stop - t) / length * (1 - 1e-9));
      Trajectory::Step step{
          t, length, t + length - born,
          std::vector(path.time.size(),
                      path.steps.empty() ? start : path.steps.back().states.back())};
      if (!solve(step, iteration_share * tolerance * result.norm)) {
        length /= 4;
        continue;
      }
      result.norm = std::max(result.norm, max_norm(step.states.back()));
      const std::vector<double> tails = tails_of(path, step);
      // What is committed in a short first step has died away by the earliest time.
      const double allowed =
          std::max(tolerance * result.norm * std::max(std::pow(earliest / step.age, 2), 1.0),
                   spatial_share * max_norm(tails));
      const double excess = highest_term(step, path.time) / (allowed + 1e-300);
      if (excess <= 1) {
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

}  // namespace layercheck::detail
