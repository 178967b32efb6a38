#include "exhibits.hpp"

#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/process.hpp"
#include "layercheck/internal/traits.hpp"
#include "layercheck/parallel.hpp"
#include "measure/measurement.hpp"
#include "norms/levels.hpp"
#include "solvers/calls.hpp"
#include "study/rate.hpp"

namespace layercheck::detail {

Row figure_row(const Study& study) {
  if (!study.figures.values.empty()) return study.row_with(study.figures.values);
  for (const Row& row : study.rows) {
    const System system = study.task(row, study.N[0]).system;
    const std::vector<PlacedLayer> layers = place_layers(system, Widths::of_the_mesh);
    // A surface shows wider layers better than a curve needs them.
    const double thin = value_of(system.right - system.left) / (system.is_planar() ? 25 : 100);
    if (!layers.empty() && layers.back().width < thin) return row;
  }
  return study.rows[study.rows.size() / 2];
}

std::size_t figure_N(const Study& study) {
  return study.figures.N.value_or(study.N[study.N.size() < 2 ? 0 : study.N.size() - 2]);
}

Snapshot::Snapshot(const Study& study, const Subject& subject)
    : row(figure_row(study)),
      task(study.task(row, figure_N(study))),
      layers(place_layers(task.system, Widths::of_the_mesh)) {
  constexpr double most_levels = 32;
  Computed level = solve_cell(subject, task, study.describe(row));
  const double apart = value_of(task.system.duration) / most_levels;
  do {
    if (level.advance && !task.system.is_planar() &&
        level.time >= (1 - 1e-9) * apart * double(levels.size()))
      levels.emplace_back(level.time, level.solution);
  } while (level.next());
  u = std::move(level.solution);
  time = level.time;
}

Solution<double> Snapshot::error_of(const Solution<double>& level, double t, const Study& study) {
  if (!truth) truth = study.truth(row, survey_digits_for(task.system));
  return {level.mesh, level.components, Comparison({level}, truth->at_time(t), {}).nodal_errors};
}

ConstantMap map_constant(const Study& study, const Subject& subject, const MethodSummary& method) {
  const ParameterSpace space(study, subject);
  if (space.axes.empty() || space.axes.size() > 2 ||
      std::ranges::any_of(space.axes, &Axis::is_whole))
    return {};
  const bool plane = space.axes.size() == 2;
  // In powers of 2. The dearer the solves, the coarser the grid.
  const int spacing = traits_of(study.system).coordinates.size() > 1 ? (plane ? 6 : 2)
                      : !plane                                       ? 1
                      : subject.capabilities().follows_method()      ? 2
                                                                     : 4;
  ConstantMap map{{}, std::ldexp(1, spacing), {}};
  for (const Axis& axis : space.axes) map.names.push_back(axis.name);
  std::vector<Row> rows;
  for (int i = 0; i <= 24; i += spacing) {
    for (int j = 0; j <= (plane ? 24 : 0); j += spacing) {
      const auto row = space.row_at(plane ? Exponents{double(i), double(j)} : Exponents{double(i)});
      if (!row) continue;
      rows.push_back(*row);
      map.entries.push_back({{value_of(space.axes[0].at(i))}});
      if (plane) map.entries.back().parameters.push_back(value_of(space.axes[1].at(j)));
    }
  }
  const std::size_t N = figure_N(study);
  const Norm& norm = claimed_norm(method);
  begin_stage("error constants");
  const auto measure = [&](std::size_t k) {
    try {
      const Task task = study.task(rows[k], N);
      const Computed computed = solve_cell(subject, task, study.describe(rows[k]));
      const Reference truth = study.truth(rows[k], survey_digits_for(task.system));
      const double size = whole_size(norm, largest_error(norm, computed, truth, task.system));
      map.entries[k].constant = size / (method.rate ? rate_at(*method.rate, task.resolution()) : 1);
    } catch (const TimedOut&) {
      throw;
    } catch (const NoAnswer&) {
      map.entries[k].parameters.clear();  // outside the solver's range, which the verdict states
    }
  };
  for_each_index(rows.size(), measure, subject.capabilities().calls_at_once);
  std::erase_if(map.entries, [](const auto& entry) { return entry.parameters.empty(); });
  return map;
}

}  // namespace layercheck::detail
