#include "layercheck/subject.hpp"

#include <fmt/format.h>

namespace layercheck {
namespace detail {

std::string describe(Location at) {
  const double distance = std::abs(at.offset);
  if (distance == 0 || distance > 1e-3 * std::abs(at.anchor))
    return fmt::format("`x = {:.4g}`", at.x());
  return fmt::format("`x = {:g} {} {:.4g}`", at.anchor, at.offset > 0 ? '+' : '-', distance);
}

Computed solve_checked(const Subject& subject, const Task& task) {
  Computed computed = subject.solve(task);
  const Solution<double>& solution = computed.solution;
  const Mesh& mesh = solution.mesh;
  for (std::size_t j = 0; j < mesh.intervals(); ++j) {
    if (mesh.steps[j] > 0 && std::isfinite(mesh.steps[j])) continue;
    throw WrongAnswer(fmt::format(
        "the mesh does not ascend: node {} is at x = {:g} and node {} at x = {:g}. Check the "
        "transition points and their caps.",
        j, mesh.x(j), j + 1, mesh.x(j + 1)));
  }
  for (std::size_t r = all_finite(solution.values) ? solution.values.size() : 0;
       r < solution.values.size(); ++r) {
    if (std::isfinite(solution.values[r])) continue;
    const std::size_t j = r / solution.components;
    throw WrongAnswer(fmt::format(
        "{} is not finite ({}) at node {}, x = {:g}. Look for a division by zero or an overflow.",
        task.system.unknowns[r % solution.components],
        std::isnan(solution.values[r]) ? "NaN" : "infinite", j, mesh.x(j)));
  }
  for (const End end : {End::left, End::right}) {
    const std::size_t j = end == End::left ? 0 : mesh.intervals();
    // Nodes summed step by step may miss the end by N roundings.
    const double slack = (computed.position_noise.empty() ? 0 : computed.position_noise[j]) +
                         double(task.N) * 0x1p-52 * (std::abs(mesh.left) + std::abs(mesh.right));
    if (std::abs(mesh.nodes[j].distance_from(end, mesh.length())) <= slack) continue;
    throw WrongAnswer(fmt::format(
        "the mesh runs from {:.10g} to {:.10g}, not from {:g} to {:g}. Look for a shifted index, "
        "or for output that was cut short.",
        mesh.x(0), mesh.x(mesh.intervals()), mesh.left, mesh.right));
  }
  return computed;
}

}  // namespace detail
}  // namespace layercheck
