// The time levels of a solution.

#include "layercheck/internal/levels.hpp"

#include <fmt/format.h>

#include "layercheck/internal/interpolator.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {

Computed from_levels(std::vector<Computed> levels, const System& system, std::size_t M,
                     double time_noise) {
  constexpr double summed_steps = 1e-9;  // of the end; t += dt drifts by less
  const double end = value_of(system.duration);
  const double slack =
      std::max(time_noise, (levels.back().single_precision ? 1e-4 : summed_steps) * end);
  for (std::size_t k = 0; k < levels.size(); ++k) {
    double& t = levels[k].time;
    const double even = end * (std::round(t / end * double(M)) / double(M));
    if (std::abs(t - even) <= slack) t = even;
    if (k + 1 == levels.size() && std::abs(t - end) <= slack) t = end;
    if (k > 0 ? !(t > levels[k - 1].time) : !(t >= 0))
      throw WrongAnswer(
          fmt::format("the times do not ascend from 0: level {} is at t = {:g}. Give the levels in "
                      "order, and t with 17 significant digits.",
                      k, t));
  }
  if (levels.back().time != end)
    throw WrongAnswer(
        fmt::format("the last time is {:.10g}, not {:g}. Look for a step too few or too many.",
                    levels.back().time, end));
  Computed first = levels[0];
  first.advance_by(
      [all = std::make_shared<const std::vector<Computed>>(std::move(levels))](Computed& level) {
        const auto next = std::ranges::upper_bound(*all, level.time, {}, &Computed::time);
        if (next == all->end()) return false;
        auto advance = std::move(level.advance);
        level = *next;
        level.advance = std::move(advance);
        return true;
      });
  return first;
}

Computed last_level(Computed computed) {
  while (computed.next()) continue;
  return computed;
}

void watch_levels(Computed& computed,
                  std::function<bool(Computed&, const std::function<bool(Computed&)>&)> watch) {
  if (!computed.advance) return;
  computed.advance_by([inner = computed.advance, watch = std::move(watch)](Computed& level) {
    return watch(level, *inner);
  });
}

LevelCursor::LevelCursor(Computed first, const Task& task)
    : step_(value_of(task.system.duration) / double(task.M)),
      before_(first),
      after_(std::move(first)) {}

const Computed* LevelCursor::at(double time) {
  constexpr double same_time = 1e-12;
  constexpr double widest_gap = 4;  // in even steps; a graded mesh in t has steps of two or three
  while (after_.time < (1 - same_time) * time) {
    before_.time = after_.time;
    before_.solution.values = after_.solution.values;
    if (!same_steps(before_.solution.mesh, after_.solution.mesh))
      before_.solution.mesh = after_.solution.mesh;
    if (!after_.next()) break;
  }
  if (after_.time <= (1 + same_time) * time || before_.time == after_.time) return &after_;
  if ((time - before_.time) * (after_.time - time) > std::pow(widest_gap * step_ / 2, 2))
    return nullptr;
  between_ = after_;
  const std::vector<double> earlier = detail::values_on(before_.solution, after_.solution.mesh);
  const double share = (after_.time - time) / (after_.time - before_.time);
  for (std::size_t r = 0; r < earlier.size(); ++r)
    between_.solution.values[r] += share * (earlier[r] - after_.solution.values[r]);
  return &between_;
}

}  // namespace layercheck::detail
