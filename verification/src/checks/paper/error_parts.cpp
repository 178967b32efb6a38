// The errors of the smooth and the layer part.

#include "checks/checks.hpp"
#include "layercheck/decomposition.hpp"

namespace layercheck::detail {
namespace {

/// V against v, or W against w.
CheckResult part_error(CheckContext& context, bool smooth) {
  const auto make_problem_for = [&](const Row& row) {
    Task task = context.study.task(row, context.study.N[0], context.method);
    const Reference v = context.smooth_parts.get(
        row, [&] { return solve_reference(smooth_problem(task.system), survey_digits); });
    task.system = smooth ? with_boundary_values(task.system, v) : layer_problem(task.system, v);
    return make_instance(context.study.describe(row), task,
                         smooth ? v : solve_reference(task.system, survey_digits));
  };
  const auto domain = std::make_shared<const Domain>(context.study, context.subject);
  return explain_rate(
      {context.subject,
       domain,
       {*domain, budget_for(context.study, context.subject.capabilities(), Aim::part)},
       make_problem_for,
       {parse_formula(smooth ? "1/N" : "ln(N)/N"), &nodal_norm}},
      context.warnings);
}

}  // namespace

namespace checks {

CheckResult smooth_error(CheckContext& context) { return part_error(context, true); }
CheckResult layer_error(CheckContext& context) { return part_error(context, false); }

}  // namespace checks
}  // namespace layercheck::detail
