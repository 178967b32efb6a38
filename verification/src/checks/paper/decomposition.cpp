// The decomposition u = v + w, its expansion and the pattern of its layers.

#include "layercheck/decomposition.hpp"

#include <fmt/format.h>

#include "checks/checks.hpp"

namespace layercheck::detail {
namespace {

constexpr double past_the_layer =
    30;  // widths, over which a layer falls below the reference's error
// The predicted amplitudes drop terms of relative size eps2. Data of ordinary size keep their
// constant below this, which still leaves two digits at eps2 = 1e-4.
constexpr double next_terms_constant = 100;
constexpr double reading_error = 0.01;  // in taking an amplitude back over 30 narrow widths

}  // namespace
namespace checks {

CheckResult decomposition(CheckContext& context) {
  double largest = 0;
  for (const auto& level : context.levels()) {
    for (const Decomposition& s : level) {
      const Reference u = solve_reference(s.system, survey_digits);
      for (const double x : s.points()) {
        for (std::size_t i = 0; i < 2; ++i) {
          const double miss = std::abs(u({End::left, x}, i) - s.v(i, 0, x) - s.w(i, 0, x));
          largest = std::max(largest, miss);
          if (miss <= u.error_at({End::left, x}, i, 0) + s.v_error(i, 0, x) + s.w_error(i, 0, x))
            continue;
          return {Verdict::fail,
                  fmt::format(
                      "they differ by `{:.3g}` at `x = {:.3g}` for `eps1 = {:g}`, `eps2 = {:g}`",
                      miss, x, s.eps1, s.eps2)};
        }
      }
    }
  }
  return {Verdict::pass,
          fmt::format("they agree to `{:.1e}`, within the references' own error", largest),
          {{"difference", largest}}};
}

CheckResult asymptotic_expansion(CheckContext& context) {
  std::map<const Decomposition*, Reference> terms;
  for (const auto& level : context.levels()) {
    for (const Decomposition& s : level)
      terms.emplace(&s, solve_reference(expansion_problem(s.system), 15));
  }
  std::vector<Bound> bounds;
  for (std::size_t i = 0; i < 2; ++i) {
    bounds.push_back({fmt::format("`v{}`", i + 1),
                      [&terms, i](const Decomposition& s, double x) {
                        const Reference& y = terms.at(&s);
                        const Point at(End::left, x);
                        return std::pair(s.v(i, 0, x) - y(at, i) - s.eps2 * y(at, 2 + i),
                                         s.v_error(i, 0, x) + y.error_at(at, i, 0));
                      },
                      [](const Decomposition& s, double) { return s.eps2 * s.eps2; }});
  }
  return judge_bounds(context.levels(), bounds);
}

CheckResult layer_pattern(CheckContext& context) {
  // The scales are 1e4 apart from each other and from the interval.
  const Decomposition& s = context.levels().back().at(1);
  const System& system = s.system;
  const Reference reduced = solve_reference(reduced_problem(system), survey_digits);
  const auto at_left = [&](const Formula& f) {
    return value_of(substitute(f, {{"x", system.left}}));
  };
  const auto jump = [&](std::size_t i) {
    return value_of(system.at_left[i].data / system.at_left[i].value[i]) -
           reduced({End::left, 0}, i);
  };
  const double a2 = at_left(system.convection[1][1]);
  const double induced =
      s.eps2 * jump(1) * at_left(system.reaction[0][1]) / (at_left(system.convection[0][0]) * a2);
  // Just past the narrow layer only the wide one is left; its decay up to there is taken back.
  const double between = past_the_layer * s.eps1 / s.alpha;
  const auto wide = [&](std::size_t i) {
    const double value = s.w(i, 0, between);
    const double fall = -between * s.w(i, 1, between);
    return std::abs(fall) < std::abs(value) ? value * std::exp(fall / value) : value + fall;
  };

  const double next_term = next_terms_constant * s.eps2 *
                           std::max({reduced.norm(), std::abs(jump(0)), std::abs(jump(1))});
  const auto narrow = [&](std::size_t i) { return s.w(i, 0, 0) - wide(i); };
  const std::array<std::tuple<int, std::size_t, double, double, double>, 4> amplitudes{
      {{1, 0, narrow(0), jump(0), next_term},
       {2, 0, wide(0), induced, next_term * s.eps2},
       {1, 1, narrow(1), 0, next_term * s.eps2},
       {2, 1, wide(1), jump(1), next_term}}};
  CheckResult result{Verdict::pass, fmt::format("at `eps1 = {:g}`, `eps2 = {:g}`", s.eps1, s.eps2)};
  for (const auto& [scale, i, measured, predicted, tolerance] : amplitudes) {
    const std::string name = fmt::format("`eps{}` layer in `{}`", scale, system.unknowns[i]);
    result.summary += fmt::format("{} `{:.3g}` for the {}",
                                  result.measured.empty() ? " they are" : ",", measured, name);
    result.measured.emplace_back(name, measured);
    if (std::abs(measured - predicted) <= tolerance + reading_error * std::abs(predicted)) continue;
    result.summary += fmt::format(" (predicted `{:.3g}`)", predicted);
    result.verdict = Verdict::fail;
  }
  return result;
}

}  // namespace checks
}  // namespace layercheck::detail
