#include <fmt/format.h>

#include <chrono>

#include "checks/checks.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/solve_on.hpp"
#include "layercheck/internal/warnings.hpp"
#include "layercheck/parallel.hpp"
#include "solvers/resolution.hpp"

namespace layercheck {
namespace detail {

CheckResult run_check(const Check& check, CheckContext& context) {
  begin_stage(check.info.id);
  try {
    require(check.needs, context);
    CheckResult result = check.run(context);
    if (result.verdict == Verdict::fail && std::ranges::count(check.needs, Need::monotone) > 0 &&
        !claims_monotone(context, check.info.id)) {
      // Finite elements and splines converge without it.
      context.warnings.emplace_back(
          "the scheme is not monotone, which the study does not claim. To make that a failure, set "
          "`monotone` to true under [expect].");
      return {Verdict::not_applicable, "not claimed, and it does not hold: " + result.summary};
    }
    return result;
  } catch (const NotApplicable& reason) {
    return {Verdict::not_applicable, reason.what()};
  } catch (const WrongAnswer& error) {
    return {Verdict::fail, error.what()};
  } catch (const NoAnswer& error) {
    return {Verdict::inconclusive, error.what()};
  }
}

std::uint32_t fingerprint(const std::string& text) {
  std::uint32_t hash = 2166136261U;
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 16777619U;
  return hash;
}

Counterexample counterexample_of(const std::string& id, const std::string& study,
                                 const std::string& flags) {
  return {fmt::format("counterexample-{}-{:08x}.toml", id, fingerprint(study)), study, flags};
}

void run_checks(CheckContext& context, Verification& verification) {
  const std::vector<std::string>& only = context.options.only;
  const bool several =
      context.subject.capabilities().follows_method() && context.study.methods.size() > 1;
  std::vector<Check> chosen = checks_of(context.study, context.options);
  std::erase_if(chosen, [&](const Check& check) {
    return (!only.empty() && std::ranges::count(only, check.info.id) == 0 &&
            std::ranges::count(check.needs, Need::certificates) == 0) ||
           (context.method > 0 && !check.depends_on_method);
  });
  std::vector<CheckResult> results(chosen.size());
  // The statements about the continuous problem share nothing that changes with the other checks.
  const auto run = [&](bool continuous) {
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      const Check& check = chosen[k];
      if (continuous != (!check.depends_on_method && !check.info.source.empty())) continue;
      const auto started = std::chrono::steady_clock::now();
      CheckResult& result = results[k] =
          continuous ? run_check(check, context) : context.result_of(check.info.id);
      result.seconds =
          std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
      result.info = {check.info.id,
                     result.info.claim.empty() ? check.info.claim : result.info.claim,
                     check.info.source, check.info.name};
      if (several && check.depends_on_method) result.method = context.summary.name;
      if (context.options.listener && result.verdict != Verdict::not_applicable)
        context.options.listener(
            fmt::format("{}: {}: {}", check.info.id, to_string(result.verdict), result.summary), 0);
    }
  };
  run_together([&] { run(true); }, [&] { run(false); });
  std::ranges::move(results, std::back_inserter(verification.checks));
  for (const std::string& warning : context.warnings) {
    if (std::ranges::count(verification.warnings, warning) == 0)
      verification.warnings.push_back(warning);
  }
}

Verdict overall_verdict(const std::vector<CheckResult>& checks) {
  const auto any = [&](Verdict verdict) {
    return std::ranges::count(checks, verdict, &CheckResult::verdict) > 0;
  };
  if (any(Verdict::fail)) return Verdict::fail;
  return any(Verdict::pass) && !any(Verdict::inconclusive) ? Verdict::pass : Verdict::inconclusive;
}

}  // namespace detail

std::string to_string(Verdict verdict) {
  return std::array{"pass", "fail", "inconclusive", "not-applicable"}.at(std::size_t(verdict));
}

std::string replay_command(const Counterexample& counterexample) {
  return "layercheck verify " + detail::shell_word(counterexample.file_name) + " " +
         counterexample.flags;
}

std::size_t Verification::count(Verdict kind) const {
  return std::size_t(std::ranges::count(checks, kind, &CheckResult::verdict));
}

std::vector<CheckInfo> list_checks() {
  std::vector<CheckInfo> list;
  for (const detail::Check& check : detail::all_checks()) list.push_back(check.info);
  return list;
}

Verification verify(const Study& given, const Subject& subject, const VerifyOptions& options) {
  const Study study = detail::within_max_N(given, subject.capabilities());
  std::vector<std::string> ids;
  for (const detail::Check& check : detail::checks_of(study, options)) ids.push_back(check.info.id);
  for (const std::string& id : options.only) {
    if (std::ranges::count(ids, id) > 0) continue;
    throw InputError(
        fmt::format("unknown check \"{}\". {}`layercheck verify --list` shows them all, and the "
                    "study's claims are claim-1, claim-2 and so on.",
                    id, did_you_mean(id, ids)));
  }
  Verification verification;
  verification.title = study.title;
  verification.solver = subject.name;
  verification.seed = options.seed;
  verification.warnings = detail::warnings_of_reading(study);
  if (const std::string remark = detail::other_saved_resolution(study, subject); !remark.empty())
    verification.warnings.push_back(remark);
  if (const auto warning = check_closed_form(study)) verification.warnings.push_back(*warning);
  const auto truths = std::make_shared<detail::TruthCache>();
  for (std::size_t method = 0;
       method < (subject.capabilities().follows_method() ? study.methods.size() : 1); ++method) {
    detail::CheckContext context(study, subject, options, method, truths);
    const bool solves =
        options.only.empty() ||
        std::ranges::any_of(detail::checks_of(study, options), [&](const detail::Check& check) {
          return check.depends_on_method && std::ranges::count(options.only, check.info.id) > 0;
        });
    // A mesh that cannot be built is bad input, not a verdict.
    if (solves && subject.capabilities().follows_method()) {
      for (const std::size_t N : study.N) detail::starting_mesh(context.first.at({N}));
      if (context.typed() != nullptr)
        context.result_of("expansion");  // nor is a row that leaves it
    }
    if (const std::string& obstacle = study.methods[method].obstacle;
        !obstacle.empty() && subject.capabilities().follows_method())
      verification.warnings.push_back(
          "no built-in mesh fits: " + obstacle +
          ". The mesh is equidistributed instead, and no rate is known for it.");
    verification.methods.push_back(context.summary);
    if (const Hypothesis& corners = context.hypotheses.compatibility;
        method == 0 && corners.status != Status::holds)
      verification.warnings.push_back(corners.detail + ".");
    verification.hypotheses = context.hypotheses;
    verification.of_papers_class =
        verification.of_papers_class || detail::is_met(detail::Need::papers_class, context);
    detail::run_checks(context, verification);
  }
  verification.verdict = detail::overall_verdict(verification.checks);
  return verification;
}

Verification verify(const Study& study, const std::vector<Subject>& subjects,
                    const VerifyOptions& options) {
  if (subjects.size() == 1) return verify(study, subjects[0], options);
  Verification all;
  for (const Subject& subject : subjects) {
    Verification one = verify(study, subject, options);
    for (CheckResult& check : one.checks) {
      if (check.method.empty()) check.method = one.methods[0].name;
    }
    if (all.methods.empty()) {
      all = std::move(one);
      continue;
    }
    all.solver += ", " + one.solver;
    std::ranges::move(one.methods, std::back_inserter(all.methods));
    std::ranges::move(one.checks, std::back_inserter(all.checks));
    for (const std::string& warning : one.warnings) {
      if (std::ranges::count(all.warnings, warning) == 0) all.warnings.push_back(warning);
    }
    // A solver to which nothing applied has not passed.
    if (all.verdict != Verdict::fail && one.verdict != Verdict::pass) all.verdict = one.verdict;
  }
  return all;
}

}  // namespace layercheck
