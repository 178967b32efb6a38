// One path for every class: extrapolation around time steps, around Newton's method, around a
// discretisation. A step that a problem does not need is left out.

#include "layercheck/internal/solve_on.hpp"

#include <fmt/format.h>

#include "discrete_solver.hpp"
#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/interpolator.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/internal/typed_scheme.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/parallel.hpp"
#include "layercheck/solve.hpp"

namespace layercheck {

std::vector<std::string> stepper_names() { return {"euler", "crank-nicolson", "richardson"}; }

namespace detail {
namespace {

void check_size(const Model& model, const Mesh& mesh, std::size_t levels) {
  if (mesh.y) return check_plane_size(model.system, std::max(mesh.intervals(), mesh.line() - 1));
  // Of a plain solve's memory: the tangent and the iterates, then each level and each shift.
  const std::size_t copies =
      4 + levels + 12 * model.system.shifts.size() + 4 * model.system.functionals.size();
  check_solve_size(model.system.size(), mesh.intervals(), copies * sizeof(double));
  if (mesh.intervals() > limits::dense_intervals && has_dense_kernel(model.system))
    throw InputError(
        fmt::format("a kernel that is no sum of products makes a dense matrix, and {} intervals "
                    "are above its limit of {}. Use a smaller N.",
                    mesh.intervals(), limits::dense_intervals));
}

/// Every fourth node, and the last.
Mesh thinned(const Mesh& mesh) {
  std::vector<Point> nodes;
  for (std::size_t j = 0; j < mesh.intervals(); j += 4) nodes.push_back(mesh.nodes[j]);
  nodes.push_back(mesh.nodes.back());
  const Mesh thin = mesh_through(mesh.left, mesh.right, std::move(nodes));
  return mesh.y ? tensor_product(thin, thinned(*mesh.y)) : thin;
}

std::vector<double> solve_steady(const Model& model, const System& stated, const Mesh& mesh,
                                 const Method& method, const MatrixWatch& watch);

/// From which Newton's method may start.
std::optional<Solution<double>> rough_solution(const Model& model, const System& stated,
                                               const Mesh& mesh, const Method& method) {
  constexpr std::size_t coarsest = 48;  // on a rectangle; up to it a continuation is cheap
  const auto upwind_on = [&](const Mesh& nodes) {
    return Solution<double>{nodes, model.system.size(), solve_steady(model, stated, nodes, {}, {})};
  };
  // A scheme with a limiter is nonlinear for a linear problem too.
  if (model.traits.linear) return upwind_on(mesh);
  if (!mesh.y) return sketch_of(stated)->solution;
  if (mesh.intervals() <= coarsest)
    return method.typed ? std::optional(upwind_on(mesh)) : std::nullopt;
  return upwind_on(thinned(mesh));
}

std::vector<double> solve_steady(const Model& model, const System& stated, const Mesh& mesh,
                                 const Method& method, const MatrixWatch& watch) {
  check_size(model, mesh, 0);
  const std::size_t m = model.system.size();
  std::optional<DiscreteSolver> solver(std::in_place, discretise(model, mesh, method),
                                       model.system);
  std::vector<double> u(mesh.node_count() * m);
  if (solver->equations->is_linear()) {
    if (!solver->solve(u)) solver->equations->refuse_singular(solver->rows);
  } else {
    const std::optional<Solution<double>> rough = rough_solution(model, stated, mesh, method);
    if (rough) u = values_on(*rough, mesh);
    if (!rough || !solver->solve(u)) solver = solve_from_afar(model, mesh, method, u);
  }
  if (!solver)
    throw NoAnswer(
        fmt::format("Newton's method does not converge for the {} scheme with {} intervals. The "
                    "scheme may have no solution; `reference` tells whether the problem has one. "
                    "Try a [guess], a larger N or another scheme.",
                    kind_of(method).title, mesh.intervals()));
  if (watch) watch(solver->rows, 0);
  return u;
}

std::vector<double> shown_part(std::vector<double> values, const System& system) {
  if (system.helpers.empty()) return values;
  std::size_t r = 0;
  std::erase_if(values, [&](double) { return r++ % system.size() >= system.shown(); });
  return values;
}

/// Implicit Euler steps. One of Crank-Nicolson is half of such a step, continued in a straight
/// line.
class March {
 public:
  March(Model model, Mesh mesh, const Method& method, std::size_t M, MatrixWatch watch)
      : past{value_of(model.system.duration), M},
        model_(std::move(model)),
        mesh_(std::move(mesh)),
        solver_(discretise(model_, mesh_, method, M), model_.system),
        stage_{&past, steps_midway(method)},
        kept_(std::max<std::size_t>(solver_.equations->levels_read(past), 2)),
        watch_(std::move(watch)) {
    check_size(model_, mesh_, kept_);
    past.levels.push_back(sample_all(model_.system.initial, model_.system, mesh_));
  }

  void step() {
    const std::vector<double>& last = past.levels.back();
    std::vector<double> u = std::exchange(spare_, {});
    const bool as_predicted = predict(u) && solver_.solve(u, stage_, Patience::none);
    if (!as_predicted) u = last;
    if (!as_predicted && !solver_.solve(u, stage_) && !relax_to_next(u)) {
      if (past.last == 0 && solver_.equations->is_linear())
        solver_.equations->refuse_singular(solver_.rows);
      throw NoAnswer(
          fmt::format("the time step from t = {:g} has no solution that can be found, or it "
                      "overflows. Use a larger M.",
                      past.time(past.last)));
    }
    for (std::size_t r = 0; r < u.size() && stage_.midpoint; ++r) u[r] = 2 * u[r] - last[r];
    past.levels.push_back(std::move(u));
    ++past.last;
    if (past.levels.size() > kept_) {
      spare_ = std::move(past.levels.front());
      past.levels.pop_front();
    }
    if (watch_) watch_(solver_.rows, past.time(past.last));
  }

  Past past;

 private:
  /// For a step in which a layer forms, so that the last level is no start for Newton's method.
  bool relax_to_next(std::vector<double>& u) {
    if (solver_.equations->is_linear()) return false;
    std::vector<double> unit;
    for (std::size_t i = 0; i < model_.system.size(); ++i)
      unit.push_back(diffusion_sign(model_.system, i) / past.time(1));
    const auto found = relax(past.levels.back(), [&](const std::vector<double>& from, double pull) {
      std::vector<double> next = from;
      return solver_.solve(next, {&past, stage_.midpoint, {.pull = scaled_by(pull, unit)}, &from})
                 ? std::optional(next)
                 : std::nullopt;
    });
    u = found.value_or(u);
    return found.has_value();
  }

  /// Continues the last two levels, if the solve iterates. That saves it a pass or two. No value
  /// changes its sign, so that data that are not negative keep every iterate so.
  bool predict(std::vector<double>& u) const {
    if (past.last == 0 || (solver_.equations->is_linear() && solver_.rows.far.empty()))
      return false;
    const std::vector<double>& last = past.at(past.last);
    const std::vector<double>& before = past.at(past.last - 1);
    u.resize(last.size());
    for (std::size_t r = 0; r < u.size(); ++r) {
      const double ahead = last[r] + (stage_.midpoint ? 0.5 : 1) * (last[r] - before[r]);
      u[r] = ahead * last[r] > 0 ? ahead : last[r];
    }
    return true;
  }

  Model model_;
  Mesh mesh_;
  DiscreteSolver solver_;
  Stage stage_;
  std::size_t kept_;
  MatrixWatch watch_;
  std::vector<double> spare_;  // the memory of a level that is no longer needed
};

Computed start_march(const Model& model, Mesh mesh, const Method& method, std::size_t M,
                     const MatrixWatch& watch) {
  const auto march = std::make_shared<March>(model, mesh, method, M, watch);
  Computed first{{std::move(mesh), model.system.size(), march->past.levels.back()}};
  first.advance_by([march](Computed& level) {
    const Past& past = march->past;
    if (past.last == past.steps) return false;
    if (past.last % (1 + (1U << 20) / level.solution.values.size()) == 0)
      report_steps(past.last, past.steps);
    march->step();
    level.solution.values = past.levels.back();
    level.time = past.end * (double(past.last) / double(past.steps));
    return true;
  });
  return first;
}

void extrapolate_level(const Solution<double>& fine, Solution<double>& coarse, double order) {
  extrapolate_from(coarse.mesh.y ? values_on(fine, coarse.mesh) : fine.values, coarse.components,
                   coarse.values, order);
}

/// Richardson's extrapolation, level by level. `fine` has the bisected mesh, twice the steps, or
/// both.
Computed extrapolated(Computed coarse, Computed fine, double order = 1) {
  extrapolate_level(fine.solution, coarse.solution, order);
  if (!coarse.advance) return coarse;
  coarse.advance_by([order, advance = coarse.advance,
                     finer = std::make_shared<Computed>(std::move(fine))](Computed& level) {
    if (!(*advance)(level)) return false;
    while (finer->time < level.time) finer->next();
    extrapolate_level(finer->solution, level.solution, order);
    return true;
  });
  return coarse;
}

}  // namespace

int order_of_stepper(const std::string& name) {
  const std::vector<std::string> names = stepper_names();
  if (std::ranges::count(names, name) > 0) return name == "euler" ? 1 : 2;
  throw InputError(fmt::format("unknown stepper \"{}\". {}Choose from {}.", name,
                               did_you_mean(name, names), fmt::join(names, ", ")));
}

Computed solve_on(const System& system, Mesh mesh, const Method& method, std::size_t M,
                  const MatrixWatch& watch) {
  const Model model(system.is_planar()
                        ? system
                        : ready_to_solve(method.typed ? system : with_helpers_scaled(system)));
  const std::size_t N = mesh.intervals();
  // The limits leave room for the finer solve of a two-mesh difference.
  if (model.traits.in_time &&
      (M == 0 || M > 4 * limits::time_steps || M * N > 8 * limits::nodes_in_time))
    throw InputError(fmt::format("M = {} is out of range. Use 1 to {}, and N*M up to {}.", M,
                                 limits::time_steps, limits::nodes_in_time));
  const std::size_t degree = degree_of(method);
  using Solve = std::function<Computed(const Mesh&, std::size_t)>;
  Solve solve = [&](const Mesh& nodes, std::size_t steps) {
    if (model.traits.in_time) return start_march(model, nodes, method, steps, watch);
    return Computed{{nodes, system.shown(),
                     shown_part(solve_steady(model, system, nodes, method, watch), system)}};
  };
  const auto extrapolate = [&](double order, bool in_x, bool in_t) {
    if (order == 0) return;
    solve = [=, inner = solve](const Mesh& nodes, std::size_t steps) {
      Computed coarse = inner(nodes, steps);
      return extrapolated(std::move(coarse),
                          inner(in_x ? bisect(nodes) : nodes, in_t ? 2 * steps : steps), order);
    };
  };
  if (model.traits.in_time && order_of_stepper(method.stepper) == 2 &&
      method.stepper != "crank-nicolson")
    extrapolate(1, false, true);
  if (!method.typed && scheme_kind(method.scheme).extrapolated) extrapolate(1, true, false);
  // Equal orders are cancelled at once, from N and M both doubled, as papers do.
  const bool at_once = method.extrapolate.x == method.extrapolate.t;
  extrapolate(method.extrapolate.t, at_once, true);
  if (!at_once) extrapolate(method.extrapolate.x, true, false);
  Computed computed = solve(degree > 1 ? subdivide(mesh, degree) : std::move(mesh), M);
  computed.degree = degree;
  computed.rounding = pivoted_rounding(N * degree) + double(M) * 0x1p-50;
  return computed;
}

}  // namespace detail
}  // namespace layercheck
