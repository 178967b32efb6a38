#include "diagnosis.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail {
namespace {

/// Inside an element of higher degree the error is not smooth.
Solution<double> error_at_vertices(const Computed& level, const Reference& truth) {
  const Solution<double>& u = level.solution;
  Solution<double> all{u.mesh, u.components, Comparison(level, truth, {}).nodal_errors};
  if (level.degree == 1 || u.mesh.y) return all;
  std::vector<Point> vertices;
  for (std::size_t j = 0; j < u.mesh.nodes.size(); j += level.degree)
    vertices.push_back(u.mesh.nodes[j]);
  return {mesh_through(u.mesh.left, u.mesh.right, vertices), u.components,
          interpolate(all, vertices)};
}

/// For a solver that leaves out t = 0. What one step adds to the error halves with the step.
std::string wrong_start(const Closeup& solve, double size) {
  constexpr double explains = 0.2;  // of the error
  const bool stays = solve.after_one_step > explains * size &&
                     std::abs(solve.coarser().after_one_step / solve.after_one_step - 1) < explains;
  return stays ? "It is there after one step, however short. Check the initial data." : "";
}

}  // namespace

Closeup::Closeup(const Subject& solver, const Instance& of, Resolution resolution)
    : subject(solver),
      instance(of),
      at(resolution),
      computed(solve_checked(solver, of.task.at(at))) {
  if (computed.solution.mesh.y) computed = last_level(std::move(computed));
  if (computed.advance && !computed.solution.mesh.y) {
    if (computed.time > 0 && computed.time * double(at.M) < 2 * value_of(of.task.system.duration)) {
      const double length = computed.solution.mesh.length();
      after_one_step = max_norm(interpolate(
          error_at_vertices(computed, of.truth->at_time(computed.time)),
          {{End::left, length / 4}, {End::left, length / 2}, {End::right, length / 4}}));
    }
    LevelCursor cursor(computed, of.task.at(at));
    for (const double t : residual_times(of.task.system)) {
      if (const Computed* level = t >= computed.time ? cursor.at(t) : nullptr)
        earlier[t] = error_at_vertices(*level, of.truth->at_time(t));
    }
    if (const Computed* last = cursor.at(value_of(of.task.system.duration))) computed = *last;
  }
  error = error_at_vertices(computed, *of.truth);
}

Closeup Closeup::coarser() const {
  const auto known = instance.measurements.lower_bound(at);
  const bool free = subject.capabilities().any_resolution || known == instance.measurements.begin();
  return {subject, instance, free ? at.halved() : std::prev(known)->first};
}

std::size_t place_of_largest(const Vector& values) {
  return std::size_t(std::ranges::max_element(values, {}, [](double v) { return std::abs(v); }) -
                     values.begin());
}

std::string diagnose(const Survey& survey, const Instance& instance, Resolution at,
                     const Symptom& symptom) {
  std::string text;
  try {
    const Closeup solve(survey.subject, instance, at);
    if (solve.computed.single_precision)
      text = " Its values are single-precision numbers; compute in double precision.";
    if (instance.task.system.is_planar()) {
      std::string found = symptom.nodal_only ? "" : misfitted_sides(solve);
      if (found.empty()) found = neighbouring_problem(solve);
      if (found.empty()) found = unresolved_layer(survey, solve, symptom);
      return found.empty() ? text : text + " " + found;
    }
    const Unmet unmet = residuals(solve, symptom.size, symptom.order);
    std::string limit = unmet.terms + unmet.conditions;
    // A few steps can leave just what a wrong factor would, so both are named.
    if (!symptom.stopped.empty())
      limit += (limit.empty() ? " It seems that " : " Or else ") + symptom.stopped;
    // No fault of the mesh mimics a wrong term. A linear solve that never leaves its start does.
    const Mesh& mesh = solve.computed.solution.mesh;
    const std::vector<Point> middle{Point(End::left, mesh.length() / 2)};
    const bool far_off = max_norm(solve.error.values) > instance.size / 2 ||
                         max_norm(interpolate(solve.computed.solution, middle)) <
                             max_norm(interpolate(solve.error, middle)) / 2;
    const bool fits = !unmet.terms.empty() || !symptom.stopped.empty();
    const bool plain_rows = instance.task.system.is_two_point() &&
                            !needs_full_problem(instance.task.system) && solve.computed.degree == 1;
    const std::vector<std::function<std::string()>> findings{
        [&] { return fits || symptom.nodal_only ? "" : unresolved_layer(survey, solve, symptom); },
        [&] { return fits ? "" : oscillation(solve); },
        [&] { return fits && !far_off ? "" : growth_with_N(survey, solve); },
        [&] {
          return limit.empty() ? unmet.slowly
                               : limit + (symptom.stopped.empty() ? unmet.equations : "");
        },
        [&] { return wrong_start(solve, symptom.size); },
        [&] { return stuck_step(solve); },
        [&] { return symptom.nodal_only ? unresolved_at_nodes(survey, solve, symptom) : ""; },
        [&] { return plain_rows ? wrong_row(solve, symptom.order) : ""; },
        [&] {
          return unmet.equations.empty() || instance.task.system.is_linear()
                     ? unmet.equations
                     : unmet.equations + " Check its terms, and that the iteration has converged.";
        }};
    for (const auto& finding : findings) {
      if (const std::string found = finding(); !found.empty())
        return text + (found[0] == ' ' ? "" : " ") + found;
    }
    return text;
  } catch (const std::runtime_error&) {
    return text;  // the verdict stands without a cause
  }
}

}  // namespace layercheck::detail
