// Checks that read the survey of true errors.

#include <fmt/format.h>

#include "checks/checks.hpp"

namespace layercheck::detail {
namespace {

using Cause = Judgement::Cause;

std::vector<Trend> judged(const Survey& survey, const std::optional<Formula>& rate, bool nodal_only,
                          bool strict) {
  std::vector<Trend> trends = survey.trends(nodal_only);
  double resolution = 0;
  for (const Instance& instance : survey.instances) {
    const auto measured = instance.measurements.find(survey.N.back());
    if (measured != instance.measurements.end())
      resolution = std::max(resolution, measured->second.first_step);
  }
  // A mesh that follows the layers down to the smallest parameters, but is still coarse in them,
  // may well converge once N is larger.
  const bool early = survey.searched() && !nodal_only && resolution > 0.25 && resolution < 100;
  for (Trend& trend : trends) {
    trend.judgement = judge(trend.samples, rate, strict && trend.series.overall);
    const bool sane =
        !trend.samples.empty() && trend.samples.back().error < trend.samples.back().norm;
    if (early && sane && trend.judgement.verdict == Verdict::fail) {
      trend.judgement = {
          Verdict::inconclusive,
          fmt::format(
              "not yet asymptotic: {}, but the first step is still {:.2g} layer widths. Extend N",
              trend.judgement.reason, resolution),
          Cause::not_asymptotic};
    }
    trend.series.verdict = trend.judgement.verdict;
    trend.series.reason = trend.judgement.reason;
  }
  return trends;
}

const Trend* find(const std::vector<Trend>& trends, Verdict verdict) {
  const auto found =
      std::ranges::find(trends, verdict, [](const Trend& t) { return t.judgement.verdict; });
  return found == trends.end() ? nullptr : &*found;
}

bool larger_N_may_help(const std::vector<Trend>& trends) {
  bool open = false;
  for (const Trend& trend : trends) {
    const bool failed = trend.judgement.verdict == Verdict::fail;
    if ((failed && trend.series.overall) || trend.judgement.cause == Cause::too_few_N) return false;
    open = open || failed || trend.judgement.cause == Cause::not_asymptotic;
  }
  return open;
}

std::string advice(const std::vector<Trend>& trends, const Trend& failed) {
  for (const Trend& trend : trends) {
    if (trend.judgement.verdict != Verdict::fail) continue;
    const std::string& hint = trend.worst.back()->measurements.at(trend.samples.back().N).mesh_hint;
    if (!hint.empty()) return hint;
  }
  return failed.judgement.order > 0.2
             ? "It converges, but more slowly than claimed."
             : "It does not converge there; the consistency check may name the term.";
}

}  // namespace

CheckResult judge_survey(Survey& survey, const std::optional<Formula>& rate, bool nodal_only,
                         bool strict) {
  std::vector<Trend> trends = judged(survey, rate, nodal_only, strict);
  while (larger_N_may_help(trends)) {
    const bool extended = survey.extend();
    trends =
        judged(survey, rate, nodal_only, strict);  // also when it gave up: the instances have moved
    if (!extended) break;
  }
  CheckResult result;
  for (const Trend& trend : trends) result.series.push_back(trend.series);
  const auto conclude = [&](Verdict verdict, const std::string& summary) {
    result.verdict = verdict;
    result.summary = summary;
    return result;
  };
  if (const std::string wrong = survey.first(&Measurement::wrong_answer); !wrong.empty())
    return conclude(Verdict::fail, wrong);
  const Trend& main = trends[nodal_only ? 0 : 1];
  if (!main.samples.empty()) {
    result.measured.emplace_back("order", main.judgement.order);
    result.measured.emplace_back("error", main.samples.back().error);
  }
  if (const Trend* failed = find(trends, Verdict::fail)) {
    return conclude(Verdict::fail,
                    fmt::format("refuted by the {}: {}; worst at {}. {}", failed->series.name,
                                failed->judgement.reason, failed->series.worst_at.back(),
                                advice(trends, *failed)));
  }
  if (const std::string crash = survey.first(&Measurement::no_answer); !crash.empty())
    return conclude(Verdict::inconclusive, crash);
  if (const Trend* open = find(trends, Verdict::inconclusive)) {
    return conclude(Verdict::inconclusive,
                    fmt::format("{}: {}", open->series.name, open->judgement.reason));
  }
  std::string summary =
      fmt::format("supported{}: {}", nodal_only ? " at the nodes" : "", main.judgement.reason);
  if (rate) {
    double constant = 0;
    for (const Sample& sample : main.samples)
      constant = std::max(constant, sample.error / rate_at(*rate, {sample.N}));
    result.measured.emplace_back("constant", constant);
    summary += fmt::format("; `C = {:.3g}`", constant);
  }
  const auto points = std::ranges::count_if(
      survey.instances, [](const Instance& instance) { return !instance.measurements.empty(); });
  result.measured.emplace_back("parameter points", double(points));
  return conclude(Verdict::pass,
                  summary + fmt::format("; worst of {} parameter point{} at {}", points,
                                        points == 1 ? "" : "s", main.series.worst_at.back()));
}

namespace checks {

CheckResult uniform_convergence(CheckContext& context) {
  return judge_survey(context.survey(), context.summary.rate, context.summary.nodal_only, true);
}

}  // namespace checks
}  // namespace layercheck::detail
