#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/internal/solve_on.hpp"
#include "layercheck/solve.hpp"
#include "layercheck/subject.hpp"
#include "stepping/equidistribute.hpp"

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

Mesh mesh_for(const Task& task, const Problem<double>& outline) {
  detail::check_solve_size(outline.size(), task.N * task.parts, sizeof(double));
  Mesh mesh = make_mesh(outline, task.method, task.N);
  if (task.method.mesh == detail::adaptive_mesh) {
    Method single = task.method;
    single.extrapolate = {};
    mesh = detail::equidistributed(task.system, single, std::move(mesh), [&](const Mesh& trial) {
      return detail::solve_on(task.system, trial, single, task.M);
    });
  }
  return task.parts > 1 ? subdivide(mesh, task.parts) : std::move(mesh);
}

Computed solve_watched(const Task& task, const detail::MatrixWatch& watch) {
  if (task.system.is_planar()) detail::check_plane_size(task.system, task.N * task.parts);
  Mesh mesh =
      task.system.is_planar()
          ? subdivide(detail::starting_mesh(task), task.parts)
          : mesh_for(task, task.system.is_plain() ? compiled(task.system)
                                                  : detail::outline_for(task.system, task.method));
  return detail::solve_on(task.system, std::move(mesh), task.method, task.M * task.parts, watch);
}

/// The same scheme for a plain problem, whose rows stream through and are never all in memory.
Computed solve_streaming(const Task& task) {
  const Problem<double>& problem = compiled(task.system);
  Computed computed{solve(problem, mesh_for(task, problem), task.method.scheme)};
  const bool monotone =
      !detail::scheme_kind(task.method.scheme).may_oscillate() && !is_strongly_coupled(task.system);
  computed.rounding = monotone ? detail::monotone_rounding(task.N * task.parts)
                               : detail::pivoted_rounding(task.N * task.parts);
  return computed;
}

}  // namespace

Mesh detail::starting_mesh(const Task& task) {
  if (task.system.is_planar()) return plane_mesh(task.system, task.method, task.N);
  return make_mesh(outline_for(task.system, task.method), task.method, task.N);
}

Subject built_in_subject() {
  Subject subject;
  subject.name = "the built-in solver";
  subject.solve = [](const Task& task) {
    return task.system.is_plain() && detail::streams(task.method) ? solve_streaming(task)
                                                                  : solve_watched(task, {});
  };
  subject.show_matrices = [](const Task& task, const detail::MatrixWatch& watch) {
    detail::last_level(solve_watched(task, watch));
  };
  subject.rows = [](const Task& task) {
    if (!detail::streams(task.method) || !task.system.is_two_point()) {
      std::optional<detail::Rows<double>> first;
      solve_watched(task, [&](const detail::Rows<double>& rows, double) {
        first = first.value_or(rows);
      }).next();
      return first.value();
    }
    Problem<double> problem = make_problem(detail::frozen(task.system, 0));
    problem.interior = detail::interior_of(task.system);
    return detail::assemble(problem,
                            make_mesh(detail::outline_of(task.system), task.method, task.N),
                            task.method.scheme);
  };
  subject.follows_method = subject.is_built_in = true;
  subject.takes_any_problem = subject.takes_any_N = subject.takes_nonlinear =
      subject.takes_full_problem = subject.takes_nonlinear_shifts = subject.takes_any_order =
          subject.takes_rectangles = true;
  return subject;
}

}  // namespace layercheck
