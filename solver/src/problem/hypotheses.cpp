#include "layercheck/hypotheses.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "formula/functions.hpp"
#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/model.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/method.hpp"
#include "outline/solution_range.hpp"

namespace layercheck {
namespace {

void worsen(Hypothesis& hypothesis, Status status, const std::string& detail) {
  if (status <= hypothesis.status) return;
  hypothesis.status = status;
  hypothesis.detail = detail;
}

using detail::lower_to;

void require(Hypothesis& hypothesis, const std::string& what, const detail::Minimum& least,
             bool strictly) {
  const double threshold = strictly ? least.rounding : -least.rounding;
  const auto passes = [&](double value) {
    return strictly ? value > threshold : value >= threshold;
  };
  if (passes(least.bound)) return;
  if (passes(least.value)) {
    worsen(hypothesis, Status::undecided,
           fmt::format("the least value of {} is between `{:.3g}` and `{:.3g}`", what, least.bound,
                       least.value));
  } else {
    const double value = std::abs(least.value) <= least.rounding ? 0 : least.value;
    worsen(
        hypothesis, Status::violated,
        fmt::format("{} is `{:.6g}` {}", what, value,
                    std::isnan(least.x) ? "somewhere" : fmt::format("at `x = {:.9g}`", least.x)));
  }
}

using Least = std::function<detail::Minimum(const Formula&)>;

void examine_conditions(const System& system, std::size_t i, const Least& least,
                        Hypothesis& hypothesis) {
  for (const int outward : {-1, 1}) {
    const Condition<Formula>& condition = outward < 0 ? system.at_left[i] : system.at_right[i];
    if (condition.absent) continue;
    bool fine =
        least(outward * condition.slope[i]).bound >= 0 && least(condition.value[i]).bound >= 0;
    for (std::size_t k = 0; k < system.size(); ++k) {
      fine = fine && (k == i || (condition.value[k].is_zero() && condition.slope[k].is_zero()));
    }
    const End end = outward < 0 ? End::left : End::right;
    for (const Functional& f : system.functionals) {
      if (f.site == detail::site_of(end) && f.relation == i)
        fine = fine && least(-detail::weight_of(f, system).value_or(0)).bound >= 0 &&
               least(detail::firm_value(system, end, i)).bound > 0;
    }
    if (fine) continue;
    worsen(hypothesis, Status::violated,
           fmt::format("the condition on `{}` at `x = {:g}` is coupled or has the wrong sign",
                       system.unknowns[i], value_of(outward < 0 ? system.left : system.right)));
  }
}

void examine_smoothness(const Formula& f, const System& system, Hypothesis& hypothesis) {
  if (detail::holds_unknowns(f)) {
    if (detail::switches(f.op()))
      worsen(hypothesis, Status::violated, "a nonlinear term has a corner or a jump");
    for (const Formula& argument : f.arguments()) examine_smoothness(argument, system, hypothesis);
    return;
  }
  if (!f.depends_on_x() || hypothesis.status == Status::violated) return;
  try {
    if (const auto x = detail::find_kink(f, system.left, system.right))
      return worsen(hypothesis, Status::violated,
                    fmt::format("the data have a corner or a jump at `x = {:.9g}`", *x));
    if (const auto x = detail::singular_point(derivative(derivative(f)), system.left, system.right))
      worsen(hypothesis, Status::violated,
             fmt::format("the data have no second derivative at `x = {:.9g}`", *x));
  } catch (const NoAnswer&) {
    worsen(hypothesis, Status::undecided, "the data have too many features to examine");
  }
}

const Hypothesis& worst(std::initializer_list<const Hypothesis*> all) {
  return *std::ranges::max(all, {}, &Hypothesis::status);
}

}  // namespace

std::string to_string(Status status) {
  return status == Status::holds ? "holds" : status == Status::violated ? "violated" : "undecided";
}

const Hypothesis& Hypotheses::for_maximum_principle() const {
  return worst({damped ? &coupling : &convection, &coupling, &weak_row_sums, &boundary});
}

const Hypothesis& Hypotheses::for_stability() const {
  return worst({damped ? &coupling : &convection, &coupling, &row_sums, &boundary});
}

void Hypotheses::merge(const Hypotheses& other) {
  for (const auto member : {&Hypotheses::convection, &Hypotheses::coupling, &Hypotheses::row_sums,
                            &Hypotheses::boundary, &Hypotheses::weak_row_sums,
                            &Hypotheses::smoothness, &Hypotheses::compatibility}) {
    worsen(this->*member, (other.*member).status, (other.*member).detail);
  }
  damped = damped && other.damped;
  lower_to(alpha, other.alpha);
  lower_to(beta, other.beta);
  if (convection.status != Status::holds) alpha.reset();
  if (row_sums.status != Status::holds) beta.reset();
}

static void examine_data(const System& system, Hypotheses& result) {
  const auto inspect = [&](const Formula& f) {
    examine_smoothness(f, system, result.smoothness);
    return f;
  };
  const std::vector<Formula> times = detail::sample_times(system);
  System data = detail::frozen(system, times.back());
  data.guess.insert(data.guess.end(), system.initial.begin(), system.initial.end());
  if (const std::optional<End> centre = detail::singular_end_of(data))
    data = detail::away_from_singular_end(data, *centre);
  detail::map_equations<System>(data, inspect, std::identity());
  const std::vector<InteriorPoint> points = detail::interior_of(system).points;
  if (!points.empty())
    worsen(result.smoothness, Status::violated,
           fmt::format("there is {} at `x = {:.9g}`", to_string(points[0].cause),
                       points[0].at.x(value_of(system.left), value_of(system.right))));
}

Hypotheses examine(const System& system) {
  Hypotheses result = detail::examine_signs(system);
  if (system.is_planar()) {
    result.compatibility.statement = "the data are compatible at the corners";
    for (const std::size_t axis : {0U, 1U}) {
      const bool smooth = result.smoothness.status == Status::holds;
      examine_data(detail::section_with_sides(system, axis), result);
      if (smooth && axis == 1)
        result.smoothness.detail = detail::said_of_y(result.smoothness.detail);
    }
  } else {
    examine_data(system, result);
  }
  if (const detail::Compatibility corners = detail::compatibility_of(system);
      corners.matched < detail::Compatibility::full)
    worsen(result.compatibility, Status::violated, corners.detail);
  return result;
}

static Hypotheses examine_linear(const System& system, const Least& least) {
  Hypotheses result;
  for (std::size_t i = 0; i < system.size(); ++i) {
    const std::string name = "`" + system.unknowns[i] + "`";
    const Formula& a = system.convection[i][i];
    const detail::Minimum low = least(a);
    const detail::Minimum high = least(-a);
    const bool absent = low.bound == 0 && high.bound == 0;
    const detail::Minimum size = detail::holds_jump(a) && std::max(low.value, high.value) < 0
                                     ? least(call(Op::abs, a))
                                     : detail::Minimum{};
    if (size.bound > 0 && least(row_sum(system, i)).bound > 0) {
      lower_to(result.alpha, size.bound);  // it changes its sign by a jump
    } else if (!absent) {
      // The sign that prevails is the one it is meant to have.
      const auto at = [&](const Formula& x) { return value_of(substitute(a, {{"x", x}})); };
      const bool forward =
          detail::holds_unknowns(a) || std::isnan(low.x)
              ? low.value >= high.value
              : at(system.left) + at((system.left + system.right) / 2) + at(system.right) >= 0;
      require(result.convection,
              (forward ? "the convection of " : "minus the convection of ") + name,
              forward ? low : high, true);
      lower_to(result.alpha, (forward ? low : high).bound);
    }
    for (std::size_t k = 0; k < system.size(); ++k) {
      if (k == i) continue;
      require(result.coupling,
              fmt::format("the factor of `{}` in the equation of {}", system.unknowns[k], name),
              least(system.reaction[i][k]), false);
      if (system.convection[i][k].is_zero()) continue;
      worsen(result.convection, Status::violated,
             fmt::format("the equation of {} holds `{}'`", name, system.unknowns[k]));
    }
    for (const Shift& shift : system.shifts) {
      if (shift.equation != i) continue;
      if (shift.order == 1)
        worsen(result.coupling, Status::violated,
               "the equation of " + name + " holds a shifted derivative");
      require(result.coupling, "the factor of a shifted value in the equation of " + name,
              least(shift.factor), false);
    }
    for (const Functional& f : system.functionals) {
      if (f.site == Functional::Site::equation && f.relation == i)
        require(result.coupling, "the weight of an integral in the equation of " + name,
                least(detail::weight_of(f, system).value_or(0)), false);
    }
    const detail::Minimum sum = least(row_sum(system, i));
    const bool anchored = (system.at_left[i].absent || !system.at_left[i].value[i].is_zero()) &&
                          (system.at_right[i].absent || !system.at_right[i].value[i].is_zero());
    // A time derivative does what a positive row sum does.
    require(result.row_sums, "the row sum of " + name, sum, !system.evolves());
    require(result.weak_row_sums, "the row sum of " + name, sum,
            !system.evolves() && (absent || !anchored));
    lower_to(result.beta, sum.bound);
    examine_conditions(system, i, least, result.boundary);
  }
  result.damped = result.row_sums.status == Status::holds && !is_strongly_coupled(system) &&
                  std::ranges::none_of(system.convection, [](const auto& row) {
                    return std::ranges::any_of(row, detail::holds_unknowns);
                  });
  if (system.evolves()) {
    result.row_sums.statement = result.weak_row_sums.statement;
    result.beta.reset();
  }
  result.merge({});
  return result;
}

/// A value within `vanishing` times a formula's largest counts as zero.
static Hypotheses examine_within(const System& system, const detail::NamedRanges& ranges,
                                 double vanishing) {
  return examine_linear(detail::comparison_form(normalize(system)), [&](const Formula& f) {
    if (!detail::holds_unknowns(f)) return detail::minimum_of(f, system.left, system.right);
    detail::Minimum least = detail::minimum_over(f, ranges);
    if (vanishing > 0 && least.bound > 0)
      least.rounding = -vanishing * detail::minimum_over(-f, ranges).value;
    return least;
  });
}

/// Those of a problem for which no maximum principle is stated.
static Hypotheses beyond_the_theory(const std::string& detail) {
  Hypotheses result;
  result.damped = false;
  for (Hypothesis* each : {&result.convection, &result.coupling, &result.row_sums,
                           &result.weak_row_sums, &result.boundary})
    worsen(*each, Status::violated, detail);
  return result;
}

/// Along each axis in turn, with the other coordinate as one more name that has a range.
static Hypotheses examine_plane(const System& system, const detail::NamedRanges& of_unknowns) {
  constexpr int halvings =
      200;  // coefficients are rarely within 0.1% of a bound unless they meet it
  const System linear = detail::linearised(normalize(system));
  std::array<Hypotheses, 2> along;
  for (const std::size_t axis : {0U, 1U}) {
    detail::NamedRanges ranges = of_unknowns;
    for (const std::size_t k : {0U, 1U}) {
      const auto [low, high] = detail::extent_of(system, k);
      ranges[k == axis ? "x" : "y"] = {value_of(low), value_of(high)};
    }
    if (system.evolves()) ranges["t"] = {0, value_of(system.duration)};
    along.at(axis) = examine_linear(detail::turned(linear, axis), [&](const Formula& f) {
      detail::Minimum least = detail::minimum_over(f, ranges, halvings);
      least.x = std::nan("");
      return least;
    });
    for (Hypothesis* one : {&along.at(axis).convection, &along.at(axis).boundary})
      one->detail = axis == 1 ? detail::said_of_y(one->detail) : one->detail;
  }
  // Without reaction, one direction that leads to a fixed value will do.
  const Hypothesis weak = *std::ranges::min({&along[0].weak_row_sums, &along[1].weak_row_sums}, {},
                                            &Hypothesis::status);
  along[0].merge(along[1]);
  along[0].weak_row_sums = weak;
  return along[0];
}

Hypotheses detail::examine_signs(const System& system) {
  if (system.is_planar()) {
    if (system.is_linear()) return examine_plane(system, {});
    const std::shared_ptr<const Sketch> sketch = sketch_of(system);
    if (!sketch->solution)
      return beyond_the_theory("upwinding finds no solution on whose range to decide this");
    return examine_plane(system, ranges_of_values(*sketch));
  }
  if (!system.helpers.empty())
    return beyond_the_theory(
        "the problem has a higher order, two conditions at one end, or an unknown constant");
  if (singular_end_of(system)) return beyond_the_theory("the problem has a singular end");
  if (!std::ranges::all_of(system.functionals, [&](const Functional& f) {
        return system.is_linear() && weight_of(f, system);
      }))
    return beyond_the_theory(
        "an integral, or a condition at several points, is no sum of values with weights of one "
        "sign");
  const auto at = [&](const Formula& t) {
    System now = system.evolves() ? substitute(system, {{"t", t}}) : system;
    now.history = system.history;  // which is read at other times
    return now;
  };
  std::optional<Hypotheses> all;
  const auto add = [&](const Hypotheses& one) { all ? all->merge(one) : void(all = one); };
  if (system.is_linear()) {
    for (const Formula& t : has_constant_operator(system) && system.shifts.empty()
                                ? std::vector<Formula>{0}
                                : sample_times(system))
      add(examine_linear(normalize(at(t)), [&](const Formula& f) {
        return minimum_of(f, system.left, system.right);
      }));
    return *all;
  }
  const std::shared_ptr<const Sketch> sketch = sketch_of(system);
  // As the reaction of u^3 does where the solution only tends to 0.
  constexpr double vanishing = 1e-7;
  for (const auto& [t, u] : sketch->levels)
    add(examine_within(at(Formula::number(t)), ranges_of(system, *sketch, u), vanishing));
  if (all) return *all;
  if (sketch->solution)
    return examine_within(system, ranges_of(system, *sketch, *sketch->solution), vanishing);
  Hypotheses result;
  result.damped = false;
  for (Hypothesis* one :
       {&result.convection, &result.coupling, &result.row_sums, &result.weak_row_sums})
    worsen(*one, Status::violated, "upwinding finds no solution on whose range to decide this");
  return result;
}

bool detail::may_have_several_solutions(const System& system) {
  constexpr double far = 700;  // exp(-far) is still positive
  if (system.is_linear() || system.evolves()) return false;
  if (is_initial_value_problem(system)) return false;
  if (!system.helpers.empty() || !system.functionals.empty()) return true;
  NamedRanges ranges{{"x", {value_of(system.left), value_of(system.right)}}};
  const Model model(system);
  for (const Atom& atom : model.atoms) ranges[atom.symbol.text()] = {-far, far};
  const Hypotheses found =
      system.is_planar() ? examine_plane(system, ranges) : examine_within(system, ranges, 0);
  const bool scalar = system.size() == 1;  // whose convection may then have any sign
  return std::max({found.coupling.status, found.weak_row_sums.status, found.boundary.status,
                   scalar ? Status::holds : found.convection.status}) != Status::holds;
}

}  // namespace layercheck
