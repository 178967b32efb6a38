#pragma once

// A check is a function here and a line in list.cpp.

#include "coverage.hpp"
#include "measure/decomposition.hpp"
#include "study/rate.hpp"

namespace layercheck::detail {

struct Check {
  CheckInfo info;
  std::function<CheckResult(CheckContext&)> run;
  std::vector<Need> needs = {};
  bool depends_on_method = true;
};

const std::vector<Check>& all_checks();
/// Those, and the study's own claims.
std::vector<Check> checks_of(const Study& study, const VerifyOptions& options);
/// FNV-1a, which unlike std::hash is the same everywhere.
std::uint32_t fingerprint(const std::string& text);
/// Named after its content.
Counterexample counterexample_of(const std::string& id, const std::string& study,
                                 const std::string& flags);

/// Runs the chosen checks in the list's order, and adds their results.
void run_checks(CheckContext& context, Verification& verification);
Verdict overall_verdict(const std::vector<CheckResult>& checks);

CheckResult run_check(const Check& check, CheckContext& context);

/// An order below it is no convergence. 1/ln N has less from N = 256 on.
inline constexpr double some_order = 0.2;

/// `known_cause` gives a sentence if another check has found the cause of a failure.
CheckResult explain_rate(const Survey& survey, std::vector<std::string>& warnings,
                         const std::function<std::string()>& known_cause = {});

/// Looks for a limit other than the true solution.
CheckResult judge_limits(const Survey& survey, bool smooth_data);

CheckResult judge_pattern(const Decomposition& s);
CheckResult judge_crossings(const std::function<double(int, double, double, double)>& formula,
                            double alpha);

namespace checks {

CheckResult hypotheses(CheckContext& context);

CheckResult continuous_maximum_principle(CheckContext& context);
CheckResult continuous_stability(CheckContext& context);
CheckResult derivative_bounds(CheckContext& context);
CheckResult decomposition(CheckContext& context);
CheckResult smooth_component(CheckContext& context);
CheckResult asymptotic_expansion(CheckContext& context);
CheckResult layer_component(CheckContext& context);
CheckResult crossing_points(CheckContext& context);
CheckResult layer_splitting(CheckContext& context);
CheckResult layer_pattern(CheckContext& context);

CheckResult expansion(CheckContext& context);
CheckResult mesh_invariants(CheckContext& context);
CheckResult m_matrix(CheckContext& context);
CheckResult discrete_maximum_principle(CheckContext& context);
CheckResult comparison_principle(CheckContext& context);
CheckResult discrete_stability(CheckContext& context);
CheckResult barrier_function(CheckContext& context);
CheckResult linearity(CheckContext& context);
CheckResult symmetry(CheckContext& context);
CheckResult rounding(CheckContext& context);
CheckResult random_problems(CheckContext& context);

CheckResult finite_values(CheckContext& context);
CheckResult boundary_values(CheckContext& context);
CheckResult solution_bounds(CheckContext& context);
CheckResult consistency(CheckContext& context);
CheckResult smooth_error(CheckContext& context);
CheckResult layer_error(CheckContext& context);
CheckResult uniform_convergence(CheckContext& context);
CheckResult manufactured_solution(CheckContext& context);
CheckResult time_order(CheckContext& context);
CheckResult space_order(CheckContext& context);
CheckResult certificates(CheckContext& context);

}  // namespace checks
}  // namespace layercheck::detail
