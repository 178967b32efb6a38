#include "coverage.hpp"

#include <fmt/format.h>

#include "layercheck/internal/form.hpp"
#include "layercheck/internal/made_problems.hpp"
#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/traits.hpp"
#include "layercheck/solve.hpp"
#include "study/sweep.hpp"

namespace layercheck::detail {
namespace {

/// Initial data with a parameter may hold a layer, which would make the forcing unbounded.
bool can_follow_a_solution(const CheckContext& context) {
  const std::vector<Formula>& initial = context.study.system.initial;
  return can_keep_data(normalize(context.first.system)) &&
         (initial.empty() || context.subject.form->forcing_follows_time()) &&
         std::ranges::all_of(initial, [](const Formula& f) {
           return std::ranges::includes(std::set<std::string>{"pi", "x", "y"},
                                        layercheck::names_in(f));
         });
}

constexpr double accuracy_of_alpha = 1e-12;  // the best alpha is a lower bound, good to 13 digits

void demand(bool condition, const std::string& otherwise) {
  if (!condition) throw NotApplicable(otherwise);
}

void demand(const Hypothesis& hypothesis) {
  if (hypothesis.status == Status::holds) return;
  const std::string text =
      fmt::format("needs a hypothesis ({}), but {}", hypothesis.statement, hypothesis.detail);
  if (hypothesis.status == Status::violated) throw NotApplicable(text);
  throw NoAnswer(text);
}

void demand_one_flow(const CheckContext& context) {
  require({Need::steady, Need::linear, Need::two_point}, context);
  const LayerStructure& structure = context.summary.structure;
  const double best = context.hypotheses.alpha.value_or(0);
  demand(context.hypotheses.for_stability());
  demand(structure.problem_class == ProblemClass::convection,
         "stated for convection in one direction; this problem is " +
             to_string(structure.problem_class));
  demand(has_dirichlet_conditions(context.first.system), "stated for Dirichlet conditions");
  demand(structure.alpha.value_or(0) <= best * (1 + accuracy_of_alpha),
         fmt::format("needs `abs(a_i) >= alpha`, but the method's `alpha` exceeds `{:.6g}`", best));
}

void demand_decomposable(const CheckContext& context) {
  require({Need::steady, Need::linear, Need::two_point}, context);
  constexpr std::size_t cheap_size =
      3;  // the cost grows like the fourth power of the number of equations
  if (context.summary.structure.problem_class == ProblemClass::reaction) {
    demand(context.hypotheses.for_stability());
    demand(has_dirichlet_conditions(context.first.system), "stated for Dirichlet conditions");
  } else {
    demand_one_flow(context);
  }
  demand(context.first.system.size() <= cheap_size || !context.options.only.empty(),
         "not checked: with so many equations this is slow; name it after --only");
  System rest = context.study.system;
  std::set<std::string> small;
  for (Formula& d : rest.diffusion) {
    demand(!d.depends_on_x(), "stated for constant diffusion");
    small.merge(layercheck::names_in(std::exchange(d, 0)));
  }
  for (const std::string& name : names_in(rest)) {
    demand(!depends_on(context.study, name, small),
           "stated for data that do not change with the diffusion");
  }
  demand(context.hypotheses.smoothness);
}

void demand_monotone(const CheckContext& context) {
  const std::optional<bool> stated = context.study.expect.monotone;
  demand(stated.value_or(true), "the study says that the scheme is not monotone");
  demand(!context.subject.capabilities().follows_method() || stated ||
             (!kind_of(context.first.method).extrapolated &&
              context.first.method.stepper != "richardson"),
         "an extrapolated solution has no maximum principle");
  demand(context.hypotheses.for_maximum_principle());
}

bool fixes_a_value(const System& system) {
  for (std::size_t i = 0; i < system.size(); ++i) {
    if (system.is_planar() &&
        (is_dirichlet(system, Side::bottom, i) || is_dirichlet(system, Side::top, i)))
      return true;
    for (const End end : {End::left, End::right}) {
      const Condition<Formula>& condition = conditions_at(system, end)[i];
      if (is_local_condition(system, end, i) && condition.nonlinear.is_zero() &&
          std::ranges::all_of(condition.slope, &Formula::is_zero) &&
          std::ranges::all_of(std::span(condition.value).subspan(system.shown()),
                              &Formula::is_zero))
        return true;
    }
  }
  return false;
}

void demand(Need need, const CheckContext& context) {
  const Capabilities solver = context.subject.capabilities();
  const Task& task = context.first;
  const TypedScheme* typed = context.typed();
  const std::string closed = "not checked: this needs the inside of the built-in solver";
  switch (need) {
    case Need::linear:
      return demand(task.system.is_linear(), "stated for linear problems");
    case Need::steady:
      return demand(!task.system.evolves(), "stated for steady problems");
    case Need::time:
      return demand(task.system.evolves(), "stated for time-dependent problems");
    case Need::interval:
      return demand(!task.system.is_planar(), "stated for intervals");
    case Need::plain:
      demand(Need::interval, context);
      return demand(
          task.system.is_plain(),
          "not checked: only linear steady problems without shifts are solved in 57 digits");
    case Need::two_point:
      demand(Need::interval, context);
      return demand(
          task.system.is_two_point(),
          "stated for second order, without integrals and with conditions at single ends");
    case Need::without_helpers:
      return demand(task.system.helpers.empty(),
                    "not checked: rows are not expanded for higher orders and unknown constants");
    case Need::certificates:
      return demand(context.options.certify, "not checked: this needs --certify");
    case Need::semilinear:
      return demand(
          traits_of(task.system).semilinear,
          "stated for linear conditions, and equations that are nonlinear in the unknowns alone");
    case Need::maximum_principle:
      return demand(context.hypotheses.for_maximum_principle());
    case Need::stability:
      return demand(context.hypotheses.for_stability());
    case Need::dirichlet_somewhere:
      return demand(fixes_a_value(task.system), "the problem has no Dirichlet condition");
    case Need::constant_diffusion:
      return demand(std::ranges::none_of(task.system.diffusion, &Formula::depends_on_x),
                    "stated for constant diffusion");
    case Need::one_flow:
      return demand_one_flow(context);
    case Need::decomposable:
      return demand_decomposable(context);
    case Need::papers_class:
      demand_one_flow(context);
      demand(task.system.size() == 2, "stated for two equations");
      return demand_decomposable(context);
    case Need::any_problem:
      return demand(solver.any_problem,
                    "not checked: the solver takes only the study's data; give it {problem}, or "
                    "the forcing and the coefficients as named functions");
    case Need::our_method:
      return demand(solver.follows_method(), closed);
    case Need::any_solution:
      demand(typed == nullptr || typed->takes_data,
             "not checked: the scheme has data of its own. Name the forcing under [parameters], "
             "use that name in every row, and leave ends and history to the study");
      demand(
          !keeps_data(context.subject) || can_follow_a_solution(context),
          "not checked: the solver keeps its own conditions, initial data and history, and no "
          "smooth solution was found to meet them. In time, its forcing must be a function of t");
      return demand(
          context.form() == nullptr || !may_have_several_solutions(task.system),
          "not checked: with other data, these nonlinear terms may give several solutions");
    case Need::listed_method:
      return demand(streams(task.method),
                    "not checked: this is for the built-in schemes, on a mesh that does not adapt");
    case Need::typed_scheme:
      return demand(typed != nullptr, "stated for a typed scheme");
    case Need::untyped:
      return demand(typed == nullptr, "a typed scheme is as linear as its rows are");
    case Need::our_source:
      return demand(solver.is_built_in(), closed);
    case Need::matrix:
      demand(task.system.functionals.empty(),
             "not checked: integrals and conditions at several points stand apart from the matrix");
      return demand(solver.shows_matrix, "not checked: this needs the solver's matrix");
    case Need::papers_scheme:
      return demand(solver.follows_method() && kind_of(task.method).is_papers &&
                        task.method.mesh != adaptive_mesh,
                    "stated for the built-in upwind scheme");
    case Need::papers_mesh:
      return demand(mesh_kind(task.method.mesh).is_papers, "stated for the Shishkin mesh");
    case Need::fine_meshes:
      demand(!task.system.is_planar(),
             "not checked: this may need finer meshes than a rectangle can have");
      return demand(
          context.study.expect.max_N.value_or(SIZE_MAX) >= 64 * std::max<std::size_t>(task.N, 256),
          "not checked: this may need meshes finer than `max_N`");
    case Need::monotone:
      return demand_monotone(context);
    case Need::falling_error:
      return demand(!context.summary.tolerance, "the solver works to a tolerance");
  }
}

}  // namespace

void require(const std::vector<Need>& needs, const CheckContext& context) {
  for (const Need need : needs) demand(need, context);
}

bool claims_monotone(const CheckContext& context, const std::string& check) {
  if (context.study.expect.monotone || std::ranges::count(context.options.only, check) > 0)
    return true;
  if (!context.subject.capabilities().follows_method() || context.typed() != nullptr) return false;
  // Where a rate is known, the theory does without a maximum principle.
  const Task& task = context.first;
  // Crank-Nicolson, and a scheme of second order, are monotone only for some lengths of the step.
  if (is_met(Need::time, context))
    return task.method.stepper == "euler" && kind_of(task.method).order == 1;
  return !kind_of(task.method).may_oscillate() ||
         !known_rate(context.summary.structure.problem_class, task.system, task.method).rate;
}

bool is_met(Need need, const CheckContext& context) {
  try {
    demand(need, context);
    return true;
  } catch (const NotApplicable&) {
    return false;
  } catch (const NoAnswer&) {
    return false;
  }
}

}  // namespace layercheck::detail
