// A nonlinear problem has no maximum principle, but the difference of two solutions has one.

#include <fmt/format.h>

#include "data.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/reference.hpp"

namespace layercheck::detail {
namespace {

/// The least row sum of the linearisation at the nodes, between two solutions there.
double least_row_sum(const System& system, const Solution<double>& u,
                     const std::vector<double>& other) {
  const System linear = linearised(system);
  std::vector<std::string> names{"x"};
  std::vector<Formula> sums;
  for (std::size_t i = 0; i < system.size(); ++i) {
    names.push_back(unknown_symbol(i, 0).text());
    sums.push_back(row_sum(linear, i));
  }
  Evaluator<long double> evaluator(Program(sums, names));
  double least = HUGE_VAL;
  std::vector<long double> state(names.size());
  for (std::size_t j = 0; j < u.mesh.nodes.size(); ++j) {
    for (const double share : {0.0, 0.5, 1.0}) {
      state[0] = u.mesh.nodes[j].x<long double>(u.mesh.left, u.mesh.right);
      for (std::size_t i = 0; i < u.components; ++i)
        state[i + 1] = (1 - share) * u(j, i) + share * other[j * u.components + i];
      evaluator.at(state);
      for (std::size_t i = 0; i < u.components; ++i)
        least = std::min(least, double(evaluator.output(i)));
    }
  }
  return least;
}

}  // namespace

Finding compare_nonlinear(const Subject& subject, const Task& task, bool stability) {
  constexpr double small_share = 1e-3;  // of the solution: the hypotheses hold near it only
  constexpr double sampled_beta =
      0.99;  // the least row sum is sampled, and a scheme may average it
  const Computed lower = solve_checked(subject, task);
  const double norm = std::max(max_norm(lower.solution.values), 1e-3);
  const double rise = two_digits(small_share * norm);
  Task raised = task;
  System& system = raised.system = normalize(task.system);
  const double beta = least_row_sum(system, lower.solution, lower.solution.values);
  const double source = two_digits(rise * std::max(beta, 0.0));
  const Formula t = (Formula::name("x") - system.left) / (system.right - system.left);
  for (std::size_t i = 0; i < system.size(); ++i) {
    system.forcing[i] =
        system.forcing[i] - Formula::number(source) * power(call(Op::sin, 7 * t), 2);
    Condition<Formula>& condition = i % 2 == 0 ? system.at_left[i] : system.at_right[i];
    condition.data = condition.data + Formula::number(rise) * condition.value[i];
  }
  // The same mesh for both, which would otherwise follow each solution's own layers.
  const Mesh& mesh = lower.solution.mesh;
  const std::vector<double> upper =
      subject.is_built_in ? solve_nonlinear(system, mesh, task.method.scheme).values
      : subject.follows_method || subject.takes_any_problem
          ? interpolate(solve_checked(subject, raised).solution, mesh.nodes)
          : solve_reference(system, 8).values(mesh.nodes);
  const double least = least_row_sum(system, lower.solution, upper);
  const double bound = least > 0 ? std::max(rise, source / (sampled_beta * least)) : HUGE_VAL;
  Finding finding;
  for (std::size_t r = 0; r < upper.size(); ++r) {
    const double difference = upper[r] - lower.solution.values[r];
    const double slack = 2 * doubt(lower, r, norm);
    finding.measure = std::max(finding.measure, difference / bound);
    if (stability ? std::abs(difference) <= bound + slack : difference >= -slack) continue;
    return {false, fmt::format("when the data rise by up to `{:.3g}`, {} changes by `{:.6g}`", rise,
                               describe_entry(task, lower.solution, r), difference)};
  }
  return finding;
}

}  // namespace layercheck::detail
