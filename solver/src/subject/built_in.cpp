#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/solve.hpp"
#include "layercheck/subject.hpp"
#include "stepping/shifts.hpp"
#include "stepping/time_stepper.hpp"

namespace layercheck {
namespace {

/// A sweep solves one system for several N in turn, so each thread keeps its last compilation.
const Problem<double>& compiled(const System& system) {
  thread_local std::vector<Formula> formulas;
  thread_local Problem<double> problem;
  std::vector<Formula> given;
  const auto note = [&](const Formula& f) { return given.emplace_back(f); };
  detail::map_equations<System>(system, note, note);
  if (!std::ranges::equal(given, formulas, {}, &Formula::identity, &Formula::identity)) {
    problem = make_problem(system);
    formulas = std::move(given);
  }
  problem.scaled_convection = system.scaled_convection;
  problem.unknowns = system.unknowns;
  problem.in_flux_form = system.in_flux_form;
  return problem;
}

}  // namespace

Subject built_in_subject() {
  Subject subject;
  subject.name = "the built-in solver";
  subject.solve = [](const Task& task) {
    // Central differences need the pivoted solve; so may any scheme outside the hypotheses.
    const Problem<double> outline =
        task.system.is_plain() ? Problem<double>() : detail::outline_for(task.system, task.method);
    const Problem<double>& problem = task.system.is_plain() ? compiled(task.system) : outline;
    detail::check_solve_size(problem.size(), task.N * task.parts, sizeof(double));
    Mesh mesh = make_mesh(problem, task.method, task.N);
    if (task.parts > 1) mesh = subdivide(mesh, task.parts);
    if (task.system.evolves())
      return detail::start_in_time(task.system, mesh, task.method, task.M * task.parts);
    Computed computed{
        task.system.is_plain() ? solve(problem, std::move(mesh), task.method.scheme)
        : task.system.is_linear()
            ? detail::solve_shifted(task.system, std::move(mesh), task.method.scheme)
            : detail::solve_nonlinear(task.system, std::move(mesh), task.method.scheme)};
    const bool plain = !detail::scheme_kind(task.method.scheme).may_oscillate() &&
                       !is_strongly_coupled(task.system) && task.system.is_plain();
    computed.rounding = plain ? detail::monotone_rounding(task.N * task.parts)
                              : detail::pivoted_rounding(task.N * task.parts);
    return computed;
  };
  subject.rows = [](const Task& task) {
    Problem<double> problem = make_problem(detail::frozen(task.system, 0));
    problem.interior = detail::interior_of(task.system);
    return detail::assemble(problem,
                            make_mesh(detail::outline_of(task.system), task.method, task.N),
                            task.method.scheme);
  };
  subject.follows_method = subject.is_built_in = true;
  subject.takes_any_problem = subject.takes_any_N = subject.takes_nonlinear =
      subject.takes_full_problem = true;
  return subject;
}

}  // namespace layercheck
