#include <fmt/format.h>

#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/positions.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/internal/triangles.hpp"
#include "layercheck/subject.hpp"

namespace layercheck {

static Computed from_plane_rows(const std::vector<std::vector<double>>& rows, const System& system,
                                std::size_t N, double time) {
  std::array<std::vector<double>, 2> places;
  std::vector<double> values;
  for (const std::vector<double>& row : rows) {
    if (row.size() != system.size() + 2)
      throw NoAnswer(fmt::format(
          "the solver returned a row of {} numbers. Each row must hold x, y and {} values.",
          row.size(), system.size()));
    places[0].push_back(row[0]);
    places[1].push_back(row[1]);
    values.insert(values.end(), row.begin() + 2, row.end());
  }
  return detail::NodeLayout(system, places).level(values, {}, time, N);
}

Computed detail::from_rows(const std::vector<std::vector<double>>& rows, const System& system,
                           std::size_t N) {
  if (system.is_planar()) return from_plane_rows(rows, system, N, value_of(system.duration));
  const double left = value_of(system.left);
  const double right = value_of(system.right);
  const std::size_t m = system.shown();
  std::vector<Point> nodes;
  Computed computed{{{}, m, {}}};
  for (const std::vector<double>& row : rows) {
    if (row.size() != m + 1) {
      throw NoAnswer(
          fmt::format("the solver returned a row of {} numbers. Each row must hold x "
                      "and {} values.",
                      row.size(), m));
    }
    const double x = row[0];
    // Rounding may put an end node just outside.
    if (!(std::abs(x - (left + right) / 2) < 0.51 * (right - left))) {
      throw WrongAnswer(
          fmt::format("x = {:g} is not in the interval from {:g} to {:g}. Check that the mesh is "
                      "capped to fit it.",
                      x, left, right));
    }
    nodes.push_back(given_node(x, 0, left, right));
    computed.position_doubt.push_back(2 * std::max({left - x, x - right, 0.0}));  // 2 for rounding
    computed.position_noise.push_back(0x1p-53 * std::abs(x));
    computed.solution.values.insert(computed.solution.values.end(), row.begin() + 1, row.end());
  }
  if (nodes.size() < 2) throw NoAnswer("the solver returned fewer than two rows.");
  computed.solution.mesh = mesh_through(left, right, std::move(nodes));
  detail::estimate_rounding(computed, N);
  return computed;
}

Computed detail::from_rows(const std::vector<std::vector<double>>& rows, const System& system,
                           std::size_t N, std::size_t M) {
  const auto has_time = [&](const std::vector<double>& row) {
    return row.size() == system.shown() + (system.is_planar() ? 3 : 2);
  };
  if (!system.evolves() || rows.empty() || !std::ranges::all_of(rows, has_time))
    return from_rows(rows, system, N);
  std::vector<Computed> levels;
  std::vector<std::vector<double>> level;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    level.emplace_back(rows[k].begin() + 1, rows[k].end());
    if (k + 1 < rows.size() && rows[k + 1][0] == rows[k][0]) continue;
    levels.push_back(system.is_planar() ? from_plane_rows(level, system, N, rows[k][0])
                                        : from_rows(level, system, N));
    level.clear();
    levels.back().time = rows[k][0];
  }
  return from_levels(std::move(levels), system, M);
}

Subject callable_subject(NodalSolver solver) {
  Subject subject;
  subject.name = "a C++ callable";
  subject.takes_any_N = true;
  subject.solve = [solver = std::move(solver)](const Task& task) {
    return detail::from_rows(solver(task), task.system, task.N, task.M);
  };
  return subject;
}

}  // namespace layercheck
