// Checks that try a property on the study's own operator and on random problems like it.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "checks/checks.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/made_problems.hpp"
#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail::checks {
namespace {

struct Plan {
  std::string id;
  Property property;
  std::string measure = {};  // the name of the property's figure, if it has one
  std::size_t cases = 100;
  std::size_t shrink_attempts = 300;
  bool traces = false;  // a failure of a typed scheme is traced in the study's own parameters
};

/// Where in the range of one parameter the study's own problem breaks a property, or "".
std::string own_failure(const CheckContext& context, const Plan& plan, const Subject& subject) {
  constexpr int deepest = 40, stride = 4, bisections = 10;
  const Study& study = context.study;
  const ParameterSpace space(study, subject);
  const auto finding_at = [&](const std::optional<Row>& row) {
    try {
      return row ? plan.property(subject, study.task(*row, study.N[0], context.method))
                 : layercheck::Finding{};
    } catch (const std::runtime_error&) {
      return layercheck::Finding{};
    }
  };
  if (space.axes.size() != 1 || space.axes[0].is_whole() || !study.expect.search) {
    for (const Row& row : {study.rows.front(), study.rows.back()}) {
      if (const auto found = finding_at(row); !found.holds)
        return found.detail + ", for " + study.describe(row);
    }
    return "";
  }
  const auto at = [&](double depth) { return finding_at(space.row_at({depth * space.unit()})); };
  std::vector<int> failing;
  for (int depth = 0; depth <= deepest; depth += stride) {
    if (!at(depth).holds) {
      failing.push_back(depth);
    } else if (!failing.empty()) {
      break;
    }
  }
  if (failing.empty()) return "";
  const Axis& axis = space.axes[0];
  std::vector<std::string> bounds;
  for (const int side : {-1, 1}) {
    double fails = side < 0 ? failing.front() : failing.back();
    double holds = fails + side * stride;
    if (holds < 0 || holds > deepest) continue;
    for (int k = 0; k < bisections; ++k)
      (at((fails + holds) / 2).holds ? holds : fails) = (fails + holds) / 2;
    bounds.push_back(fmt::format("`{} {} {:.2g}`", axis.name,
                                 (side < 0) == (axis.kind == Axis::Kind::small) ? '<' : '>',
                                 value_of(axis.at(fails * space.unit()))));
  }
  return at(failing.front()).detail + ", for " +
         (bounds.empty() ? "every `" + axis.name + "` that was tried"
                         : fmt::to_string(fmt::join(bounds, " and ")));
}

CheckResult run(const CheckContext& context, const Plan& plan, const Subject& subject,
                const Family& family) {
  const bool costly =
      !subject.capabilities().follows_method() && subject.name == context.subject.name;
  // Operators that keep their class are slow to set up, the more so with many equations.
  const std::size_t few = std::clamp<std::size_t>(12 / context.first.system.size(), 2, 8) /
                          (family.only_renewed ? 2 : 1);
  // With one seed the checks share their operators, and what is remembered of each.
  TrialOptions options{
      context.options.seed,
      context.options.cases.value_or(costly               ? 4
                                     : family.keeps_class ? few
                                                          : plan.cases),
      std::min<std::size_t>(plan.shrink_attempts, costly || context.typed() != nullptr ? 40 : 300)};
  const std::vector<Row>& rows = context.study.rows;
  // Naming the check and no random case is how a counterexample is replayed.
  if (!family.only_renewed ||
      (options.cases == 0 && context.options.only == std::vector{plan.id})) {
    for (const std::size_t r : std::set<std::size_t>{0, rows.size() - 1})
      options.first.push_back(context.study.task(rows[r], context.study.N[0], context.method));
  }
  if (options.first.empty()) options.cases = std::max<std::size_t>(options.cases, 1);
  const auto trial = try_property(plan.property, subject, family, options);
  CheckResult result{Verdict::pass, fmt::format("held in {} cases", trial.cases)};
  result.measured.emplace_back("cases", double(trial.cases));
  result.distribution = trial.distribution;
  if (trial.counterexample) {
    const std::string text =
        to_study(*trial.counterexample, "Counterexample to " + plan.id, context.form().get());
    const std::size_t m = trial.counterexample->system.size();
    result.verdict = Verdict::fail;
    result.summary = fmt::format("{} (counterexample: {} equation{}, after {} shrinks)",
                                 trial.detail, m, m == 1 ? "" : "s", trial.shrinks);
    if (const std::string own =
            plan.traces && context.typed() != nullptr ? own_failure(context, plan, subject) : "";
        !own.empty())
      result.summary = own;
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
CheckResult run_discrete(const CheckContext& context, Plan plan) {
  plan.traces = true;
  // These properties change the data, and speak of one operator on one mesh.
  plan.property = [&context, property = plan.property](const Subject& subject, Task task) {
    if (task.method.mesh == adaptive_mesh && subject.capabilities().is_built_in())
      task = on_nodes(task, solve_checked(subject, task).solution.mesh);
    if (context.typed() != nullptr && !context.typed()->takes_data) {
      TypedScheme scheme = *task.method.typed;
      scheme.nodal_data = true;
      task.method.typed = std::make_shared<const TypedScheme>(std::move(scheme));
    }
    return property(subject, task);
  };
  Family family = family_for(context);
  family.rough_data = context.subject.capabilities().follows_method();
  family.arbitrary_meshes =
      context.subject.capabilities().follows_method() && kind_of(context.first.method).monotone;
  if (is_met(Need::maximum_principle, context)) return run(context, plan, context.subject, family);
  // Rounding then has no bound; with a shifted derivative it grows like 1/eps. So the operators are
  // renewed from the mildest one, and get the allowance of any pivoted solve.
  family.operators.resize(1, context.first);
  family.keeps_class = family.only_renewed = true;
  family.arbitrary_meshes = false;
  Subject pivoting = context.subject;
  pivoting.solve = [&](const Task& task) {
    Computed computed = context.subject.solve(task);
    computed.allowance = outside_allowance;
    return computed;
  };
  return run(context, plan, pivoting, family);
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
  const bool ours = context.subject.capabilities().follows_method();
  // A reference to random data takes long in time. Without a maximum principle, or a claim for the
  // whole interval, the error inside its layers need not fall. Else the solution is manufactured.
  const bool by_reference = !family.keeps_class && is_met(Need::maximum_principle, context) &&
                            context.summary.norm == "max" && !context.summary.nodal_only;
  family.keeps_class = family.only_renewed = !by_reference;
  if (by_reference) family.operators.clear();
  if (ours) family.least_N = family.most_N = by_reference ? 256 : 0;
  const int growth = ours && (context.typed() == nullptr || !context.typed()->names_levels)
                         ? 1
                         : context.study.resolution(context.first.N).growth;
  const auto falls = [&](const Subject& subject, Task task) {
    // The study's own N may be too small to show convergence; other checks say so.
    while (task.N * std::max<std::size_t>(task.M, 1) < 256) task.N *= 2;
    // The last look is at 64 times this, which a dense matrix must allow.
    while (task.N > 32 && task.N % 16 == 0 &&
           !is_affordable(context.study, subject.capabilities(), {64 * task.N}) &&
           has_integrals(task.system))
      task.N /= 2;
    return by_reference ? properties::convergence(subject, task)
                        : manufactured_convergence(subject, task, growth);
  };
  // A failure takes a solve at 64*N, which in time is too slow for many attempts at shrinking.
  return run(context,
             {"random-problems", falls, "the error at `8*N` over that at `N`", 20,
              by_reference ? 300U : 6U},
             context.subject, family);
}

}  // namespace layercheck::detail::checks
