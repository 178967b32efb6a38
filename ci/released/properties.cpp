// A program written against layercheck::properties of release 0.1.0. Never edit it.

#include "layercheck/properties.hpp"

#include "expect.hpp"
#include "layercheck/decomposition.hpp"
#include "layercheck/hypotheses.hpp"
#include "layercheck/parallel.hpp"
#include "layercheck/reference.hpp"
#include "layercheck/subject.hpp"

using namespace layercheck;

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test
  set_jobs(1);
  set_progress_listener([](const std::string&, std::size_t, std::size_t) {});
  const System system = read_system({{"0.01*u'' + u' - u = 1 - x"}}, {{"u(0) = 0"}, {"u(1) = 1"}});
  const std::vector<Formula> line{Formula::name("x")};
  check_exact(system, line);
  check_smooth(system, line);
  const Point middle(End::left, 0.5);
  const Reference u = solve_reference(system, 12);
  EXPECT(std::abs(u(middle, 0) - 0.5) <= 1e-12 && u.error_estimate() <= 1e-12 * u.norm());
  EXPECT(u.size() == 1 && u.elements() > 0 && u.degree() > 0 && u.error_at(middle, 0, 1) < 1e-3);
  EXPECT(u.values(u.resolving_points(2)).size() > 2 && u.decimals(1).at(0).error < 1e-11);
  EXPECT(std::abs(interpolate_exact(system, line, 12)(middle, 0, 1) - 1) < 1e-9);
  const Reference smooth = solve_reference(smooth_problem(system), 12);
  EXPECT(layer_problem(with_boundary_values(system, u), smooth).forcing[0].is_zero());
  EXPECT(reduced_problem(system).diffusion[0].is_zero() && expansion_problem(system).size() == 2);

  Hypotheses hypotheses = examine(system);
  hypotheses.merge(examine(system));
  EXPECT(hypotheses.for_stability().status == Status::holds && hypotheses.alpha == 1.0);
  EXPECT(to_string(hypotheses.for_maximum_principle().status) == "holds");

  const Task task{system, Method{}, 16, {{"eps", 0.01}}};
  const Subject ours = built_in_subject();
  EXPECT(ours.follows_method && ours.is_built_in && ours.takes_any_problem && ours.takes_any_N);
  EXPECT(ours.rows(task).nodes() == 17 && ours.rows(task).row(0, 0)[3] == 1);
  const auto forward = [&](const Task& given) {
    return Computed{ours.solve(given).solution, {}, {}, 1e-10, 0};
  };
  const Subject theirs{"theirs", forward, ours.rows, true, false, true, true, std::nullopt, ""};
  for (const Property& property : std::vector<Property>{
           properties::discrete_maximum_principle, properties::comparison_principle,
           properties::discrete_stability, properties::m_matrix, properties::barrier_function,
           properties::mesh_invariants, properties::linearity, properties::symmetry,
           properties::rounding, properties::convergence}) {
    EXPECT(property(theirs, task).holds);
  }
  EXPECT(properties::continuous_maximum_principle(properties::reference_subject(), task).holds);
  EXPECT(properties::continuous_stability(properties::reference_subject(), task).holds);
  EXPECT(properties::solution_bounds(system, ours.solve(task).solution.mesh).greatest == 1);

  const Family family{Method{}, {1}, 1, 2, 8, true, false, false, 8, 16};
  const Property never = [](const Subject&, const Task&) { return Finding{false, "never", 1}; };
  const Trial trial = try_property(never, ours, family, TrialOptions{1, 2, 3, {}});
  EXPECT(trial.cases == 2 && trial.counterexample && generate(family, 1, 2).size() == 2);
  EXPECT(to_study(task, "saved").starts_with("title"));
  const NodalSolver ends = [](const Task&) {
    return std::vector<std::vector<double>>{{0, 0}, {1, 1}};
  };
  EXPECT(callable_subject(ends).solve(task).solution(1, 0) == 1);
}
