// Uniform convergence: both limits of the survey of true errors, and the verdict on them together.

#include <fmt/format.h>

#include <bit>

#include "checks/checks.hpp"
#include "checks/diagnosis/diagnosis.hpp"
#include "study/rate.hpp"

namespace layercheck::detail {
namespace {

using Cause = Judgement::Cause;

// A nodal error far below the global one is superconvergent, and settles later than the claim.
constexpr double comparable_share = 0.25;
// A first step between these many widths is too coarse for any order, yet within reach of more N.
constexpr double resolving_step = 0.25;
constexpr double reachable_step = 100;
// The next term of the error costs about an order for each width of the step, and a logarithm 0.11.
constexpr double delicate_step = 0.05;
constexpr double alike_steps = 4;  // caps and a second layer change the first step by less
constexpr double first_sign_of_order = 0.02;  // at 100 widths, interpolation already has 0.04
constexpr double shrinking_step = 0.75;       // for each doubling of N; ln(N)/N gives 0.58 or less
constexpr double surprising_order = 0.5;  // above the claim; no correct method beat its own by 0.3

double largest_first_step(const Survey& survey, Resolution at) {
  double largest = 0;
  for (const Instance& instance : survey.instances) {
    const Measurement* measured = instance.answered(at);
    if (measured != nullptr && instance.counts()) largest = std::max(largest, measured->first_step);
  }
  return largest;
}

double needed_step(const Trend& main) {
  return main.judgement.by_a_logarithm ? delicate_step : resolving_step;
}

/// Whether the mesh follows the layers at all parameters, but is still coarse in them.
bool is_early(const Survey& survey, const Trend& main, const RateClaim& claim) {
  if (claim.nodal_only() || survey.path.size() < 2 || main.judgement.order < first_sign_of_order)
    return false;
  const double step = largest_first_step(survey, survey.path.back());
  // Coarse for some parameters only is no fault of N.
  const Resolution first = survey.path[0];
  const Instance& thinnest = *std::ranges::max_element(
      survey.instances, {},
      [&](const Instance& s) { return s.counts() && s.answered(first) != nullptr ? s.depth : -1; });
  const bool alike =
      thinnest.answered(first) != nullptr &&
      largest_first_step(survey, first) <= alike_steps * thinnest.answered(first)->first_step;
  const bool coarsens = std::ranges::any_of(survey.descents, [](const Descent& ray) {
    const auto step_at = [&](std::size_t k) {
      return ray.points[k]->measurements.at(ray.at).first_step;
    };
    const std::size_t count = ray.points.size();
    return count > 1 &&
           step_at(count - 1) > std::max(resolving_step, alike_steps * step_at((count - 1) / 2));
  });
  return alike && !coarsens && step > needed_step(main) && step < reachable_step &&
         step < shrinking_step * largest_first_step(survey, survey.path.rbegin()[1]);
}

const Trend& main_of(const std::vector<Trend>& trends, const RateClaim& claim) {
  return trends[claim.norm == &global_norm ? 1 : 0];
}

Judgement against_tolerance(const Trend& trend, double tolerance) {
  if (trend.samples.empty()) return {Verdict::inconclusive, "there is no result to judge"};
  const auto share = [](const Sample& s) {
    return std::isnan(s.error) ? HUGE_VAL : s.error / std::max(s.norm, 1e-300);
  };
  const Sample& worst = *std::ranges::max_element(trend.samples, {}, share);
  const std::string reason =
      fmt::format("the error is at most `{:.2g}` of the solution, where the tolerance is `{:g}`",
                  share(worst), tolerance);
  if (std::abs(worst.error - tolerance * worst.norm) < worst.printing)
    return {Verdict::inconclusive, reason + ", but the output has too few digits to be sure",
            Cause::digits};
  return {share(worst) <= tolerance ? Verdict::pass : Verdict::fail, reason};
}

/// Around a wide layer the fine region grows like ln N until its cap, and so may a constant that is
/// bounded. A logarithm is therefore refuted only if thin layers show it too.
void confirm_logarithm(const Survey& survey, Trend& trend, const RateClaim& claim) {
  if (!trend.judgement.by_a_logarithm || !trend.worst.back()->wide()) return;
  for (const auto layers : {Part::Layers::thin, Part::Layers::level}) {
    Part thin = trend.part;
    thin.layers = layers;
    if (judge(trend_of(survey.instances, survey.path, thin).samples, claim.rate, claim.strict)
            .verdict == Verdict::fail)
      return;
  }
  trend.judgement = {
      Verdict::inconclusive,
      fmt::format("{}, but only for {}, whose layers are too wide to tell a logarithm from a "
                  "constant. Keep to thinner ones with `where` under [sweep]",
                  trend.judgement.reason, trend.worst.back()->label),
      Cause::not_asymptotic, trend.judgement.order};
}

std::vector<Trend> judged(const Survey& survey, const RateClaim& claim) {
  std::vector<Trend> trends = survey.trends(*claim.norm);
  const Trend& main = main_of(trends, claim);
  const double overall = main.samples.empty() ? 0 : main.samples.back().error;
  for (Trend& trend : trends) {
    const bool whole =
        trend.part.is_whole() &&
        (trend.samples.empty() || trend.samples.back().error >= comparable_share * overall);
    if (claim.tolerance) {
      trend.judgement = &trend == &main ? against_tolerance(trend, *claim.tolerance)
                                        : Judgement{Verdict::not_applicable,
                                                    "only the whole error is held to a tolerance"};
    } else {
      trend.judgement = whole ? judge(trend.samples, claim.rate, claim.strict)
                        : trend.part.norm == nullptr
                            ? judge_tail(trend.samples, claim.rate)
                            : judge_part(trend.samples, claim.rate, overall);
    }
    confirm_logarithm(survey, trend, claim);
    // A defect could hide in a part that short numbers blur, and more digits are easy to print.
    const auto printed_short = [](const auto& entry) {
      return entry.second.few_digits && !entry.second.single_precision;
    };
    trend.decisive =
        whole || (trend.judgement.cause == Cause::digits &&
                  std::ranges::any_of(trend.worst.back()->measurements, printed_short));
    trend.series.verdict = trend.judgement.verdict;
    trend.series.reason = trend.judgement.reason;
  }
  return trends;
}

/// The first trend with this verdict. An open part holds up nothing once N cannot grow.
const Trend* find(const std::vector<Trend>& trends, Verdict verdict) {
  const auto found = std::ranges::find_if(trends, [&](const Trend& t) {
    return t.judgement.verdict == verdict && (verdict == Verdict::fail || t.decisive);
  });
  return found == trends.end() ? nullptr : &*found;
}

/// Measures whether rounding is behind a trend that does not pass. True if that changed anything.
bool clear_of_rounding(Survey& survey, const std::vector<Trend>& trends) {
  for (const Trend& trend : trends) {
    const Verdict verdict = trend.judgement.verdict;
    if (verdict == Verdict::pass || verdict == Verdict::not_applicable || trend.samples.empty() ||
        trend.part.norm == nullptr)
      continue;
    const Instance& worst = *trend.worst.back();
    const Resolution at = *std::ranges::find(survey.path, trend.series.N.back(), &Resolution::N);
    if (!worst.measurements.at(at).jitter &&
        survey.blames_rounding(worst, at, trend.samples.back().error * worst.unit))
      return true;
  }
  return false;
}

/// A failure is looked at again at larger N, as far as the limit unless it could not be plainer.
std::vector<Trend> settle(Survey& survey, const RateClaim& claim) {
  for (bool looked_again = false;;) {
    std::vector<Trend> trends = judged(survey, claim);
    if (clear_of_rounding(survey, trends)) continue;
    const Trend& main = main_of(trends, claim);
    const bool open = std::ranges::any_of(trends, [](const Trend& t) {
      return t.judgement.verdict == Verdict::fail || t.judgement.cause == Cause::not_asymptotic;
    });
    const bool own_mesh = main.judgement.cause == Cause::too_few_N && survey.path.size() > 2 &&
                          !meshes_follow_N(survey.instances);
    if (claim.tolerance || main.judgement.cause == Cause::tolerance ||
        !(own_mesh || (open && main.judgement.cause != Cause::too_few_N)))
      return trends;
    const bool early = is_early(survey, main, claim);
    const bool plain = !early && main.judgement.verdict == Verdict::fail &&
                       main.samples.back().error >= visible_error * main.samples.back().norm;
    if (plain && std::exchange(looked_again, true)) return trends;
    if (!survey.extend(early)) return judged(survey, claim);
  }
}

std::string advice_on(const Survey& survey, const std::vector<Trend>& trends, const Trend& failed,
                      const RateClaim& claim) {
  if (claim.cause_is_known) return " See the consistency check.";
  const Resolution at = *std::ranges::find(survey.path, failed.series.N.back(), &Resolution::N);

  std::string text = diagnose(
      survey, *failed.worst.back(), at,
      {failed.samples.back().error * failed.worst.back()->unit, claim.order(), claim.nodal_only()});
  if (text.empty() && claim.rate && failed.judgement.order > some_order)
    text = " It converges, but more slowly than claimed.";
  if (claim.norm == &global_norm && !claim.tolerance && failed.part.norm != &nodal_norm &&
      judge(trends[0].samples, claim.rate, claim.strict).verdict == Verdict::pass &&
      failed.part.is_whole())
    text +=
        " If the method claims accuracy at the nodes only, set `error` to \"nodal\" under "
        "[expect].";
  return text;
}

std::string advice_on(const Survey& survey, const Descent& ray, const RateClaim& claim) {
  constexpr double coarsening = 1.5;  // a mesh that scales with its layer keeps the step in widths
  const Instance& last = *ray.points.back();
  const Measurement& deep = last.measurements.at(ray.at);
  const double before = ray.points.front()->measurements.at(ray.at).first_step;
  if (!claim.nodal_only() && deep.first_step > coarsening * before &&
      deep.first_step < reachable_step) {
    return fmt::format(
        " The mesh does not scale with the layer: its first step grows from {:.2g} to {:.2g} "
        "widths.",
        before, deep.first_step);
  }
  return diagnose(survey, last, ray.at,
                  {error_of(last, deep, whole_in(*claim.norm)).size * last.unit, claim.order(),
                   claim.nodal_only()});
}

std::string remedy_for(const Trend& open) {
  const Cause cause = open.judgement.cause;
  if (cause != Cause::digits && cause != Cause::rounding) return "";
  const auto any = [&](bool Measurement::*flag) {
    return std::ranges::any_of(open.worst.back()->measurements,
                               [&](const auto& entry) { return entry.second.*flag; });
  };
  if (any(&Measurement::single_precision))
    return ". Its values are single-precision numbers; compute in double precision";
  if (cause == Cause::rounding) return "";
  return any(&Measurement::few_digits) ? ". Print x and u with 17 significant digits"
                                       : ". That is the limit of double precision; use smaller N";
}

/// Completes a result that has passed.
void support(CheckResult& result, const Survey& survey, const Trend& main, const RateClaim& claim) {
  result.summary =
      fmt::format("supported{}: {}",
                  claim.nodal_only()         ? " at the nodes"
                  : claim.norm->is_maximum() ? ""
                                             : fmt::format(" for the {}", claim.norm->name),
                  main.judgement.reason);
  if (claim.rate) {
    double constant = 0;
    for (const Sample& sample : main.samples)
      constant = std::max(constant, sample.error / rate_at(*claim.rate, {sample.N, sample.M}));
    result.measured.emplace_back("constant", constant);
    result.summary += fmt::format("; `C = {:.3g}`", constant);
    if (main.judgement.order > limiting_order(*claim.rate) + surprising_order)
      result.summary += "; that is faster than claimed";
  }
  const auto points = std::ranges::count_if(
      survey.instances, [](const Instance& instance) { return !instance.measurements.empty(); });
  result.measured.emplace_back("parameter points", double(points));
  result.summary += fmt::format("; worst{} at {}",
                                points == 1 ? "" : fmt::format(" of {} parameter points", points),
                                main.series.worst_at.back());
}

std::pair<Verdict, std::string> objection(Survey& survey, const std::vector<Trend>& trends,
                                          const Uniformity& uniformity, const RateClaim& claim) {
  if (const std::string wrong = survey.first(&Measurement::wrong_answer); !wrong.empty())
    return {Verdict::fail, wrong};
  const Trend& main = main_of(trends, claim);
  if (main.samples.empty())
    return {Verdict::inconclusive, "nothing is left to judge: " + range_of(survey)};
  if (main.judgement.cause == Cause::tolerance)
    return {Verdict::inconclusive, main.series.name + ": " + main.judgement.reason};
  const Trend* failed =
      main.judgement.verdict == Verdict::fail ? &main : find(trends, Verdict::fail);
  const bool visible = main.samples.back().error >= visible_error * main.samples.back().norm;
  const bool early = is_early(survey, main, claim) && !claim.tolerance &&
                     !(visible && main.judgement.order < no_order);
  if (failed != nullptr && !early &&
      (uniformity.verdict != Verdict::fail || claim.cause_is_known ||
       (visible && main.judgement.order < no_order))) {
    return {Verdict::fail, fmt::format("refuted by the {}: {}; worst at {}.{}", failed->series.name,
                                       failed->judgement.reason, failed->series.worst_at.back(),
                                       advice_on(survey, trends, *failed, claim))};
  }
  if (uniformity.refuted_by != nullptr)
    return {Verdict::fail, "not uniform: " + uniformity.reason + "." +
                               advice_on(survey, *uniformity.refuted_by, claim)};
  if (const std::string crash = survey.first(&Measurement::no_answer); !crash.empty())
    return {Verdict::inconclusive, crash};
  if (failed != nullptr) {
    const double step = largest_first_step(survey, survey.path.back());
    return {Verdict::inconclusive,
            fmt::format(
                "not yet asymptotic: {}, but the first step is still {:.2g} layer widths. "
                "Extend N to {} or beyond",
                failed->judgement.reason, step,
                survey.path.back().N * std::bit_ceil(std::size_t(2 * step / needed_step(main))))};
  }
  if (const Trend* open = find(trends, Verdict::inconclusive))
    return {Verdict::inconclusive,
            fmt::format("{}, worst at {}: {}{}", open->series.name,
                        open->series.worst_at.empty() ? "no point" : open->series.worst_at.back(),
                        open->judgement.reason, remedy_for(*open))};
  return {uniformity.verdict == Verdict::inconclusive ? Verdict::inconclusive : Verdict::pass,
          uniformity.reason};
}

}  // namespace

CheckResult judge_survey(Survey& survey, const RateClaim& claim) {
  // A tolerance has been held against the worst point of every ray, and asks nothing more of them.
  const Uniformity uniformity = claim.tolerance ? Uniformity{} : judge_uniformity(survey, claim);
  std::vector<Trend> trends = settle(survey, claim);
  const bool open = !claim.tolerance &&
                    main_of(trends, claim).judgement.cause != Cause::tolerance &&
                    find(trends, Verdict::fail) == nullptr;
  const std::string stall = open && claim.norm->is_maximum() ? stall_near_one_step(survey) : "";
  if (trends[0].series.N.size() < survey.path.size()) trends = settle(survey, claim);
  const Trend& main = main_of(trends, claim);
  CheckResult result;
  for (const Trend& trend : trends) result.series.push_back(trend.series);
  if (!main.samples.empty()) {
    result.measured = {{"order", main.judgement.order}, {"error", main.samples.back().error}};
  }
  std::tie(result.verdict, result.summary) = objection(survey, trends, uniformity, claim);
  if (result.verdict != Verdict::fail && open) {
    if (!stall.empty()) {
      result.verdict = Verdict::fail;
      result.summary = "not uniform: " + stall + ".";
    } else if (const std::string stuck = stuck_mesh(survey);
               !stuck.empty() && result.verdict == Verdict::pass) {
      result.verdict = Verdict::inconclusive;
      result.summary = stuck;
    }
  }
  result.covers = range_of(survey);
  if (result.verdict == Verdict::pass) {
    support(result, survey, main, claim);
    if (!uniformity.reason.empty()) result.covers += "; " + uniformity.reason;
  }
  if (const Measurement* first = survey.instances[0].answered(survey.path[0]);
      first != nullptr && first->levels < survey.path[0].M)
    result.covers += first->levels <= 1 ? "; the last time alone, since the solver gives no other"
                                        : "; only the times that the solver gives";
  if (survey.relative())
    result.covers +=
        "; errors are relative to the size of each solution, which changes with the parameters";
  if (!meshes_follow_N(survey.instances) && !claim.tolerance)
    result.covers += "; orders are in the real number of intervals, which is not proportional to N";
  if (!survey.unreached.empty()) result.covers += "; there is no result " + survey.unreached;
  result.uniform = uniformity.verdict != Verdict::not_applicable;
  return result;
}

CheckResult checks::uniform_convergence(CheckContext& context) {
  const MethodSummary& method = context.summary;
  CheckResult result =
      judge_survey(context.survey(),  // A sum of terms in N and M has no clean order; the checks of
                                      // each are strict.
                   {method.rate, &claimed_norm(method),
                    !context.study.system.evolves() || !context.subject.capabilities().takes("M") ||
                        !method.rate || !method.rate->depends_on("M"),
                    method.tolerance, context.offset_found});
  if (method.norm != "max" && !context.subject.capabilities().follows_method())
    result.covers += "; " + between_the_nodes(method.degree);
  if (!result.uniform) {
    result.info.claim = method.tolerance
                            ? "`U` is within the tolerance of `u`, for the parameters tried"
                            : "`U` converges to `u` at the expected rate, for the parameters tried";
  }
  return result;
}

}  // namespace layercheck::detail
