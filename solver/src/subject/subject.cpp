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
  if (!task.system.is_linear() && subject.takes_any_problem && !subject.takes_nonlinear)
    throw InputError(
        "this problem is nonlinear, and the solver would be told only its linear part. Pass it N "
        "and the parameters in place of {problem}; in C++, set takes_nonlinear.");
  Computed computed = subject.solve(task);
  const Solution<double>& solution = computed.solution;
  const Mesh& mesh = solution.mesh;
  take_as_given(computed, task.system);
  if (!subject.follows_method) computed.degree = task.degree;
  if (mesh.intervals() % computed.degree != 0) {
    throw InputError(fmt::format(
        "the solver gave {} points, which make no whole number of elements of degree {}. Give both "
        "ends of each element and {} point{} inside it, or correct degree under [expect].",
        mesh.nodes.size(), task.degree, task.degree - 1, task.degree == 2 ? "" : "s"));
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
  return computed;
}

}  // namespace detail
}  // namespace layercheck
