#include "resolution.hpp"

#include <fmt/format.h>

#include "calls.hpp"
#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail {
namespace {

struct March {
  std::size_t steps;  ///< the levels after t = 0
  Computed last;
};

March march(const Subject& subject, const Task& task, std::size_t M, std::size_t parts,
            const std::string& row) {
  Task own = task.at({task.N, M});
  own.parts = parts;
  Computed level = solve_cell(subject, own, row);
  const std::size_t steps = count_steps(level);
  return {steps, std::move(level)};
}

/// For a solver whose levels do not show whether it cuts its time steps into p parts. Its cut solve
/// is run with M and with p M steps. If it leaves them uncut, the last level changes as that of an
/// uncut solve does from M to p M steps; if it cuts them, as from p M to p^2 M, which is far less.
TimeCut time_cut_by_changes(const Subject& subject, const Task& cut, const Computed& last,
                            const Computed& in_parts, const std::string& row) {
  constexpr double margin = 2;  // the finer mesh alters a change in t by a fraction only

  const auto at_nodes = [&](const Computed& computed) {
    return interpolate(computed.solution, last.solution.mesh.nodes);
  };
  const auto solve = [&](std::size_t M, std::size_t parts) {
    return at_nodes(march(subject, cut, M, parts, row).last);
  };
  const std::size_t p = cut.parts;
  const std::array plain{last.solution.values, solve(p * cut.M, 1), solve(p * p * cut.M, 1)};
  const std::array parted{at_nodes(in_parts), solve(p * cut.M, p)};
  double if_uncut = 0;
  double if_cut = 0;
  double apart = 0;
  for (std::size_t r = 0; r < plain[0].size(); ++r) {
    const double change = parted[1][r] - parted[0][r];
    if_uncut += std::abs(change - (plain[1][r] - plain[0][r]));
    if_cut += std::abs(change - (plain[2][r] - plain[1][r]));
    apart = std::max({apart, std::abs(change), std::abs(plain[1][r] - plain[0][r])});
  }
  const double noise = last.rounding * max_norm(plain[0]) + 2 * max_norm(last.value_noise);
  if (apart <= noise) return TimeCut::unseen;
  return margin * if_uncut < if_cut   ? TimeCut::left_to_us
         : margin * if_cut < if_uncut ? TimeCut::by_solver
                                      : TimeCut::unseen;
}

}  // namespace

void watch_resolution(const Subject& subject, Computed& computed, const Task& task,
                      std::string& remark) {
  constexpr std::size_t at_the_ends = 2;  // cell centres, or N interior nodes, add a step or two
  if (subject.capabilities().follows_method() || !remark.empty()) return;
  const std::size_t intervals = computed.solution.mesh.intervals() / computed.degree;
  if (std::max(intervals, task.N) - std::min(intervals, task.N) > at_the_ends)
    remark = fmt::format(
        "for `N = {}` the solver gives {} intervals. The columns are headed by N, and not by "
        "those.",
        task.N, intervals);
  const auto times = std::make_shared<std::set<double>>(std::set{0.0, computed.time});
  watch_levels(computed, [times, at = task.resolution(), end = value_of(task.system.duration),
                          &remark](Computed& level, const std::function<bool(Computed&)>& advance) {
    const bool advanced = advance(level);
    if (advanced) times->insert(level.time);
    // The finer of two solutions is not asked for a level after its last.
    if (const std::size_t steps = times->size() - 1;
        (!advanced || level.time >= end) && steps != at.M)
      remark = fmt::format(
          "for {} the solver gives {} time level{} after the start. {} {} time steps, the columns "
          "are headed by the wrong M; -M sets it.",
          describe(at), steps, steps == 1 ? "" : "s",
          steps < at.M ? "These errors cover no others. If it took only" : "If it took", steps);
    return advanced;
  });
}

std::string other_saved_resolution(const Study& study, const Subject& subject) {
  std::string remark;
  if (!study.system.evolves() || subject.takes_any_N || subject.capabilities().follows_method())
    return remark;
  for (const Row& row : study.rows) {
    for (const Resolution at : study.path_of_refinement()) {
      try {
        const Task task = study.task(row, at.N);
        Computed computed = solve_checked(subject, task);
        watch_resolution(subject, computed, task, remark);
        last_level(std::move(computed));
      } catch (const std::runtime_error&) {
        // The checks report a file that cannot be read.
      }
      if (!remark.empty()) return remark;
    }
  }
  return remark;
}

TimeCut time_cut_of(const Subject& subject, const Task& cut, const std::string& row) {
  if (subject.capabilities().is_built_in() || !cut.system.evolves()) return TimeCut::by_solver;
  const auto [steps, whole] = march(subject, cut, cut.M, 1, row);
  const auto [cut_steps, in_parts] = march(subject, cut, cut.M, cut.parts, row);
  if (cut_steps >= cut.parts * steps) return TimeCut::by_solver;
  const bool shows_uncut_steps = steps == cut.M && cut_steps == cut.M;
  if (!subject.capabilities().takes("M")) {
    if (!shows_uncut_steps) return TimeCut::unseen;
    throw InputError(
        fmt::format("for {}: with parts = {} there are still {} time steps, so the error in t "
                    "would cancel. Cut those too and give every level, or pass the solver M.",
                    row, cut.parts, steps));
  }
  // Even M levels may be every second of a solver that cuts.
  const TimeCut seen = time_cut_by_changes(subject, cut, whole, in_parts, row);
  return seen == TimeCut::unseen && shows_uncut_steps ? TimeCut::left_to_us : seen;
}

}  // namespace layercheck::detail
