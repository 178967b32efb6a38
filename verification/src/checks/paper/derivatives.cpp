// Bounds of the form |quantity| <= C g(x, eps), judged by whether the best C levels off.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "checks/checks.hpp"
#include "layercheck/detail/interval.hpp"

namespace layercheck::detail {
namespace {

std::string named(const char* function, std::size_t i, int order) {
  return fmt::format("`{}{}{}`", function, i + 1, std::string(std::size_t(order), '\''));
}

auto layer_derivative(std::size_t i, int order) {
  return [=](const Decomposition& s, double x) {
    return std::pair(s.w(i, order, x), s.w_error(i, order, x));
  };
}

/// A derivative of the Taylor polynomial of w_i of degree `degree` about x_s, continued by w_i
/// itself beyond x_s; or of the remainder.
auto split_part(std::size_t i, int crossing, int degree, int order, bool remainder) {
  return [=](const Decomposition& s, double x) {
    const double centre = std::min(crossing_point(crossing, s.eps1, s.eps2, s.alpha), s.length());
    if (x >= centre) return remainder ? std::pair(0.0, 0.0) : layer_derivative(i, order)(s, x);
    double value = 0;
    double error = 0;
    double factor = 1;
    for (int k = order; k <= degree; ++k) {
      value += factor * s.w(i, k, centre);
      error += std::abs(factor) * s.w_error(i, k, centre);
      factor *= (x - centre) / (k - order + 1);
    }
    return remainder ? std::pair(s.w(i, order, x) - value, s.w_error(i, order, x) + error)
                     : std::pair(value, error);
  };
}

auto decay(std::size_t i, int power) {
  return [=](const Decomposition& s, double x) { return s.decay(i, power, x); };
}

double sup_norm(const Formula& f, const System& system) {
  return -minimum_of(-call(Op::abs, f), system.left, system.right).value;
}

}  // namespace

CheckResult judge_bounds(const Levels& levels, const std::vector<Bound>& bounds) {
  CheckResult result{Verdict::pass, ""};
  std::vector<std::string> constants;
  for (const Bound& bound : bounds) {
    std::vector<double> suprema;
    std::string where;
    for (const auto& level : levels) {
      double& supremum = suprema.emplace_back(0);
      for (const Decomposition& s : level) {
        for (const double x : s.points()) {
          const auto [value, error] = bound.quantity(s, x);
          const double g = bound.bound(s, x);
          // Only what stands clear of the reference's error counts.
          const double ratio = std::abs(value) <= 100 * error ? 0 : std::abs(value) / g;
          if (ratio <= supremum || std::isnan(supremum)) continue;
          supremum = ratio;
          where = fmt::format("`eps1 = {:g}`, `eps2 = {:g}`, {:.3g} from the outflow end", s.eps1,
                              s.eps2, x);
        }
      }
    }
    result.measured.emplace_back("`C` for " + bound.name, max_norm(suprema));
    constants.push_back(fmt::format("`{:.3g}` for {}", max_norm(suprema), bound.name));
    const Verdict verdict = judge_levels(suprema);
    if (verdict == Verdict::pass || result.verdict == Verdict::fail) continue;
    result.verdict = verdict;
    result.summary =
        fmt::format("`C` for {} {}: `{:.3g}` as `eps1` shrinks, largest at {}", bound.name,
                    verdict == Verdict::fail ? "grows without bound" : "has not levelled off",
                    fmt::join(suprema, "`, `"), where);
  }
  if (result.verdict == Verdict::pass)
    result.summary = fmt::format("`C` levels off at {}", fmt::join(constants, ", "));
  return result;
}

namespace checks {

CheckResult derivative_bounds(CheckContext& context) {
  const Levels& levels = context.levels();
  const System& system = levels[0][0].system;
  const double f =
      std::max(sup_norm(system.forcing[0], system), sup_norm(system.forcing[1], system));
  std::map<const Decomposition*, double> norms;
  for (const auto& level : levels) {
    for (const Decomposition& s : level) {
      for (const double x : s.points()) {
        for (std::size_t i = 0; i < 2; ++i)
          norms[&s] = std::max(norms[&s], std::abs(s.v(i, 0, x) + s.w(i, 0, x)));
      }
    }
  }
  std::vector<Bound> bounds;
  for (std::size_t i = 0; i < 2; ++i) {
    const double slope = sup_norm(derivative(system.forcing[i]), system);
    for (int k = 1; k <= 3; ++k) {
      bounds.push_back({named("u", i, k),
                        [=](const Decomposition& s, double x) {
                          return std::pair(s.v(i, k, x) + s.w(i, k, x),
                                           s.v_error(i, k, x) + s.w_error(i, k, x));
                        },
                        [=, &norms](const Decomposition& s, double) {
                          const double size = norms.at(&s) + s.eps(i) * f;
                          return k < 3 ? size / std::pow(s.eps(i), k)
                                       : size / (s.eps(i) * s.eps(i) * s.eps1) + slope / s.eps(i);
                        }});
    }
  }
  return judge_bounds(levels, bounds);
}

CheckResult smooth_component(CheckContext& context) {
  std::vector<Bound> bounds;
  for (std::size_t i = 0; i < 2; ++i) {
    for (int k = 0; k <= 3; ++k) {
      bounds.push_back({named("v", i, k),
                        [=](const Decomposition& s, double x) {
                          return std::pair(s.v(i, k, x), s.v_error(i, k, x));
                        },
                        [=](const Decomposition& s, double) { return k < 3 ? 1 : 1 / s.eps(i); }});
    }
  }
  return judge_bounds(context.levels(), bounds);
}

CheckResult layer_component(CheckContext& context) {
  std::vector<Bound> bounds{{named("w", 0, 0), layer_derivative(0, 0), decay(1, 0)}};
  for (int k = 1; k <= 3; ++k) {
    bounds.push_back(
        {named("w", 0, k), layer_derivative(0, k),
         [=](const Decomposition& s, double x) { return s.decay(0, k, x) + s.decay(1, k, x); }});
  }
  for (int k = 0; k <= 2; ++k)
    bounds.push_back({named("w", 1, k), layer_derivative(1, k), decay(1, k)});
  bounds.push_back({named("w", 1, 3), layer_derivative(1, 3), [](const Decomposition& s, double x) {
                      return (s.decay(0, 1, x) + s.decay(1, 2, x)) / s.eps2;
                    }});
  return judge_bounds(context.levels(), bounds);
}

CheckResult layer_splitting(CheckContext& context) {
  const auto narrow_but_weak = [](const Decomposition& s, double x) {
    return s.decay(0, 0, x) / (s.eps2 * s.eps2);
  };
  return judge_bounds(context.levels(),
                      {{"`w11'''`", split_part(0, 3, 3, 3, false), decay(1, 3)},
                       {"`w12''`", split_part(0, 3, 3, 2, true), decay(0, 2)},
                       {"`w21'''`", split_part(1, 1, 3, 3, false), decay(1, 3)},
                       {"`w22''`", split_part(1, 1, 3, 2, true), narrow_but_weak},
                       {"`w11''` about `x_2`", split_part(0, 2, 2, 2, false), decay(1, 2)},
                       {"`w12'` about `x_2`", split_part(0, 2, 2, 1, true), decay(0, 1)}});
}

}  // namespace checks
}  // namespace layercheck::detail
