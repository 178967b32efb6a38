#include "layercheck/detail/nonlinear.hpp"
#include "layercheck/solve.hpp"
#include "layercheck/subject.hpp"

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
  return problem;
}

}  // namespace

Subject built_in_subject() {
  Subject subject;
  subject.name = "the built-in solver";
  subject.solve = [](const Task& task) {
    // Central differences need the pivoted solve; so may any scheme outside the hypotheses.
    const Problem<double> outline =
        task.system.is_linear() ? Problem<double>() : detail::outline_for(task.system, task.method);
    const Problem<double>& problem = task.system.is_linear() ? compiled(task.system) : outline;
    detail::check_solve_size(problem.size(), task.N * task.parts, sizeof(double));
    Mesh mesh = make_mesh(problem, task.method, task.N);
    if (task.parts > 1) mesh = subdivide(mesh, task.parts);
    Computed computed{
        task.system.is_linear()
            ? solve(problem, std::move(mesh), task.method.scheme)
            : detail::solve_nonlinear(task.system, std::move(mesh), task.method.scheme)};
    const bool plain = !detail::scheme_kind(task.method.scheme).may_oscillate() &&
                       !is_strongly_coupled(task.system) && task.system.is_linear();
    computed.rounding = plain ? detail::monotone_rounding(task.N * task.parts)
                              : detail::pivoted_rounding(task.N * task.parts);
    return computed;
  };
  subject.rows = [](const Task& task) {
    const Problem<double> problem = make_problem(task.system);
    return detail::assemble(problem, make_mesh(problem, task.method, task.N), task.method.scheme);
  };
  subject.follows_method = subject.is_built_in = true;
  subject.takes_any_problem = subject.takes_any_N = subject.takes_nonlinear = true;
  return subject;
}

}  // namespace layercheck
