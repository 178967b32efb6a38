// The orders in t and in x of a time-dependent solver, each with the other error out of the way.

#include <fmt/format.h>

#include "checks/checks.hpp"
#include "checks/explain.hpp"
#include "measure/step_changes.hpp"

namespace layercheck::detail {
namespace {

/// A term whose order is so much higher does not show along the path.
constexpr double hidden_order = 0.2;

/// If a solver cannot be given M, a term can be vouched for only if it leads along the path.
/// Throws unless the solver can.
void require_own_M(const CheckContext& context, const std::string& own, const std::string& other) {
  if (budget_for(context.study, context.subject.capabilities(), Aim::own_rate).orders_apart) return;
  const std::vector<Resolution> path = context.study.path_of_refinement();
  const std::optional<Formula> term = part_of_rate(context.summary.rate, own, other);
  const auto order = [&](const Formula& rate) {
    return std::log2(rate_at(rate, path.back()) / rate_at(rate, path.back().times(2)));
  };
  const std::string reason =
      "the orders in `N` and `M` cannot be told apart unless the solver is passed both";
  if (term && order(*term) > order(*context.summary.rate) + 2 * hidden_order)
    throw NoAnswer(
        fmt::format("{}, and the term `{}` is hidden along the sweep. Pass it M, or claim the rate "
                    "of the sweep alone",
                    reason, to_string(*term)));
  throw NotApplicable("not checked: " + reason);
}

CheckResult explain_changes(const Evidence& evidence, const Domain& domain,
                            const std::optional<Formula>& rate) {
  const auto state_of = [&](const Track& track) {
    return fmt::format("the change from twice the steps is `{:.3g}` at `M = {}`, {}",
                       track.last().numerator, track.worst.back()->of.at.M,
                       order_beside(track, rate));
  };
  CheckResult result = Explainer(evidence, domain, true, state_of).result();
  const Finding& finding = evidence.finding;
  const Track& track = finding.kind == Found::growth ? finding.track : *evidence.main();
  if (track.worst.empty()) return result;
  ErrorSeries series{.name = "change from twice the time steps",
                     .overall = true,
                     .verdict = result.verdict,
                     .reason = state_of(track),
                     .over_M = true};
  for (std::size_t k = 0; k < track.worst.size(); ++k) {
    const Case& one = track.worst[k]->of;
    series.N.push_back(one.at.M);
    series.errors.push_back(track.peak(k).numerator);
    series.worst_at.push_back(
        fmt::format("{}, `N = {}`", domain.study.describe(one.row), one.at.N));
  }
  if (finding.supports() || finding.kind == Found::growth)
    result.summary = fmt::format("{}: {}; worst at {}", finding.refutes() ? "refuted" : "supported",
                                 series.reason, series.worst_at.back());
  if (finding.kind == Found::growth && order_of(track) > some_order)
    result.summary +=
        ". Look at the stepper, at the time at which it takes the data and the coefficients, and "
        "at the corners.";
  result.measured = {{"order", order_of(track)}};
  result.series = {std::move(series)};
  if (!rate) result.info.claim = "with the error in `x` cancelled, `U` converges in `M`";
  return result;
}

bool holds_error_in_x(const Evidence& evidence) {
  return std::ranges::any_of(evidence.cases,
                             [](const Tried& t) { return !t.found.unclear.empty(); });
}

/// With enough time steps that what extrapolation leaves falls as fast as the error in x should.
Study with_enough_steps(Study study, double order_left, double order_in_space) {
  const Resolution last = study.path_of_refinement().back();
  if (last.growth > 1) return study;
  const Formula N = Formula::name("N");
  study.time_steps = order_in_space > order_left + hidden_order
                         ? N * N / 32
                         : N * Formula::number(std::max(double(last.M) / double(last.N), 0.5));
  // The sweep's finest meshes may now be too costly.
  while (study.N.size() > 3 && study.N.rbegin()[1] >= 256 &&
         !is_affordable(study, {.any_resolution = true}, study.resolution(study.N.back())))
    study.N.pop_back();
  return study;
}

/// On a rectangle only so few steps leave room for a fine mesh.
Study with_few_steps(Study study) {
  study.time_steps = Formula::name("N") / 16;
  study.N = {32, 64};
  return study;
}

}  // namespace

// A layer in the initial data misses its discrete counterpart by the error in x. The mismatch
// should die within one step, and what a stepper leaves of it changes with M.
CheckResult checks::time_order(CheckContext& context) {
  require_own_M(context, "M", "N");
  const std::optional<Formula> rate = part_of_rate(context.summary.rate, "M", "N");
  const Domain domain(context.study, context.subject);
  StepChanges changes(context.study, context.subject, context.method,
                      rate.value_or(least_rate("M")));
  const auto explore_with = [&](const Observable& observable, bool N_far_ahead) {
    return explore(
        observable,
        context.search_over(
            domain, budget_in_time(context.study, context.subject.capabilities(), N_far_ahead)));
  };
  const Evidence whole = explore_with(changes.observable(whole_zone), false);
  if (!holds_error_in_x(whole)) return explain_changes(whole, domain, rate);

  const Evidence outside = explore_with(changes.observable(StepChanges::outside_layers), false);
  CheckResult result = explain_changes(outside, domain, rate);
  if (result.verdict == Verdict::pass) {
    // Inside the thinnest layer, as long as N can stay far ahead. So few steps tell only a power.
    Observable thinnest = changes.observable(whole_zone);
    const Row& row = std::ranges::max_element(outside.cases, {}, &Tried::depth)->of.row;
    thinnest.observe = [&, all = thinnest.observe](const Case& one) {
      return key_of(one.row) == key_of(row) ? all(one) : Observation{};
    };
    const Evidence inside = explore_with(thinnest, true);
    const Track& track = *inside.main();
    if (track.course.kind != Course::Kind::bounded && track.course.is_power) {
      result = explain_changes(inside, domain, rate);
      if (result.verdict == Verdict::inconclusive)
        result.summary = "too slow inside the layers, as far as the error in x lets it be seen: " +
                         result.series.at(0).reason +
                         ". Look at the time at which the boundary data are taken.";
    }
  }
  result.covers += "; inside the layers only at small `M`, since the error in x hides it there";
  return result;
}

CheckResult checks::space_order(CheckContext& context) {
  require_own_M(context, "N", "M");
  const CheckResult& time = context.result_of("time-order");
  const double measured = time.measured.empty() ? 1 : time.measured[0].second;
  const double order = std::isfinite(measured) ? std::clamp(std::round(measured), 1.0, 4.0) : 1;
  const RateClaim claim{part_of_rate(context.summary.rate, "N", "M"),
                        &claimed_norm(context.summary)};
  // Extrapolation gains an order only where the error is smooth in t.
  const bool smooth = context.hypotheses.compatibility.status == Status::holds &&
                      context.hypotheses.smoothness.status == Status::holds &&
                      context.first.system.shifts.empty();
  const Subject subject = without_time_error(context.subject, order);
  const auto judge_on = [&](const Study& sweep) {
    CheckResult found = explain_rate(*context.survey_of(subject, sweep, claim, Aim::part),
                                     context.warnings, [&] { return context.known_cause(); });
    if (!claim.rate)
      found.info.claim = "with the error in `t` extrapolated away, `U` converges in `N`";
    return found;
  };
  const auto judge_with = [&](double order_left) {
    return judge_on(with_enough_steps(context.study, order_left, claim.order()));
  };
  if (context.study.system.is_planar() && context.study.resolution(32).growth == 1 &&
      context.study.expect.max_N.value_or(64) >= 64) {
    if (CheckResult found = judge_on(with_few_steps(context.study)); found.verdict == Verdict::pass)
      return found;
  }
  CheckResult result = judge_with(order + int(smooth));
  // So many steps leave no room for a finer mesh. With fewer, only a pass says anything about x.
  if (result.verdict == Verdict::inconclusive && !smooth && !context.study.system.is_planar() &&
      claim.order() > order + hidden_order) {
    if (CheckResult finer = judge_with(order + 1); finer.verdict == Verdict::pass) return finer;
  }
  return result;
}

}  // namespace layercheck::detail
