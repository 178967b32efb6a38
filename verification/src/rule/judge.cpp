#include "judge.hpp"

#include <fmt/format.h>

#include "study/rate.hpp"

namespace layercheck::detail {
namespace {

using Cause = Judgement::Cause;

constexpr double clear_of_noise = 10;
constexpr double negligible = 1e-9;     // of the norm: the reference is good to 5e-11
constexpr double gross_deficit = 0.35;  // more than two factors of ln N explain at N >= 512
constexpr std::size_t least_refuting_N = 256;

struct Step {
  double order;      // of the error, in 1/N
  double deficit;    // the rate's order less that
  double logarithm;  // the deficit that one factor ln N would cause
  double doublings;
};

/// From the last step backwards, over steps in which N grows by half or more.
std::vector<Step> steps_of(const std::vector<Sample>& samples, const std::optional<Formula>& rate) {
  std::vector<Step> steps;
  for (std::size_t to = samples.size() - 1, from = to; from-- > 0;) {
    const Sample& a = samples[from];
    const Sample& b = samples[to];
    if (2 * b.N < 3 * a.N) continue;
    const double span = std::log(double(b.N) / double(a.N));
    const double order = std::log(a.error / b.error) / span;
    const double claimed =
        rate ? std::log(rate_at(*rate, {a.N}) / rate_at(*rate, {b.N})) / span : 0;
    steps.push_back({order, claimed - order,
                     std::log(std::log(double(b.N)) / std::log(double(a.N))) / span,
                     span / std::log(2)});
    to = from;
  }
  return steps;
}

Verdict against_rate(const std::vector<Step>& steps, bool strict) {
  const Step& last = steps[0];
  const Step& before = steps[1];
  const auto keeps = [&](double share, double now, double then) {
    return now >= std::pow(share, last.doublings) * then;
  };
  if (last.deficit >= gross_deficit && before.deficit >= gross_deficit &&
      keeps(0.85, last.deficit, before.deficit)) {
    return Verdict::fail;
  }
  if (!strict) {
    return last.deficit <= 0.25 && last.deficit + before.deficit <= 0.5 ? Verdict::pass
                                                                        : Verdict::inconclusive;
  }
  const double logs = last.deficit / last.logarithm;
  const double logs_before = before.deficit / before.logarithm;
  if (logs >= 0.8 && logs_before >= 0.8 && keeps(0.9, logs, logs_before)) return Verdict::fail;
  const bool settled = logs <= 0.5 && last.deficit <= std::max(before.deficit, 0.0) + 0.015 &&
                       before.deficit <= gross_deficit;
  const bool settling = logs < 0.8 && steps.size() > 2 &&
                        !keeps(0.75, last.deficit, before.deficit) &&
                        !keeps(0.75, before.deficit, steps[2].deficit);
  return settled || settling ? Verdict::pass : Verdict::inconclusive;
}

Verdict at_any_order(const std::vector<Step>& steps) {
  const double last = steps[0].order;
  const double before = steps[1].order;
  if (last < 0.1 && before < 0.1) return Verdict::fail;
  return last >= 0.2 && before >= 0.2 && last >= std::min(0.9 * before, 0.7)
             ? Verdict::pass
             : Verdict::inconclusive;
}

Judgement by_trend(const std::vector<Sample>& samples, const std::optional<Formula>& rate,
                   bool strict) {
  const std::vector<Step> steps = samples.empty() ? std::vector<Step>{} : steps_of(samples, rate);
  if (steps.size() < 2) {
    return {Verdict::inconclusive, "too few N. Give at least three, each about twice the last",
            Cause::too_few_N};
  }
  const Sample& last = samples.back();
  Verdict verdict = rate ? against_rate(steps, strict) : at_any_order(steps);
  if (verdict == Verdict::inconclusive && last.error > 2 * last.norm) verdict = Verdict::fail;
  if (verdict == Verdict::fail && last.N < least_refuting_N) verdict = Verdict::inconclusive;
  std::string reason =
      fmt::format("the error is `{:.3g}` at `N = {}`, of order {:.2f}", last.error, last.N,
                  std::abs(steps[0].order) < 0.005 ? 0.0 : steps[0].order);  // not "-0.00"
  if (rate)
    reason +=
        fmt::format(" where `{}` has {:.2f}", to_string(*rate), steps[0].order + steps[0].deficit);
  if (verdict != Verdict::inconclusive) return {verdict, reason, Cause::none, steps[0].order};
  return {verdict,
          fmt::format("not yet asymptotic: {}. Extend N to {} or beyond", reason, 4 * last.N),
          Cause::not_asymptotic, steps[0].order};
}

}  // namespace

Judgement judge(const std::vector<Sample>& samples, const std::optional<Formula>& rate,
                bool strict) {
  if (!std::ranges::all_of(samples, [](const Sample& s) { return std::isfinite(s.error); })) {
    return {Verdict::fail, "the error is not finite"};
  }
  Judgement judgement = by_trend(samples, rate, strict);
  if (judgement.cause == Cause::too_few_N) return judgement;
  const auto tiny = [](const Sample& s) { return s.error + s.printing <= negligible * s.norm; };
  if (std::ranges::all_of(samples, tiny)) return {Verdict::pass, "exact, up to rounding"};

  const auto blurred = std::ranges::find_if(samples, [](const Sample& s) {
    return s.error <= clear_of_noise * s.printing &&
           s.printing > negligible * s.norm / clear_of_noise;
  });
  if (blurred != samples.end()) {
    judgement = by_trend({samples.begin(), blurred}, rate, strict);
    if (judgement.verdict == Verdict::fail) return judgement;
    return {Verdict::inconclusive,
            fmt::format(
                "too few digits in the solver's output: printing alone may cause `{:.1e}` of the "
                "error `{:.1e}` at `N = {}`. Print x and u with 17 significant digits",
                blurred->printing, blurred->error, blurred->N),
            Cause::digits};
  }
  const Sample& last = samples.back();
  if (judgement.verdict == Verdict::pass) return judgement;
  if (!strict && tiny(last)) return {Verdict::pass, "falls to the level of rounding"};

  const auto best = std::ranges::min_element(samples, {}, &Sample::error);
  const bool rises = last.error > 1.5 * best->error;
  const bool within_rounding = last.error <= clear_of_noise * last.rounding;
  const bool small = last.error <= 1e-6 * last.norm;
  const bool fell = samples.front().error > 4 * best->error;
  if ((within_rounding && (small || rises)) || (small && fell && rises)) {
    return {
        Verdict::inconclusive,
        fmt::format("a rounding floor: the error falls no lower than `{:.2e}`, at `N = {}`. Keep N "
                    "below that, or compute in higher precision",
                    best->error, best->N),
        Cause::rounding};
  }
  return judgement;
}

}  // namespace layercheck::detail
