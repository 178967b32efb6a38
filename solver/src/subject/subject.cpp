#include "layercheck/subject.hpp"

#include <fmt/format.h>

#include <bit>

#include "layercheck/detail/clones.hpp"
#include "layercheck/solve.hpp"

namespace layercheck {
namespace detail {

// The constant term is the accuracy of evaluated formulas; measured growth is about N/20 and
// N^2/2000 roundings on the paper's Example 1.
double monotone_rounding(std::size_t N) { return 2e-12 + 4 * double(N) * 0x1p-53; }
double pivoted_rounding(std::size_t N, double unit_roundoff) {
  return 2e-12 + double(N) * double(N) * unit_roundoff;
}

LAYERCHECK_CLONED double max_norm(const std::vector<double>& values) {
  // As integers, magnitudes keep their order and NaN is the greatest; and this vectorises.
  std::int64_t norm = 0;
  for (const double value : values)
    norm = std::max(norm, std::bit_cast<std::int64_t>(std::abs(value)));
  return std::bit_cast<double>(norm);
}

double doubt(const Computed& computed, std::size_t r, double norm) {
  return (computed.rounding + computed.allowance) * norm +
         (computed.value_noise.empty() ? 0 : computed.value_noise[r]);
}

std::string describe(Point point, double left, double right) {
  const double anchor = point.end() == End::left ? left : right;
  if (point.distance() == 0 || point.distance() > 1e-3 * std::abs(anchor)) {
    return fmt::format("`x = {:.4g}`", point.x(left, right));
  }
  return fmt::format("`x = {:g} {} {:.4g}`", anchor, point.end() == End::left ? '+' : '-',
                     point.distance());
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
  return problem;
}

}  // namespace

Subject built_in_subject() {
  Subject subject;
  subject.name = "the built-in solver";
  subject.solve = [](const Task& task) {
    // Central differences need the pivoted solve; so may any scheme outside the hypotheses.
    Computed computed{solve(compiled(task.system), task.N, task.method)};
    const bool plain = task.method.scheme != "central" && !is_strongly_coupled(task.system);
    computed.rounding =
        plain ? detail::monotone_rounding(task.N) : detail::pivoted_rounding(task.N);
    return computed;
  };
  subject.rows = [](const Task& task) {
    const Problem<double> problem = make_problem(task.system);
    return detail::assemble(problem, make_mesh(problem, task.method, task.N), task.method.scheme);
  };
  subject.follows_method = subject.is_built_in = true;
  subject.takes_any_problem = subject.takes_any_N = true;
  return subject;
}

Subject callable_subject(NodalSolver solver) {
  Subject subject;
  subject.name = "a C++ callable";
  subject.takes_any_N = true;
  subject.solve = [solver = std::move(solver)](const Task& task) {
    const double left = value_of(task.system.left);
    const double right = value_of(task.system.right);
    const std::size_t m = task.system.size();
    std::vector<Point> nodes;
    Computed computed{{{}, m, {}}};
    for (const std::vector<double>& row : solver(task)) {
      if (row.size() != m + 1) {
        throw NoAnswer(
            fmt::format("the solver returned a row of {} numbers. Each row must hold x "
                        "and {} values.",
                        row.size(), m));
      }
      const double x = row[0];
      nodes.push_back(x - left <= right - x ? Point(End::left, std::max(x - left, 0.0))
                                            : Point(End::right, std::max(right - x, 0.0)));
      computed.position_noise.push_back(0x1p-53 * std::abs(x));
      computed.solution.values.insert(computed.solution.values.end(), row.begin() + 1, row.end());
    }
    if (nodes.size() < 2) throw NoAnswer("the solver returned fewer than two rows.");
    computed.solution.mesh = mesh_through(left, right, std::move(nodes));
    computed.rounding = detail::pivoted_rounding(task.N);
    computed.allowance = detail::outside_allowance;
    return computed;
  };
  return subject;
}

}  // namespace layercheck
