#include "matching.hpp"

namespace layercheck::detail {
namespace {

using Target = LocalView::Target;

/// What changes one term alone: the factor of a power of x or t, or the kink.
struct Direction {
  std::size_t function = 0;
  std::pair<int, int> powers;  // {-1, 0} for the kink
  std::string name;
  bool across = false;  // the powers are of x and y

  [[nodiscard]] Precise& in(LocalFunctions& u) const {
    if (across) return u[function].across[powers];
    return powers.first < 0 ? u[function].kink : u[function].terms[powers];
  }
  [[nodiscard]] int factorial() const {
    return powers.first == 2 || (across && powers.second == 2) ? 2 : 1;
  }
};

std::vector<Direction> directions_of(const LocalView& view, const MatchRequest& request) {
  const System& system = view.model.system;
  std::vector<Direction> list;
  for (std::size_t k = 0; k < system.size() && view.model.traits.in_time && !request.without_rate;
       ++k)
    list.push_back({k, {0, 1}, system.unknowns[k] + "_t"});
  if (request.target == Target::interface)
    list.push_back({request.unknown, {-1, 0}, "jump(" + system.unknowns[request.unknown] + "')"});
  if (system.is_planar()) {
    for (const auto& [a, b] : {Orders{2, 0}, {1, 1}, {0, 2}, {1, 0}, {0, 1}, {0, 0}}) {
      for (std::size_t k = 0; k < system.size(); ++k)
        list.push_back({k, {a, b}, typed_partial(system, k, {a, b}).text(), b > 0});
    }
    return list;
  }
  for (const int order : {2, 1, 0}) {
    for (std::size_t k = 0; k < view.origins.size(); ++k) {
      if (order < 2 || k < system.size())
        list.push_back({k,
                        {order, 0},
                        system.unknowns[view.origins[k].unknown] +
                            std::string(std::size_t(order), '\'') + view.origins[k].arguments});
    }
  }
  return list;
}

/// Not 0, 1 or 1/2, where the usual nonlinear terms have their zeros.
LocalFunctions plain_functions(const LocalView& view, int sign) {
  LocalFunctions u(view.origins.size());
  for (std::size_t k = 0; k < u.size(); ++k)
    u[k].terms = {
        {{0, 0}, sign * (0.7 - 0.3 * double(k) / double(u.size()))}, {{1, 0}, 0.3}, {{2, 0}, 0.2}};
  return u;
}

/// The factor of each term, and last what is left of the value without them.
std::vector<Precise> factors_of(const std::function<Precise(const LocalFunctions&)>& f,
                                LocalFunctions u, const std::vector<Direction>& directions) {
  constexpr double nudge = 1e-30;
  const Precise base = f(u);
  Precise rest = base;
  std::vector<Precise> factors;
  for (const Direction& direction : directions) {
    const Precise kept = direction.in(u);
    direction.in(u) += nudge;
    const Precise slope = (f(u) - base) / nudge;
    rest -= slope * (direction.in(u) = kept);
    factors.push_back(slope / direction.factorial());
  }
  factors.push_back(rest);
  return factors;
}

/// From the values at `first`, `first + step`, ... to the factors of the powers.
void interpolate_in_place(std::vector<Precise>& values, const Precise& first, const Precise& step) {
  const std::size_t n = values.size();
  for (std::size_t k = 1; k < n; ++k) {
    for (std::size_t j = n - 1; j >= k; --j) values[j] = (values[j] - values[j - 1]) / (k * step);
  }
  for (std::size_t k = n - 1; k-- > 0;) {
    for (std::size_t j = k; j + 1 < n; ++j) values[j] -= (first + k * step) * values[j + 1];
  }
}

/// One of Picard's steps toward a solution of equation i, within a few `step` of the point.
void improve(LocalView& view, LocalFunctions& u, std::size_t i, const Precise& step) {
  constexpr int xs = LocalPolynomial::x_terms - 2;
  const int ts = view.model.traits.in_time ? LocalPolynomial::t_terms : 1;
  const auto equation = [&](const LocalFunctions& v) {
    return view.target(Target::equation, i, v);
  };
  const Precise diffusion = factors_of(equation, u, {{i, {2, 0}, ""}})[0];
  std::vector<std::vector<Precise>> by_x(xs);
  for (int b = 0; b < ts; ++b) {
    std::vector<Precise> line;
    for (int a = 0; a < xs; ++a)
      line.push_back(view.target(Target::equation, i, u, (a - xs / 2) * step, -b * step) /
                     diffusion);
    interpolate_in_place(line, -(xs / 2) * step, step);
    for (std::size_t a = 0; a < xs; ++a) by_x[a].push_back(line[a]);
  }
  for (int a = 0; a < xs; ++a) {
    std::vector<Precise>& line = by_x[std::size_t(a)];
    interpolate_in_place(line, 0, -step);
    for (int b = 0; b < ts; ++b)
      u[i].terms[{a + 2, b}] -= line[std::size_t(b)] / ((a + 1) * (a + 2));
  }
}

}  // namespace

LocalRow local_row(LocalView& view, const TestedParts& parts) {
  return [&view, parts](const LocalFunctions& u, const LocalSteps& steps) {
    const Precise apart = steps.h / 1000;
    const std::function<Precise(const Formula&, Orders, const Offset&)> moved_over =
        [&](const Formula& f, Orders orders, const Offset& at) -> Precise {
      if (orders == Orders{}) return view.value(f, u, steps, at);
      const bool in_x = orders[0] > 0;
      --orders.at(in_x ? 0 : 1);
      const auto beside = [&](const Precise& by) {
        return moved_over(f, orders, in_x ? Offset{at.x + by, at.y} : Offset{at.x, at.y + by});
      };
      return (beside(-apart) - beside(apart)) / (2 * apart);
    };
    Precise sum = 0;
    for (const auto& [f, orders] : parts) sum += moved_over(f, orders, {});
    return sum;
  };
}

Match match(LocalView& view, const LocalRow& row, const MatchRequest& request) {
  constexpr double agreeing = 1e-9;  // a constant that was typed with ten digits is the right one
  const std::vector<Direction> directions = directions_of(view, request);
  const Precise h = 1e-18 * view.scale;
  const auto finite = [](const std::vector<Precise>& all) {
    return std::ranges::all_of(all, [](const Precise& value) -> bool { return isfinite(value); });
  };
  const auto target = [&](const LocalFunctions& v) {
    return view.target(request.target, request.unknown, v);
  };
  LocalFunctions u = plain_functions(view, 1);
  if (!isfinite(target(u))) u = plain_functions(view, -1);
  const auto found_with = [&](const Precise& step) {
    const LocalSteps steps{step, pow(step, request.growth), request.unequal};
    return factors_of([&](const LocalFunctions& v) { return row(v, steps); }, u, directions);
  };
  const std::vector<Precise> wanted = factors_of(target, u, directions);
  const std::vector<Precise> found = found_with(h);
  if (!finite(wanted) || !finite(found)) return {};
  const auto is_right = [&](std::size_t k, const Precise& factor) -> bool {
    return abs(found[k] / factor - wanted[k]) <=
           agreeing * std::max<Precise>(abs(wanted[k]), view.scale);
  };
  // The row's scale is the equation's own if a term has that; else what most terms agree on.
  std::optional<std::size_t> best;
  std::pair<std::size_t, bool> most;
  for (std::size_t k = wanted.size(); k-- > 0;) {
    if (abs(wanted[k]) <= agreeing * view.scale || found[k] == 0) continue;
    const Precise factor = found[k] / wanted[k];
    std::pair<std::size_t, bool> merit{0, abs(abs(factor) - 1) <= agreeing};
    for (std::size_t n = 0; n < wanted.size(); ++n) merit.first += std::size_t(is_right(n, factor));
    if (best && std::tie(merit.second, merit.first) <= std::tie(most.second, most.first)) continue;
    best = k;
    most = merit;
  }
  const Precise factor = best && !(most.first <= 1 && !most.second && request.without_rate)
                             ? found[*best] / wanted[*best]
                             : Precise(1);
  Match result;
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    const bool named = k < directions.size();
    const auto cleaned = [&](const Precise& value) {
      return abs(value) <= agreeing * view.scale ? 0 : (named ? 1 : -1) * convert<double>(value);
    };
    result.terms.push_back(
        {named ? directions[k].name : "", cleaned(found[k] / factor), cleaned(wanted[k]),
         is_right(k, factor),
         named && directions[k].function == request.unknown && directions[k].factorial() == 2});
  }
  if (!best) return result;
  const double power = std::log2(convert<double>(Precise(found[*best] / found_with(h / 2)[*best])));
  if (!(std::abs(power) < 10)) return result;
  result.power = int(std::lround(power));
  result.factor = convert<double>(Precise(found[*best] / wanted[*best] / pow(h, result.power)));
  if (std::abs(std::abs(result.factor) - 1) <= agreeing) result.factor = std::round(result.factor);
  return result;
}

OrderGauge::OrderGauge(LocalView& view, LocalRow row, std::size_t unknown)
    : row_(std::move(row)),
      unknown_(unknown),
      step_(1e-6 * view.scale * view.scale),
      solution_(plain_functions(view, 1)) {
  constexpr int passes = 11;  // each gains six digits, and order 8 needs 54
  const std::size_t m = view.model.system.size();
  if (!isfinite(view.target(Target::equation, unknown, solution_)))
    solution_ = plain_functions(view, -1);
  // The value and the slope at the point are free at every time, and so is all that is shifted.
  for (std::size_t k = 0; k < solution_.size(); ++k) {
    for (int a = 0; a < (k < m ? 2 : int(LocalPolynomial::x_terms)); ++a) {
      for (int b = 0; b < (view.model.traits.in_time ? int(LocalPolynomial::t_terms) : 1); ++b)
        solution_[k].terms.try_emplace({a, b}, std::sin(1 + a + 2.3 * b + 0.7 * double(k)));
    }
  }
  for (int pass = 0; pass < passes; ++pass) {
    for (std::size_t i = 0; i < m; ++i) improve(view, solution_, i, step_);
  }
}

double OrderGauge::between(const LocalSteps& steps, int x_power, int t_power) {
  constexpr int halvings = 4;
  const auto error_with = [&](const LocalSteps& these) -> Precise {
    const auto row = [&](const LocalFunctions& u) { return row_(u, these); };
    return abs(row(solution_) / factors_of(row, solution_, {{unknown_, {2, 0}, ""}})[0]);
  };
  const Precise coarse = error_with(steps);
  // What the local solution leaves of the equations, and its digits.
  if (coarse <=
      1e4 * pow(step_, x_power == 0 ? highest_seen_time_order + 1 : highest_seen_order + 1) +
          1e-120)
    return HUGE_VAL;
  const Precise fine = error_with(
      {ldexp(steps.h, -halvings * x_power), ldexp(steps.dt, -halvings * t_power), steps.unequal});
  return std::round(2 * std::log2(convert<double>(Precise(coarse / fine))) / halvings) / 2;
}

}  // namespace layercheck::detail
