// Checks that try a property on the study's own operator and on random problems like it.

#include <fmt/format.h>

#include "checks/checks.hpp"
#include "layercheck/detail/schemes.hpp"

namespace layercheck::detail::checks {
namespace {

struct Plan {
  std::string id;
  Property property;
  std::string measure = {};  // the name of the property's figure, if it has one
  std::size_t cases = 100;
};

CheckResult run(const CheckContext& context, const Plan& plan, const Subject& subject,
                const Family& family) {
  const bool costly = !subject.capabilities().follows_method() && &subject == &context.subject;
  TrialOptions options{context.options.seed + fingerprint(plan.id),
                       context.options.cases.value_or(costly ? 4
                                                      : context.first.system.is_plain()
                                                          ? plan.cases
                                                          : std::min<std::size_t>(plan.cases, 20)),
                       costly ? 40U : 300U};
  const std::vector<Row>& rows = context.study.rows;
  for (const std::size_t r : std::set<std::size_t>{0, rows.size() - 1}) {
    options.first.push_back(context.study.task(rows[r], context.study.N[0], context.method));
  }
  if (family.only_operators && family.operators.empty()) options.cases = 0;
  const auto trial = try_property(plan.property, subject, family, options);
  CheckResult result{Verdict::pass, fmt::format("held in {} cases", trial.cases)};
  result.measured.emplace_back("cases", double(trial.cases));
  if (!context.first.system.is_linear() && plan.id.ends_with("stability"))
    result.info.claim =
        "a change of the data changes the solution by at most that of the boundary data, or that "
        "of `f` over `beta`";
  if (context.first.system.evolves() && plan.id.ends_with("stability"))
    result.info.claim =
        "`U` stays within the range of its data, and of what `f` adds until the end";
  result.distribution = trial.distribution;
  if (trial.counterexample) {
    const std::string text = to_study(*trial.counterexample, "Counterexample to " + plan.id);
    const std::size_t m = trial.counterexample->system.size();
    result.verdict = Verdict::fail;
    result.summary = fmt::format("{} (counterexample: {} equation{}, after {} shrinks)",
                                 trial.detail, m, m == 1 ? "" : "s", trial.shrinks);
    result.counterexample = counterexample_of(
        plan.id, text,
        fmt::format("--only {} --cases 0{}{}", plan.id, context.subject.flags.empty() ? "" : " ",
                    context.subject.flags));
  } else if (!plan.measure.empty()) {
    result.summary += fmt::format("; {} is at most `{:.3g}`", plan.measure, trial.largest_measure);
    result.measured.emplace_back(plan.measure, trial.largest_measure);
  }
  return result;
}

/// Rough data too, and any mesh at all if the scheme claims to be monotone on any.
CheckResult run_discrete(const CheckContext& context, const Plan& plan) {
  Family family = family_for(context);
  family.rough_data = context.subject.capabilities().follows_method();
  family.arbitrary_meshes = context.subject.capabilities().follows_method() &&
                            scheme_kind(context.first.method.scheme).monotone;
  return run(context, plan, context.subject, family);
}

CheckResult run_continuous(const CheckContext& context, const Plan& plan) {
  Family family = family_for(context);
  family.most_equations = 3;
  return run(context, plan, properties::reference_subject(), family);
}

}  // namespace

CheckResult continuous_maximum_principle(CheckContext& context) {
  return run_continuous(
      context, {"continuous-maximum-principle", properties::continuous_maximum_principle, "", 20});
}

CheckResult continuous_stability(CheckContext& context) {
  return run_continuous(context, {"continuous-stability", properties::continuous_stability,
                                  "`abs(u)` over its bound", 20});
}

CheckResult mesh_invariants(CheckContext& context) {
  return run(context, {"mesh-invariants", properties::mesh_invariants}, context.subject,
             family_for(context));
}

CheckResult m_matrix(CheckContext& context) {
  return run_discrete(context, {"m-matrix", properties::m_matrix});
}

CheckResult discrete_maximum_principle(CheckContext& context) {
  return run_discrete(context,
                      {"discrete-maximum-principle", properties::discrete_maximum_principle});
}

CheckResult comparison_principle(CheckContext& context) {
  return run_discrete(context, {"comparison-principle", properties::comparison_principle});
}

CheckResult discrete_stability(CheckContext& context) {
  return run_discrete(
      context, {"discrete-stability", properties::discrete_stability, "`abs(U)` over its bound"});
}

CheckResult barrier_function(CheckContext& context) {
  return run_discrete(
      context, {"barrier-function", properties::barrier_function, "`C` over the boundary data"});
}

CheckResult linearity(CheckContext& context) {
  return run_discrete(context, {"linearity", properties::linearity, "the relative difference", 50});
}

CheckResult symmetry(CheckContext& context) {
  return run_discrete(context, {"symmetry", properties::symmetry, "the relative difference", 50});
}

CheckResult rounding(CheckContext& context) {
  return run_discrete(context, {"rounding", properties::rounding, "the relative difference", 30});
}

CheckResult random_problems(CheckContext& context) {
  Family family = family_for(context);
  family.operators.clear();
  if (context.subject.capabilities().follows_method()) family.least_N = family.most_N = 256;
  // The study's own N may be too small to show convergence; other checks say so.
  const auto from_256 = [](const Subject& subject, Task task) {
    while (task.N < 256) task.N *= 2;
    return properties::convergence(subject, task);
  };
  return run(context, {"random-problems", from_256, "the error at `8*N` over that at `N`", 20},
             context.subject, family);
}

}  // namespace layercheck::detail::checks
