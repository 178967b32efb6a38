// The study's own claims, as checks.

#include <fmt/format.h>

#include "checks/checks.hpp"
#include "checks/coverage.hpp"
#include "explain_inequality.hpp"
#include "layercheck/internal/files.hpp"
#include "measure/branches.hpp"
#include "proof.hpp"

namespace layercheck::detail {
namespace {

/// An inequality that bounds one unknown's error by a formula of N is a rate. It is then measured
/// as one, which is quicker and sees the mesh too.
std::optional<RateClaim> as_rate(const Claim& claim, const Inequality& inequality) {
  const auto symbol_in = [&](const Formula& f) {
    const Formula& bare = f.op() == Op::abs ? f.arguments()[0] : f;
    const auto found = std::ranges::find(claim.symbols, bare.text(), &Symbol::name);
    return bare.op() == Op::name && found != claim.symbols.end() ? &*found : nullptr;
  };
  std::set<std::string> names = layercheck::names_in(inequality.denominator);
  names.erase("pi");
  const Symbol* outer = symbol_in(inequality.numerator);
  const Symbol* error = outer != nullptr && outer->is_norm() ? symbol_in(outer->operand) : outer;
  if (inequality.constant != Inequality::Constant::upper || !claim.where.alternatives.empty() ||
      names != std::set<std::string>{"N"} || error == nullptr ||
      error->field != ClaimField::error || error->order + error->y_order > 0 ||
      outer->kind == Symbol::Kind::l1 || (outer == error && inequality.numerator.op() != Op::abs) ||
      !(rate_at(inequality.denominator, {2}) > 0 && limiting_order(inequality.denominator) > 0))
    return std::nullopt;
  return RateClaim{inequality.denominator,
                   outer->kind == Symbol::Kind::l2      ? &norm_named("l2")
                   : outer != error || claim.everywhere ? &global_norm
                                                        : &nodal_norm,
                   {},
                   error->unknown,
                   true};
}

CheckResult judge_inequality(CheckContext& context, const Claim& claim,
                             const Inequality& inequality) {
  const Study& study = context.study;
  const Ratio ratio(claim, inequality);
  if (const std::optional<RateClaim> rate = as_rate(claim, inequality);
      rate && is_met(Need::steady, context)) {
    const auto survey = context.survey_of(context.remembering_subject, study, *rate, Aim::any_rate);
    return explain_inequality(survey->evidence, *survey->domain, ratio, context.warnings);
  }
  const Budget budget = claim.needs_solver()
                            ? budget_for(study, context.subject.capabilities(), Aim::inequality)
                            : budget_for(study, claim.uses_N());
  const Domain domain(study, claim.needs_solver() ? context.subject : built_in_subject(),
                      terms_of(claim));
  const Evidence evidence = explore(
      ratio, observable_of(ratio, context.fields, context.remembering_subject, context.method),
      context.search_over(domain, budget));
  CheckResult result = explain_inequality(evidence, domain, ratio, context.warnings);
  if (context.options.certify && result.verdict == Verdict::fail && !study.system.is_planar()) {
    const std::string proof = proof_of_violation(evidence, ratio, context);
    result.certified = !proof.empty();
    if (result.summary.ends_with('.')) result.summary.pop_back();
    result.summary += proof.empty() ? "; that is not certified" : "; proved false: " + proof;
  }
  return result;
}

CheckResult judge_users_claim(CheckContext& context, const Claim& claim, const std::string& id) {
  // The survey stops at a solver that follows another solution.
  if (claim.needs_solver() && may_have_branches(context.first.system)) context.survey();
  std::vector<CheckResult> parts;
  for (const Inequality& inequality : claim.inequalities) {
    parts.push_back(judge_inequality(context, claim, inequality));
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
                         return s.is_norm() || s.order + s.y_order > 0;
                       });
  if (claim.needs_solver() && between && !context.subject.capabilities().follows_method())
    result.covers += "; " + between_the_nodes(context.summary.degree);
  if (is_met(Need::time, context) &&
      std::ranges::any_of(claim.inequalities, [&](const Inequality& one) {
        return claim.varies_in_time(one.numerator - one.denominator);
      }))
    result.covers += claim.needs_solver()
                         ? "; at eighths of the duration, at times that halve toward 0, and where "
                           "the error is largest"
                         : "; at eighths of the duration, and at times that halve toward 0";
  if (result.verdict == Verdict::fail) {
    std::string flags = "--only " + id;
    for (const std::string& setting : context.study.settings)
      flags += " --set " + shell_word(setting);
    if (const auto most = context.study.expect.max_N) flags += fmt::format(" --max-N {}", *most);
    if (!context.study.expect.search) flags += " --no-search";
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
    const bool absent =
        (needs(Need::time) && !study.system.evolves()) ||
        (needs(Need::typed_scheme) &&
         std::ranges::none_of(
             study.methods, [](const MethodChoice& one) { return one.method.typed != nullptr; })) ||
        (needs(Need::certificates) && !options.certify);
    return absent && std::ranges::count(options.only, check.info.id) == 0;
  });
  for (std::size_t k = 0; k < study.claims.size(); ++k) {
    const std::shared_ptr<const Claim> claim = study.claims[k];
    const std::string id = fmt::format("claim-{}", k + 1);
    list.push_back(
        {{id, (claim->name.empty() ? "" : claim->name + ": ") + claim->statement, "", claim->name},
         [claim, id](CheckContext& context) { return judge_users_claim(context, *claim, id); },
         std::ranges::count(claim->symbols, Symbol::Kind::scheme, &Symbol::kind) > 0
             ? std::vector{Need::our_source}
             : std::vector<Need>{},
         claim->needs_solver()});
  }
  return list;
}

}  // namespace layercheck::detail
