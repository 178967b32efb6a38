// Stability of a time-dependent problem whose row sums are not negative.

#include <fmt/format.h>

#include "data.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail {

Range bounds_in_time(const System& original) {
  constexpr int halvings = 40;  // a loose bound is a bound too
  if (!original.shifts.empty() || !original.sources.empty()) return {-HUGE_VAL, HUGE_VAL};
  const System system = normalize(original);
  const double end = value_of(system.duration);
  const NamedRanges box{{"x", {value_of(system.left), value_of(system.right)}}, {"t", {0, end}}};
  const auto widen = [&](Range& range, const Formula& f) {
    range = {std::min(range.least, minimum_over(f, box, halvings).bound),
             std::max(range.greatest, -minimum_over(-f, box, halvings).bound)};
  };
  Range data;
  Range rates;
  for (std::size_t i = 0; i < system.size(); ++i) {
    widen(data, system.initial[i]);
    widen(rates, system.forcing[i] / system.inertia[i]);
    for (const auto* condition : {&system.at_left[i], &system.at_right[i]}) {
      if (!condition->data.is_zero()) widen(data, condition->data / condition->value[i]);
    }
  }
  return {data.least + end * rates.least, data.greatest + end * rates.greatest};
}

Finding stays_within_bounds(const Subject& subject, const Task& task) {
  const Range bounds = bounds_in_time(task.system);
  const double size = std::max(-bounds.least, bounds.greatest);
  Finding finding;
  Computed level = solve_checked(subject, task);
  do {
    const std::vector<double>& values = level.solution.values;
    const double norm = max_norm(values);
    for (std::size_t r = 0; r < values.size(); ++r) {
      if (std::max(bounds.least - values[r], values[r] - bounds.greatest) <= doubt(level, r, norm))
        continue;
      return {false,
              fmt::format(
                  "at `t = {:.4g}`, {} is `{:.9g}`, outside the range from `{:.9g}` to `{:.9g}`",
                  level.time, describe_entry(task, level.solution, r), values[r],
                  bounds.least + 0.0, bounds.greatest)};
    }
    if (size > 0) finding.measure = std::max(finding.measure, norm / size);
  } while (level.next());
  return finding;
}

}  // namespace layercheck::detail
