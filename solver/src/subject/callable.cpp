#include <fmt/format.h>

#include "layercheck/subject.hpp"

namespace layercheck {

Computed detail::from_rows(const std::vector<std::vector<double>>& rows, const System& system,
                           std::size_t N) {
  const double left = value_of(system.left);
  const double right = value_of(system.right);
  const std::size_t m = system.size();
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
    nodes.push_back(x - left <= right - x ? Point(End::left, std::max(x - left, 0.0))
                                          : Point(End::right, std::max(right - x, 0.0)));
    computed.position_noise.push_back(0x1p-53 * std::abs(x));
    computed.solution.values.insert(computed.solution.values.end(), row.begin() + 1, row.end());
  }
  if (nodes.size() < 2) throw NoAnswer("the solver returned fewer than two rows.");
  computed.solution.mesh = mesh_through(left, right, std::move(nodes));
  detail::estimate_rounding(computed, N);
  return computed;
}

Subject callable_subject(NodalSolver solver) {
  Subject subject;
  subject.name = "a C++ callable";
  subject.takes_any_N = true;
  subject.solve = [solver = std::move(solver)](const Task& task) {
    return detail::from_rows(solver(task), task.system, task.N);
  };
  return subject;
}

}  // namespace layercheck
