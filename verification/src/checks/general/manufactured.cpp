// The study's own problem may lack a term that the solver gets wrong. This one lacks none.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "checks/checks.hpp"
#include "layercheck/internal/form.hpp"
#include "layercheck/internal/made_problems.hpp"
#include "layercheck/internal/nonlinear.hpp"

namespace layercheck::detail::checks {
namespace {

/// The study's flow with other diffusions: from `largest` down to `ratio` times that.
Task with_diffusions(Task task, const Family& family, double largest, double ratio) {
  System& system = task.system = normalize(task.system);
  const std::size_t m = system.size();
  std::vector<double> eps;  // in the study's order, which the solver may rely on
  for (const Formula& d : system.diffusion)
    eps.push_back(value_of(substitute(d, {{"x", system.left}})));
  for (std::size_t i = 0; i < m; ++i) {
    const auto rank = std::ranges::count_if(eps, [&](double other) { return other > eps[i]; });
    const double size = two_digits(
        largest * std::pow(ratio, double(rank) / double(std::max<std::size_t>(m - 1, 1))));
    system.diffusion[i] = Formula::number(size);
    system.convection[i][i] = 2 * family.flow[i];
    system.at_left[i] = system.at_right[i] = Condition<Formula>::dirichlet(m, i, 0);
    if (i < family.diffusion_names.size()) task.parameters[family.diffusion_names[i]] = size;
  }
  return task;
}

/// From wide layers, where every term shows, to thin ones.
std::vector<Task> operators_of(const CheckContext& context, const Family& family) {
  if (family.keeps_class)
    return {family.operators[0].at(context.first.resolution()),
            context.study.task(context.study.rows.back(), context.first.N, context.method)};
  std::vector<Task> tasks;
  // The last layer is 1e-8 wide. One that the steps are just reaching has no steady order.
  const double thin = std::ranges::count(family.flow, 0) == std::ssize(family.flow) ? 1e-16 : 1e-8;
  for (const auto& [largest, ratio] : {std::pair{1.0, 0.5}, {1e-2, 0.1}, {1e-5, 1e-3}, {thin, 0.5}})
    tasks.push_back(with_diffusions(context.first, family, largest, ratio));
  return tasks;
}

Manufactured with_every_term(const Subject& subject, const Family& family, const Task& given) {
  const std::vector<Formula> unit = unit_coordinates(given.system);
  int count = 0;
  Task task = renewed(
      given,
      [&] {
        Formula product = 1;
        const Formula top = Formula(++count % 7) / 6;
        for (const Formula& s : unit) product = product * (1 - power(s - top, 2) * 2 / 5);
        return product;
      },
      family.form.get());
  const bool ours = subject.capabilities().follows_method();
  if (ours) fit_mesh(task);
  Manufactured made =
      manufactured(subject, task, !family.keeps_class || fits_layers(subject, task));
  if (ours) fit_mesh(made.task);
  return made;
}

Instance instance_of(const Manufactured& problem) {
  const auto& [made, solution] = problem;
  std::string label;
  const System typical = stand_in(made.system);
  for (std::size_t i = 0; i < typical.size(); ++i)
    label += fmt::format("{}`d{} = {:.2g}`", i > 0 ? ", " : "", i + 1,
                         value_of(substitute(typical.diffusion[i], {{"x", typical.left}})));
  const auto truth = std::make_shared<const Reference>(
      interpolate_exact(made.system, solution, survey_digits_for(made.system)));
  // Not make_instance, whose bounds on the solution take longer than all the solves.
  return {.label = label,
          .task = made,
          .truth = truth,
          .layers = place_layers(made.system),
          .size = truth->norm()};
}

}  // namespace

CheckResult manufactured_solution(CheckContext& context) {
  const Family family = family_for(context);
  if (family.form && !family.form->unvaried.empty())
    context.warnings.push_back(fmt::format(
        "not checked: other functions for {}, since none is the factor of one term alone.",
        fmt::join(family.form->unvaried, ", ")));
  std::vector<Manufactured> problems;
  // So few problems do not make a supremum, so no rate is held against them.
  Study sweep = context.study;
  sweep.expect.search = false;
  sweep.system = context.first.system;
  sweep.parameters.clear();
  sweep.where = {};
  sweep.columns.clear();
  sweep.sweep_variables = {"problem"};
  sweep.rows.clear();
  std::size_t finer = 1;  // a shift may carry a corner of the solution to new interior points
  for (const Task& task : operators_of(context, family)) {
    sweep.rows.push_back({{{"problem", int(problems.size())}}});
    problems.push_back(with_every_term(context.subject, family, task));
    finer = std::max(finer, problems.back().task.N / task.N);
  }
  for (std::size_t& N : sweep.N) N *= finer;
  // The solution changes slowly with time, and our steppers are implicit.
  if (context.subject.capabilities().follows_method() &&
      (context.typed() == nullptr || !context.typed()->names_levels))
    sweep.time_steps = Formula::name("N") / (sweep.system.is_planar() ? 4 : 8);
  const auto domain = std::make_shared<const Domain>(sweep, context.subject);
  const Survey survey(
      context.subject, domain, {*domain, budget_for(sweep, context.subject.capabilities())},
      [&](const Row& row) {
        return instance_of(problems.at(std::size_t(value_of(row.values.at("problem")))));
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
