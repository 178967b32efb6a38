// A step's deficit is the claimed order less the measured one. A correct method's deficits die away
// geometrically; a missing factor ln N keeps them near 1/ln N, and a missing power keeps them
// fixed. The thresholds lie between those behaviours. Where in between is empirical: `selftest`
// measures the result.

#include "judge.hpp"

#include <fmt/format.h>

#include <numeric>
#include <span>

#include "layercheck/subject.hpp"
#include "study/rate.hpp"

namespace layercheck::detail {
namespace {

using Cause = Judgement::Cause;
using Samples = std::span<const Sample>;
using Rate = std::optional<Formula>;

constexpr std::size_t least_refuting_N =
    256;                                  // below it, proven methods still lose 0.35 of an order
constexpr double gross_deficit = 0.35;    // more than two factors of ln N explain at N >= 512
constexpr double lenient_deficit = 0.25;  // a little less than two such factors cause
// In units of the deficit that one missing ln N causes: nearer to none, and nearly one.
constexpr double no_logarithm = 0.5;
constexpr double one_logarithm = 0.8;
// The share of a deficit that is left after a doubling. A term of higher order leaves about 0.6,
// and a real loss all of it; the second figure is for a deficit in logarithms, which is more
// delicate.
constexpr double lasting = 0.85;
constexpr double lasting_logarithm = 0.9;
constexpr double dying = 0.75;
constexpr double wobble = 0.015;  // of an order, when the worst point moves along the grid
constexpr double sudden_gain =
    0.5;  // of an order; no correct method beat its claim by more than 0.3
constexpr double clear_rise = 1.5;  // more than an error with an offset gains on the way to it
constexpr double scatter = 0.1;     // orders that swing by more, both ways, are irregular
// A falling order means a limit ahead, unless it is still near 1 on its way down from 2.
constexpr double safe_order = 0.7;
constexpr double unconverged = 0.25;  // of the norm; the solution is not yet recognisable
constexpr double small_error =
    1e-6;  // of the norm; above it the bound on rounding is too gloomy to excuse anything
// A part's share of the whole error. Under the first it is noise or the tail of a layer. From the
// second on, it overtakes the whole within six doublings if it lacks one order.
constexpr double suspect_share = 0.005;
constexpr double refuting_share = 0.02;
// A tail is a clean power of N, so half the gross deficit is safe. One that does not fall at all
// must be larger than the eps that a transition point of eps ln(1/eps) rightly leaves at every N.
constexpr double tail_deficit = 0.15;
constexpr double least_tail = 1e-6;

struct Step {
  double order;      // of the error, in 1/N
  double deficit;    // the rate's order less that
  double logarithm;  // the deficit that one factor ln N would cause
  double doublings;
};

Step step_between(const Sample& a, const Sample& b, const Rate& rate) {
  const double span = std::log(double(b.N) / double(a.N));
  const double order = std::log(a.error / b.error) / span;
  const double claimed =
      rate ? std::log(rate_at(*rate, {a.N, a.M}) / rate_at(*rate, {b.N, b.M})) / span : 0;
  return {order, claimed - order, std::log(std::log(double(b.N)) / std::log(double(a.N))) / span,
          span / std::log(2)};
}

/// From the last step backwards, over steps in which N grows by half or more.
std::vector<Step> steps_of(Samples samples, const Rate& rate) {
  std::vector<Step> steps;
  if (samples.empty()) return steps;
  for (std::size_t to = samples.size() - 1, from = to; from-- > 0;) {
    if (2 * samples[to].N < 3 * samples[from].N) continue;
    steps.push_back(step_between(samples[from], samples[to], rate));
    to = from;
  }
  return steps;
}

bool keeps(double share, const Step& step, double now, double then) {
  return now >= std::pow(share, step.doublings) * then;
}

bool is_grossly_slow(const std::vector<Step>& s, const Rate& rate) {
  if (!rate) return s[0].order < no_order && s[1].order < no_order;
  return s[0].deficit >= gross_deficit && s[1].deficit >= gross_deficit &&
         keeps(lasting, s[0], s[0].deficit, s[1].deficit);
}

/// An adaptive mesh, or a jump that falls anywhere in its cell, makes the constant jump about.
bool is_irregular(const std::vector<Step>& s) {
  if (s.size() < 4) return false;
  const auto [fall, rise] =
      std::minmax({s[0].order - s[1].order, s[1].order - s[2].order, s[2].order - s[3].order});
  return fall < -scatter && rise > scatter;
}

/// Judges the mean of the last four steps, and of the last two, so that a stall is not averaged
/// away.
Verdict on_average(const std::vector<Step>& s, const Rate& rate) {
  const auto mean = [&](double Step::*member, int count) {
    return std::accumulate(s.begin(), s.begin() + count, 0.0,
                           [&](double sum, const Step& step) { return sum + step.*member; }) /
           count;
  };
  const double longer = mean(&Step::deficit, 4);
  const double recent = mean(&Step::deficit, 2);
  const double refuting = rate ? gross_deficit : -no_order;
  if (std::min(longer, recent) >= refuting) return Verdict::fail;
  const bool fast = rate ? longer <= no_logarithm * mean(&Step::logarithm, 4) &&
                               std::max(recent, s[0].deficit / 2) <= lenient_deficit
                         : std::max({longer, recent, s[0].deficit - some_order}) <= -some_order;
  return fast ? Verdict::pass : Verdict::inconclusive;
}

Verdict to_a_logarithm(const std::vector<Step>& s) {
  const double logs = s[0].deficit / s[0].logarithm;
  const double logs_before = s[1].deficit / s[1].logarithm;
  if (std::min(logs, logs_before) >= one_logarithm &&
      keeps(lasting_logarithm, s[0], logs, logs_before))
    return Verdict::fail;
  const bool settled = logs <= no_logarithm &&
                       s[0].deficit <= std::max(s[1].deficit, 0.0) + wobble &&
                       s[1].deficit <= gross_deficit;
  const bool settling = logs < one_logarithm && s.size() > 2 &&
                        !keeps(dying, s[0], s[0].deficit, s[1].deficit) &&
                        !keeps(dying, s[0], s[1].deficit, s[2].deficit);
  return settled || settling ? Verdict::pass : Verdict::inconclusive;
}

bool is_fast_enough(const std::vector<Step>& s, const Rate& rate) {
  if (rate)
    return s[0].deficit <= lenient_deficit && s[0].deficit + s[1].deficit <= 2 * lenient_deficit;
  return std::min(s[0].order, s[1].order) >= some_order &&
         s[0].order >= std::min(lasting_logarithm * s[1].order, safe_order);
}

Verdict verdict_on(const std::vector<Step>& steps, const Rate& rate, bool strict) {
  const Verdict recent = is_grossly_slow(steps, rate)  ? Verdict::fail
                         : rate && strict              ? to_a_logarithm(steps)
                         : is_fast_enough(steps, rate) ? Verdict::pass
                                                       : Verdict::inconclusive;
  // One lucky step after slow ones says nothing of the next.
  const bool lucky = recent == Verdict::pass && rate && steps[0].deficit < -sudden_gain &&
                     steps[0].order > steps[1].order + sudden_gain && steps[1].deficit > wobble;
  if (lucky) return Verdict::inconclusive;
  return recent != Verdict::pass && is_irregular(steps) ? on_average(steps, rate) : recent;
}

std::string in_words(const Sample& last, const Step& step, const Rate& rate) {
  std::string text = fmt::format(
      "the {} is `{:.3g}` at {}, of order {:.2f}",
      last.name == 'M' ? "change from twice the steps" : "error", last.error,
      last.name == 'M' ? fmt::format("`M = {}`", last.M) : describe(Resolution{last.N, last.M}),
      std::abs(step.order) < 0.005 ? 0.0 : step.order);  // not "-0.00"
  if (rate)
    text += fmt::format(" where `{}` has {:.2f}", to_string(*rate), step.order + step.deficit);
  return text;
}

/// The last N, doubled until the error should be below what a plot shows; at least twice.
std::size_t larger_N(const Sample& last, double order) {
  const double doublings =
      std::log2(last.error / (visible_error * last.norm)) / std::max(order, some_order);
  return last.N << (doublings > 2 ? int(std::ceil(std::min(doublings, 20.0))) : 2);
}

Judgement by_trend(Samples samples, const Rate& rate, bool strict) {
  const std::vector<Step> steps = steps_of(samples, rate);
  if (steps.size() < 2) {
    return {Verdict::inconclusive, "too few N. Give at least three, each about twice the last",
            Cause::too_few_N};
  }
  const Sample& last = samples.back();
  const double order = steps[0].order;
  std::string reason = in_words(last, steps[0], rate);
  Verdict verdict = verdict_on(steps, rate, strict);
  if (verdict == Verdict::fail && last.N < least_refuting_N) verdict = Verdict::inconclusive;
  if (last.error >= visible_error * last.norm && order < no_order &&
      order + steps[1].order < 2 * no_order) {
    return {Verdict::fail, reason + ": it is of the size of the solution, and does not fall",
            Cause::none, order};
  }
  if (verdict == Verdict::pass && last.error > unconverged * last.norm) {
    verdict = Verdict::inconclusive;
    reason += fmt::format(", but that is {:.2g} times the solution", last.error / last.norm);
  }
  if (verdict != Verdict::inconclusive)
    return {verdict, reason, Cause::none, order,
            verdict == Verdict::fail && rate && steps[0].deficit < gross_deficit};
  return {verdict,
          fmt::format("not yet asymptotic: {}. Extend {} to {} or beyond", reason, last.name,
                      larger_N(last, order)),
          Cause::not_asymptotic, order};
}

bool is_negligible(const Sample& s) { return s.error + s.printing <= negligible_error * s.norm; }

bool is_blurred(const Sample& s) {
  return s.error <= clear_of_noise * s.printing &&
         clear_of_noise * s.printing > negligible_error * s.norm;
}

/// A rough reference's estimate is two to six times its error.
bool is_within_reference(const Sample& s) {
  return clear_of_noise * s.reference > small_error * s.norm && s.error < 2 * s.reference;
}

bool is_at_floor(const Sample& s) {
  return is_negligible(s) ||
         (s.error <= small_error * s.norm && (s.erratic || s.error <= clear_of_noise * s.rounding));
}

/// The samples before those at the end for which `lost` holds.
Samples before(Samples samples, bool (*lost)(const Sample&)) {
  while (!samples.empty() && lost(samples.back())) samples = samples.first(samples.size() - 1);
  return samples;
}

Judgement rounding_floor(Samples samples) {
  const Sample& best = *std::ranges::min_element(samples, {}, &Sample::error);
  return {Verdict::inconclusive,
          fmt::format("a rounding floor: the error falls no lower than `{:.2e}`, at `N = {}`. Use "
                      "three N below that, or compute in higher precision",
                      best.error, best.N),
          Cause::rounding};
}

/// For errors that end in rounding, and are `clear` of it at first.
Judgement down_to_floor(Samples samples, Samples clear, const Rate& rate, bool strict) {
  Judgement early = by_trend(clear, rate, strict);
  if (early.verdict == Verdict::fail) return early;
  if (early.verdict != Verdict::pass) {
    const Sample& first_lost = samples[clear.size()];
    // One step is evidence enough only if it ends at the accuracy of the reference.
    if (clear.size() < (is_negligible(first_lost) ? 1U : 2U)) return rounding_floor(samples);
    const Step step = step_between(clear.back(), first_lost, rate);
    if (!(step.deficit <= (rate ? lenient_deficit : -some_order))) return rounding_floor(samples);
    early = {Verdict::pass, in_words(first_lost, step, rate), Cause::none, step.order};
  }
  early.reason += "; beyond that it is at the level of rounding";
  return early;
}

bool looks_like_a_tolerance(Samples samples) {
  constexpr double steady_factor = 4;  // a loose iteration's error grows by more, step after step
  const Sample& first = samples.front();
  const Sample& last = samples.back();
  const bool grows = last.error > steady_factor * first.error &&
                     std::ranges::is_sorted(samples, {}, &Sample::error);
  return !grows && step_between(first, last, {}).order < safe_order &&
         std::ranges::all_of(samples,
                             [](const Sample& s) { return s.error <= loosest_tolerance * s.norm; });
}

bool all_errors_finite(Samples samples) {
  return std::ranges::all_of(samples, [](const Sample& s) { return std::isfinite(s.error); });
}

Judgement too_few_digits(const Sample& s) {
  return {Verdict::inconclusive,
          fmt::format("too few digits in the solver's output: they alone may cause `{:.1e}` of the "
                      "error `{:.1e}` at `N = {}`",
                      s.printing, s.error, s.N),
          Cause::digits};
}

Judgement too_slight() {
  return {Verdict::not_applicable, "too small or too irregular to judge by itself"};
}

}  // namespace

Judgement judge(const std::vector<Sample>& samples, const Rate& rate, bool strict) {
  if (!all_errors_finite(samples)) return {Verdict::fail, "the error is not finite"};
  Judgement judgement = by_trend(samples, rate, strict);
  if (judgement.cause == Cause::too_few_N) return judgement;
  if (std::ranges::all_of(samples, is_negligible)) return {Verdict::pass, "exact, up to rounding"};

  if (const Samples clear = before(samples, is_within_reference); clear.size() < samples.size()) {
    judgement = by_trend(clear, rate, strict);
    if (judgement.verdict != Verdict::inconclusive) return judgement;
    return {Verdict::inconclusive,
            fmt::format("the true solution is known only to `{:.1e}`, which hides the error from "
                        "`N = {}` on. Use smaller N, or smoother data",
                        samples[clear.size()].reference, samples[clear.size()].N),
            Cause::reference};
  }
  if (const auto blurred = std::ranges::find_if(samples, is_blurred); blurred != samples.end()) {
    judgement = by_trend({samples.begin(), blurred}, rate, strict);
    if (judgement.verdict == Verdict::fail) return judgement;
    return too_few_digits(*blurred);
  }
  if (is_negligible(samples.back()))
    return down_to_floor(samples, before(samples, is_negligible), rate, strict);
  if (judgement.verdict == Verdict::pass) return judgement;
  if (!rate && looks_like_a_tolerance(samples)) {
    const Sample& worst =
        *std::ranges::max_element(samples, {}, [](const Sample& s) { return s.error / s.norm; });
    return {
        Verdict::inconclusive,
        fmt::format(
            "the error is at most `{:.1e}` of the solution at every N, and hardly falls. If the "
            "solver works to a tolerance, give `tolerance` under [expect]; if not, give its `rate`",
            worst.error / worst.norm),
        Cause::tolerance};
  }
  // Rounding does not fall with N, so an error that still does is the method's, whatever the bound.
  const bool stalls = judgement.order < safe_order || judgement.verdict != Verdict::fail;
  if (stalls && is_at_floor(samples.back()))
    return down_to_floor(samples, before(samples, is_at_floor), rate, strict);
  // In single precision rounding soon dwarfs everything, and then it grows with N.
  const auto best = std::ranges::min_element(samples, {}, &Sample::error);
  const Sample& last = samples.back();
  const bool swamped = last.error <= last.rounding && last.error > clear_rise * best->error;
  return last.erratic || swamped ? rounding_floor(samples) : judgement;
}

Judgement judge_part(const std::vector<Sample>& samples, const Rate& rate, double overall) {
  if (!all_errors_finite(samples)) return {Verdict::fail, "the error is not finite"};
  const std::vector<Step> steps = steps_of(samples, rate);
  if (steps.size() < 2) return too_slight();
  const Sample& last = samples.back();
  if (is_blurred(last) && last.printing > small_error * last.norm) return too_few_digits(last);
  if (is_at_floor(last) || is_blurred(last) || last.erratic || is_within_reference(last))
    return too_slight();
  Judgement judgement{Verdict::pass, in_words(last, steps[0], rate), Cause::none, steps[0].order};
  if (is_fast_enough(steps, rate)) return judgement;
  if (last.error < suspect_share * overall) return too_slight();
  // An error that changes sign has wild orders for a step or two, so three must agree.
  const auto regular = [&](std::size_t k) {
    return std::abs(steps[k].order - steps[k + 1].order) <= gross_deficit;
  };
  const bool refutes = steps.size() > 2 && regular(0) && regular(1) &&
                       is_grossly_slow(steps, rate) && last.N >= least_refuting_N &&
                       last.error >= refuting_share * overall;
  judgement.verdict = refutes ? Verdict::fail : Verdict::inconclusive;
  judgement.cause = refutes ? Cause::none : Cause::not_asymptotic;
  return judgement;
}

Judgement judge_tail(const std::vector<Sample>& samples, const Rate& rate) {
  const std::vector<Step> steps = steps_of(samples, rate);
  if (steps.size() < 3) return too_slight();
  const double least = steps[0].order < some_order ? least_tail : negligible_error;
  if (!(samples.back().error >= least * samples.back().norm)) return too_slight();
  const double needed = rate ? limiting_order(*rate) : tail_deficit + no_order;
  const auto [slowest, fastest] = std::minmax({steps[0].order, steps[1].order, steps[2].order});
  std::string reason = in_words(samples.back(), steps[0], {});
  if (rate) reason += fmt::format(" where `{}` tends to {:.1f}", to_string(*rate), needed);
  if (slowest >= needed - tail_deficit) return {Verdict::pass, reason, Cause::none, steps[0].order};
  const bool refutes = fastest < needed - tail_deficit && fastest - slowest < scatter &&
                       samples.back().N >= least_refuting_N;
  return refutes ? Judgement{Verdict::fail, reason, Cause::none, steps[0].order} : too_slight();
}

}  // namespace layercheck::detail
