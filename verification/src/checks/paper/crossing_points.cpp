#include <fmt/format.h>

#include "checks/checks.hpp"

namespace layercheck::detail {
namespace {

constexpr double nudge = 1e-9;  // far above rounding, and far below any slip in the formula

}  // namespace

CheckResult judge_crossings(const std::function<double(int, double, double, double)>& formula,
                            double alpha) {
  double largest = 0;
  for (int i = 0; i <= 12; ++i) {
    for (const double ratio : {1.001, 2.0, 1e3, 1e9}) {
      const double eps2 = alpha / 6 * std::pow(10, -i);
      const double eps1 = eps2 / ratio;
      for (int s = 1; s <= 3; ++s) {
        const double x = formula(s, eps1, eps2, alpha);
        const auto lead = [&](double at) {
          return s * std::log(ratio) - alpha * at * (1 / eps1 - 1 / eps2);
        };
        largest = std::max(largest, x);
        // The logarithm of the two functions' ratio is linear, so one sign change settles it.
        if (lead(x * (1 - nudge)) > 0 && lead(x * (1 + nudge)) < 0 && x > 0 && x < 0.5) continue;
        return {Verdict::fail, fmt::format("`x_{} = {:.6g}` is no crossing point below `1/2` for "
                                           "`eps1 = {:.3g}`, `eps2 = {:.3g}`",
                                           s, x, eps1, eps2)};
      }
    }
  }
  return {Verdict::pass,
          fmt::format("`x_s <= {:.5f}` for all `eps2 <= alpha/6` that were tried", largest),
          {{"largest `x_s`", largest}}};
}

namespace checks {

CheckResult crossing_points(CheckContext& context) {
  return judge_crossings(crossing_point, context.summary.structure.alpha.value_or(1));
}

}  // namespace checks
}  // namespace layercheck::detail
