// The study's own claims, as checks.

#include <fmt/format.h>

#include "checks/checks.hpp"
#include "judge_claim.hpp"
#include "layercheck/detail/files.hpp"
#include "proof.hpp"

namespace layercheck::detail {
namespace {

CheckResult judge_users_claim(CheckContext& context, const Claim& claim, const std::string& id) {
  // The survey stops at a solver that follows another solution.
  if (claim.needs_solver() && !context.first.system.is_linear() && !context.first.system.evolves())
    context.survey();
  const Itinerary plan = plan_search(claim, context.study, context.subject);
  std::vector<CheckResult> parts;
  for (const Inequality& inequality : claim.inequalities) {
    const Ratio ratio(claim, inequality);
    Trials trials(ratio, context.fields, context.remembering_subject, context.method);
    parts.push_back(judge_inequality(trials, plan));
    if (context.options.certify && parts.back().verdict == Verdict::fail) {
      const std::string proof = proof_of_violation(trials, context);
      parts.back().certified = !proof.empty();
      parts.back().summary +=
          proof.empty() ? "; that is not certified" : "; proved false: " + proof;
    }
    if (claim.inequalities.size() > 1)
      parts.back().summary = fmt::format("inequality {}: {}", parts.size(), parts.back().summary);
  }
  CheckResult result = *std::ranges::find(parts, overall_verdict(parts), &CheckResult::verdict);
  for (std::size_t k = 1; k < parts.size() && result.verdict == Verdict::pass; ++k) {
    result.summary += "; " + parts[k].summary;
    if (parts[k].ratios.empty() || parts[k].measured.empty() ||
        parts[k].measured[0].first != "constant")
      continue;
    result.ratios = parts[k].ratios;
    result.measured = parts[k].measured;
  }
  const bool between = claim.everywhere || std::ranges::any_of(claim.symbols, [](const Symbol& s) {
                         return s.is_norm() || s.order > 0;
                       });
  if (claim.needs_solver() && between && !context.subject.capabilities().follows_method())
    result.covers += "; " + between_the_nodes(context.summary.degree);
  if (context.first.system.evolves())
    result.covers += "; at eighths of the duration, and at times that halve toward 0";
  if (result.verdict == Verdict::fail) {
    std::string flags = "--only " + id;
    for (const std::string& setting : context.study.settings)
      flags += " --set " + shell_word(setting);
    if (claim.needs_solver() && !context.subject.flags.empty())
      flags += " " + context.subject.flags;
    result.counterexample = counterexample_of(id, context.study.text, flags);
  }
  return result;
}

}  // namespace

std::vector<Check> checks_of(const Study& study, const VerifyOptions& options) {
  std::vector<Check> list = all_checks();
  // These say nothing, not even that they do not apply, where nobody could expect them.
  std::erase_if(list, [&](const Check& check) {
    const auto needs = [&](Need need) { return std::ranges::count(check.needs, need) > 0; };
    const bool absent = (needs(Need::time) && !study.system.evolves()) ||
                        (needs(Need::certificates) && !options.certify);
    return absent && std::ranges::count(options.only, check.info.id) == 0;
  });
  for (std::size_t k = 0; k < study.claims.size(); ++k) {
    const std::shared_ptr<const Claim> claim = study.claims[k];
    const std::string id = fmt::format("claim-{}", k + 1);
    list.push_back(
        {{id, (claim->name.empty() ? "" : claim->name + ": ") + claim->statement, ""},
         [claim, id](CheckContext& context) { return judge_users_claim(context, *claim, id); },
         {},
         claim->needs_solver()});
  }
  return list;
}

}  // namespace layercheck::detail
