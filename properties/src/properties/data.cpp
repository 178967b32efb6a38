#include "data.hpp"

#include <fmt/format.h>

#include "layercheck/internal/interpolator.hpp"
#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/internal/typed_scheme.hpp"

namespace layercheck::detail {

Task on_nodes(Task task, const Mesh& mesh) {
  // Forty digits hold a point, which is the sum of two doubles.
  const auto in_full = [](double x) { return parse_formula(fmt::format("{:.40g}", x)); };
  task.method = {.mesh = users_mesh,
                 .scheme = task.method.scheme,
                 .stepper = task.method.stepper,
                 .typed = task.method.typed,
                 .extrapolate = task.method.extrapolate};
  const std::size_t degree = degree_of(task.method);
  task.N = mesh.intervals() / degree;
  const auto through = [&](const Mesh& line) {
    Method method = task.method;
    for (std::size_t j = degree; j < line.intervals(); j += degree) {
      const Point node = line.nodes[j];
      method.transition_points.push_back(
          Formula::number(node.end() == End::left ? line.left : line.right) +
          in_full(node.offset()) + in_full(node.rest()));
    }
    return method;
  };
  if (mesh.y) {
    task.method.by_direction = {through(mesh), through(*mesh.y)};
  } else {
    task.method = through(mesh);
  }
  return task;
}

std::string describe_entry(const Task& task, const Solution<double>& solution, std::size_t r) {
  const std::size_t j = r / solution.components;
  return fmt::format("`{}` at node {} of {}, {},", task.system.unknowns[r % solution.components], j,
                     solution.mesh.node_count() - 1, describe(spot_of(solution.mesh, j)));
}

Finding stays_within(const Task& task, std::vector<Summand> sum, Range range, double solves,
                     const std::string& what) {
  Computed& first = sum[0].level;
  const Solution<double>& u = first.solution;
  const double size = std::max(-range.least, range.greatest);
  double norm = 0;
  Finding finding;
  do {
    std::vector<double> total(u.values.size());
    bool same_time = true;
    for (auto& [level, weight, reversed, by_size] : sum) {
      while (level.time < first.time && level.next()) continue;
      same_time = same_time && level.time == first.time;
      std::vector<double> values = reversed || same_steps(level.solution.mesh, u.mesh)
                                       ? level.solution.values
                                       : values_on(level.solution, u.mesh);
      if (values.size() != total.size()) return {false, "the mesh changes " + what};
      if (reversed) std::ranges::reverse(values);
      norm = std::max(norm, max_norm(values));
      for (std::size_t r = 0; r < total.size(); ++r)
        total[r] += weight * (by_size ? std::abs(values[r]) : values[r]);
    }
    const double printing = sum.size() > 1 ? max_norm(first.value_noise) : 0;
    for (std::size_t r = 0; r < total.size() && same_time; ++r) {
      const double slack = solves * (doubt(first, r, norm) + printing);
      if (norm > 0)
        finding.measure = std::max(finding.measure, std::abs(total[r]) / (size > 0 ? size : norm));
      if (total[r] >= range.least - slack && total[r] <= range.greatest + slack) continue;
      const bool low = total[r] < range.least;
      return {
          false,
          fmt::format("{}{}, {} {} `{:.9g}`, which is {} `{:.9g}`", what,
                      first.advance ? fmt::format(", at `t = {:.4g}`", first.time) : "",
                      describe_entry(task, u, r), sum.size() > 1 ? "differs by" : "is", total[r],
                      low ? "below" : "above", (low ? range.least : range.greatest) + 0.0),
          std::max(finding.measure, -total[r])};
    }
  } while (first.next());
  return finding;
}

}  // namespace layercheck::detail
