#pragma once

// A check is a function here and a line in list.cpp.

#include "session.hpp"

namespace layercheck::detail {

struct Check {
  CheckInfo info;
  CheckResult (*run)(Session&);
  bool depends_on_method = true;
};

const std::vector<Check>& all_checks();

/// Runs the chosen checks in the list's order, and adds their results.
void run_checks(Session& session, Verification& verification);
Verdict overall_verdict(const std::vector<CheckResult>& checks);

/// Judges every series of a survey, going on to larger N while that may settle the matter.
CheckResult judge_survey(Survey& survey, const std::optional<Formula>& rate, bool nodal_only,
                         bool strict);
/// Starts from N, doubled or halved to a moderate size that every mesh taking N takes too.
std::vector<std::size_t> five_doublings(std::size_t N, std::size_t least);

/// Looks for a limit other than the true solution.
CheckResult judge_limits(Survey& survey, const Subject& subject);

/// |quantity| <= C bound; the quantity comes with its error.
struct Bound {
  std::string name;
  std::function<std::pair<double, double>(const Splitting&, double x)> quantity;
  std::function<double(const Splitting&, double x)> bound;
};
CheckResult judge_bounds(const Levels& levels, const std::vector<Bound>& bounds);
CheckResult judge_crossings(const std::function<double(int, double, double, double)>& formula,
                            double alpha);

namespace checks {

CheckResult hypotheses(Session& session);

CheckResult continuous_maximum_principle(Session& session);
CheckResult continuous_stability(Session& session);
CheckResult derivative_bounds(Session& session);
CheckResult decomposition(Session& session);
CheckResult smooth_component(Session& session);
CheckResult asymptotic_expansion(Session& session);
CheckResult layer_component(Session& session);
CheckResult crossing_points(Session& session);
CheckResult layer_splitting(Session& session);
CheckResult layer_pattern(Session& session);

CheckResult mesh_invariants(Session& session);
CheckResult m_matrix(Session& session);
CheckResult discrete_maximum_principle(Session& session);
CheckResult comparison_principle(Session& session);
CheckResult discrete_stability(Session& session);
CheckResult barrier_function(Session& session);
CheckResult linearity(Session& session);
CheckResult symmetry(Session& session);
CheckResult rounding(Session& session);
CheckResult random_problems(Session& session);

CheckResult finite_values(Session& session);
CheckResult boundary_values(Session& session);
CheckResult solution_bounds(Session& session);
CheckResult consistency(Session& session);
CheckResult smooth_error(Session& session);
CheckResult layer_error(Session& session);
CheckResult uniform_convergence(Session& session);
CheckResult manufactured_solution(Session& session);

}  // namespace checks
}  // namespace layercheck::detail
