// The order in t, from the changes that twice the time steps make.

#include <fmt/format.h>

#include "layercheck/parallel.hpp"
#include "measure/levels.hpp"
#include "measure/step_changes.hpp"
#include "orders.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t least_M = 256;  // from which a rate is refuted
constexpr std::size_t most_timed =
    8;  // instances; the error in t changes slowly with the parameters

/// Of the sweep and the grid, evenly from the mildest to the thinnest layers.
std::vector<const Instance*> spread_of(const Survey& survey) {
  std::vector<const Instance*> all;
  for (const Instance& instance : survey.instances) {
    if (instance.counts() && !instance.only_at && instance.answered(survey.path[0]) != nullptr)
      all.push_back(&instance);
  }
  if (all.empty()) throw NoAnswer("the solver gives no result to judge");
  std::ranges::stable_sort(all, {}, &Instance::depth);
  std::vector<const Instance*> chosen;
  const std::size_t count = std::min(all.size(), most_timed);
  for (std::size_t k = 0; k < count; ++k)
    chosen.push_back(all[k * (all.size() - 1) / std::max<std::size_t>(count - 1, 1)]);
  return chosen;
}

// Orders in N of a change at one M. An error in t has 0, and ln(N)/N nearly 1.
constexpr double mostly_from_x = 0.5;
constexpr double partly_from_x =
    0.2;  // a seventh of the change, which costs 0.14 of its order in M

/// Whether a change is in truth an error in x: at the same M, it falls with N.
bool falls_with_N(const Survey& survey, StepChanges& measured, const Instance& instance,
                  Resolution at, Extent extent, double change, double least_order = mostly_from_x) {
  const Resolution coarse{std::max(survey.path[0].N, at.N / 4), at.M, at.growth};
  return coarse.N < at.N && (measured.of(instance, coarse).*extent).error >=
                                change * std::pow(double(at.N) / double(coarse.N), least_order);
}

/// Changes at growing M, each with the instance and the resolution that gave it.
struct TimeTrend {
  std::vector<Sample> samples;
  std::vector<std::string> places;
  const Instance* instance = nullptr;  ///< of the last sample
  Judgement judgement;

  void add(const Sample& sample, const Instance& of, Resolution at) {
    samples.push_back(sample);
    places.push_back(fmt::format("{}, `N = {}`", of.label, at.N));
    instance = &of;
  }
};

/// A large change of full order, in a layer or at a mild parameter, can hide a slow one elsewhere.
/// Returns a part that refutes, or else one that is still open, or else null.
const TimeTrend* slow_part(const Survey& survey, StepChanges& measured,
                           std::vector<TimeTrend>& parts, const std::optional<Formula>& rate,
                           double overall, Resolution at) {
  for (TimeTrend& part : parts) part.judgement = judge_part(part.samples, rate, overall);
  for (const Verdict verdict : {Verdict::fail, Verdict::inconclusive}) {
    for (const TimeTrend& part : parts) {
      if (part.judgement.verdict == verdict &&
          !falls_with_N(survey, measured, *part.instance, at, &Change::outside_layers,
                        part.samples.back().error))
        return &part;
    }
  }
  return nullptr;
}

CheckResult result_of(const TimeTrend& trend, std::size_t instances) {
  const Judgement& judgement = trend.judgement;
  ErrorSeries series{.name = "change from twice the time steps", .overall = true, .over_M = true};
  for (const Sample& sample : trend.samples) {
    series.N.push_back(sample.M);
    series.errors.push_back(sample.error);
  }
  series.worst_at = trend.places;
  series.verdict = judgement.verdict;
  series.reason = judgement.reason;
  const char* opening = judgement.verdict == Verdict::pass   ? "supported: "
                        : judgement.verdict == Verdict::fail ? "refuted: "
                                                             : "";
  CheckResult result{
      judgement.verdict,
      fmt::format("{}{}; worst at {}", opening, judgement.reason, series.worst_at.back()),
      {{"order", judgement.order}},
      {series}};
  if (judgement.verdict == Verdict::fail && judgement.order > some_order)
    result.summary +=
        ". Look at the stepper, at the time at which it takes the data and the coefficients, and "
        "at the corners.";
  result.covers = fmt::format("{} parameter point{}, `M` from {} to {}", instances,
                              instances == 1 ? "" : "s", series.N.front(), series.N.back());
  return result;
}

struct TimeResult {
  CheckResult result;
  bool from_x = false;  ///< it did not pass, and the change falls with N
};

/// N grows with M as far as can be afforded, since a stiff problem shows its true order only then.
TimeResult judge_changes(CheckContext& context, StepChanges& measured, Extent extent) {
  const Survey& survey = context.survey();
  const std::vector<const Instance*> chosen = spread_of(survey);
  const Capabilities solver = context.subject.capabilities();
  const std::optional<Formula> rate = part_of_rate(context.summary.rate, "M", "N");
  TimeTrend whole;
  std::vector<TimeTrend> parts(chosen.size());
  const TimeTrend* slow = nullptr;
  Resolution at = survey.path[0];
  while (true) {
    std::vector<Change> changes(chosen.size());
    for_each_index(
        chosen.size(), [&](std::size_t k) { changes[k] = measured.of(*chosen[k], at); },
        solver.calls_at_once);
    std::size_t worst = 0;
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      parts[k].add(changes[k].outside_layers, *chosen[k], at);
      if ((changes[k].*extent).error > (changes[worst].*extent).error) worst = k;
    }
    whole.add(changes[worst].*extent, *chosen[worst], at);
    const Judgement& judgement = whole.judgement = judge(whole.samples, rate, false);
    const bool enough = whole.samples.size() > 3;
    slow = enough && judgement.verdict == Verdict::pass
               ? slow_part(survey, measured, parts, rate, whole.samples.back().error, at)
               : nullptr;
    const Judgement::Cause cause = (slow != nullptr ? slow->judgement : judgement).cause;
    const bool settled =
        cause != Judgement::Cause::not_asymptotic && cause != Judgement::Cause::too_few_N;
    if (settled && at.M >= least_M && enough) break;
    const Resolution longer{at.N, 2 * at.M, at.growth};
    const auto within_reach = [&](Resolution next) {
      return is_affordable(solver, {next.N, next.M * (next.M < least_M ? 8 : 2)});
    };
    if (!within_reach(longer) && enough) break;
    at = within_reach(at.times(2)) ? at.times(2) : longer;
  }
  // An error in t holds no logarithm, so a small loss that lasts to the end is a real one.
  if (whole.judgement.cause == Judgement::Cause::not_asymptotic) {
    if (const Judgement strict = judge(whole.samples, rate, true); strict.verdict == Verdict::fail)
      whole.judgement = strict;
  }
  // As in space, a part that is still open holds up nothing once M cannot grow.
  if (slow != nullptr && slow->judgement.verdict == Verdict::fail) {
    context.order_in_time = slow->judgement.order;
    return {result_of(*slow, chosen.size())};
  }
  context.order_in_time = whole.judgement.order;
  return {result_of(whole, chosen.size()), whole.judgement.verdict != Verdict::pass &&
                                               falls_with_N(survey, measured, *whole.instance, at,
                                                            extent, whole.samples.back().error)};
}

/// The whole change for the thinnest layers, with N far ahead of M, while the error in x is out of
/// the way. Nothing, unless it is nearer to the next lower order than to the claim.
std::optional<CheckResult> objection_inside_layers(CheckContext& context, StepChanges& measured) {
  constexpr std::size_t fine_N = 16384;  // ln(N)/N is then a seventh of 1/M at M = 256
  constexpr double half_an_order = 0.5;
  const Survey& survey = context.survey();
  const Instance& thinnest = *spread_of(survey).back();
  TimeTrend trend;
  for (std::size_t M = 8; M <= least_M; M *= 2) {
    Resolution at{survey.path[0].N, M};
    while (at.N < fine_N && is_affordable(context.subject.capabilities(), {2 * at.N, 2 * M}))
      at.N *= 2;
    const Sample sample = measured.of(thinnest, at).everywhere;
    if (falls_with_N(survey, measured, thinnest, at, &Change::everywhere, sample.error,
                     partly_from_x))
      break;
    trend.add(sample, thinnest, at);
  }
  if (trend.samples.empty()) return {};
  const std::optional<Formula> rate = part_of_rate(context.summary.rate, "M", "N");
  const std::size_t M = trend.samples.back().M;
  trend.judgement = judge_part(trend.samples, rate, trend.samples.back().error);
  const Verdict verdict = trend.judgement.verdict;
  if (verdict == Verdict::pass || verdict == Verdict::not_applicable ||
      (rate && trend.judgement.order + half_an_order >
                   std::log2(rate_at(*rate, {M, M}) / rate_at(*rate, {2 * M, 2 * M}))))
    return {};
  CheckResult result = result_of(trend, 1);
  if (verdict == Verdict::inconclusive)
    result.summary =
        "too slow inside the layers, as far as the error in x lets it be seen: " + result.summary +
        ". Look at the time at which the boundary data are taken.";
  return result;
}

/// A layer in the initial data misses its discrete counterpart by the error in x. The mismatch
/// should die within one step, and what a stepper leaves of it changes with M.
CheckResult judge_time(CheckContext& context) {
  StepChanges measured(context.subject);
  const TimeResult whole = judge_changes(context, measured, &Change::everywhere);
  if (!whole.from_x) return whole.result;
  auto [result, from_x] = judge_changes(context, measured, &Change::outside_layers);
  if (result.verdict == Verdict::pass) {
    if (std::optional<CheckResult> inside = objection_inside_layers(context, measured))
      return *inside;
  }
  result.covers += "; inside the layers only at small `M`, since the error in x hides it there";
  if (from_x) {
    result.verdict = result.series[0].verdict = Verdict::inconclusive;
    result.summary =
        "the change from twice the steps falls with `N` at a fixed `M`, so the error in x hides "
        "that in t. Take fewer time steps for each N";
  }
  return result;
}

}  // namespace

void require_own_M(const CheckContext& context, const std::string& own, const std::string& other) {
  const Capabilities solver = context.subject.capabilities();
  if (solver.any_resolution && solver.takes("M")) return;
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

double order_in_time(CheckContext& context) {
  if (!context.order_in_time) judge_time(context);
  return *context.order_in_time;
}

CheckResult checks::time_order(CheckContext& context) {
  require_own_M(context, "M", "N");
  return judge_time(context);
}

}  // namespace layercheck::detail
