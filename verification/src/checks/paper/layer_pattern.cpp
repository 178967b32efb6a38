// The amplitudes of the layers in w, against those that the reduced solution predicts.

#include <fmt/format.h>

#include "checks/checks.hpp"
#include "layercheck/decomposition.hpp"
#include "layercheck/internal/jumps.hpp"

namespace layercheck::detail {
namespace {

constexpr double past_the_layer =
    30;  // widths, over which a layer falls below the reference's error
// The predicted amplitudes drop terms of relative size eps2. Data of ordinary size keep their
// constant below this, which still leaves two digits at eps2 = 1e-4.
constexpr double next_terms_constant = 100;
constexpr double reading_error = 0.01;  // in taking an amplitude back over 30 narrow widths

}  // namespace

CheckResult judge_pattern(const Decomposition& s) {
  const System& system = s.system;
  const Reference reduced = solve_reference(reduced_problem(system), survey_digits);
  const auto at_left = [&](const Formula& f) {
    return value_of(limit_at(f, system.left, system.right));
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

CheckResult checks::layer_pattern(CheckContext& context) {
  constexpr int digits =
      14;  // the weakest amplitude is read to 1e-6, from a slope at 1e-8 of its scale
  // The scales are 1e4 apart from each other and from the interval.
  return judge_pattern(decompose(context.first.system, 1e-8, 1e-4,
                                 context.summary.structure.alpha.value_or(1), digits));
}

}  // namespace layercheck::detail
