// The study's own problem may lack a term that the solver gets wrong. This one lacks none.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "checks/checks.hpp"

namespace layercheck::detail::checks {
namespace {

Instance manufactured_instance(const CheckContext& context, const Family& family, double largest,
                               double ratio) {
  const std::size_t m = context.first.system.size();
  Task task = context.first;
  task.method.alpha = task.method.beta = std::nullopt;
  System& system = task.system = normalize(task.system);
  const Formula length = collect_terms(system.right - system.left);
  const Formula t = (Formula::name("x") - system.left) / length;
  const auto of = [&](const char* text, std::size_t i, std::size_t k = 0) {
    return substitute(parse_formula(text), {{"x", t}, {"i", int(i + 1)}, {"k", int(k + 1)}});
  };
  std::vector<double> eps;  // in the study's order, which the solver may rely on
  for (const Formula& d : system.diffusion)
    eps.push_back(value_of(substitute(d, {{"x", system.left}})));
  std::vector<Formula> solution;
  std::vector<std::string> label;
  for (std::size_t i = 0; i < m; ++i) {
    const auto rank = std::ranges::count_if(eps, [&](double other) { return other > eps[i]; });
    const double size = two_digits(
        largest * std::pow(ratio, double(rank) / double(std::max<std::size_t>(m - 1, 1))));
    const Formula d = system.diffusion[i] = Formula::number(size);
    if (i < family.diffusion_names.size()) task.parameters[family.diffusion_names[i]] = size;
    label.push_back(fmt::format("`d{} = {:g}`", i + 1, size));
    system.convection[i].assign(m, 0);
    system.convection[i][i] = family.flow[i] * of("1 + (1 + sin(i*x))/(i + 1)", i);
    Formula b = of("2 + x/i", i);
    for (std::size_t k = 0; k < m; ++k) {
      if (k != i) b = b + (system.reaction[i][k] = of("(k + x^2)/(2*i + k)", i, k) / int(m - 1));
    }
    system.reaction[i][i] = -b;
    Formula& u = solution.emplace_back(of("cos(2*x + i) + exp(x)/i", i));
    for (const int side : {1, -1}) {
      const Formula& end = side > 0 ? system.left : system.right;
      const Formula rate =
          family.flow[i] == 0 ? call(Op::sqrt, b / d) : system.convection[i][i] / d * side;
      // Decaying at the equation's own rate keeps the forcing bounded.
      if (family.flow[i] != -side)
        u = u +
            call(Op::exp, -substitute(rate, {{"x", end}}) * (side * (Formula::name("x") - end)));
    }
    system.at_left[i] = system.at_right[i] = Condition<Formula>::dirichlet(m, i, 0);
  }
  system = manufacture(system, solution);
  return make_instance(fmt::to_string(fmt::join(label, ", ")), task,
                       interpolate_exact(system, solution, survey_digits));
}

}  // namespace

CheckResult manufactured_solution(CheckContext& context) {
  const Family family = family_for(context);
  // Four problems do not make a supremum, so no rate is held against them.
  Study sweep = context.study;
  sweep.expect.search = false;
  sweep.system = context.first.system;
  sweep.parameters.clear();
  sweep.where = {};
  sweep.columns.clear();
  sweep.sweep_variables = {"largest", "ratio"};
  sweep.rows.clear();
  for (const auto& [largest, ratio] : {std::pair{1.0, 0.5}, {1e-2, 0.1}, {1e-5, 1e-3}, {1e-8, 0.5}})
    sweep.rows.push_back(
        {{{"largest", Formula::number(largest)}, {"ratio", Formula::number(ratio)}}});
  const auto domain = std::make_shared<const Domain>(sweep, context.subject);
  const Survey survey(
      context.subject, domain, {*domain, budget_for(sweep, context.subject.capabilities())},
      [&](const Row& row) {
        return manufactured_instance(context, family, value_of(row.values.at("largest")),
                                     value_of(row.values.at("ratio")));
      },
      {{}, &claimed_norm(context.summary), context.summary.tolerance});
  try {
    if (CheckResult limit = judge_limits(survey, true); limit.verdict == Verdict::fail)
      return limit;
  } catch (const NotApplicable&) {
    context.warnings.emplace_back(
        "not checked: the limit on the manufactured problem, whose errors are irregular in N.");
  }
  return explain_rate(survey, context.warnings);
}

}  // namespace layercheck::detail::checks
