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

/// What is claimed of the errors of a survey.
struct RateClaim {
  std::optional<Formula> rate;
  const Norm* norm = &global_norm;
  bool strict = true;  ///< to a factor ln N
  std::optional<double> tolerance = {};
  bool cause_is_known = false;  ///< from another check

  [[nodiscard]] bool nodal_only() const { return norm == &nodal_norm; }
  /// The power of 1/N in the rate, to a quarter; 1 without a rate.
  [[nodiscard]] double order() const {
    return rate ? std::round(4 * limiting_order(*rate)) / 4 : 1;
  }
};

/// Judges both limits, going on to larger N while that may settle the matter.
CheckResult judge_survey(Survey& survey, const RateClaim& claim);

struct Uniformity {
  /// Not applicable where the parameters were not, or hardly, varied.
  Verdict verdict = Verdict::not_applicable;
  std::string reason = {};
  const Descent* refuted_by = nullptr;
};
Uniformity judge_uniformity(Survey& survey, const RateClaim& claim);
/// Each says what it found, or "". The first may extend the survey, to look again.
std::string stall_near_one_step(Survey& survey);
std::string stuck_mesh(const Survey& survey);
/// The parameters and N that a survey covers, and what kept it from more.
std::string range_of(const Survey& survey);

/// Starts from N, doubled or halved to a moderate size that every mesh taking N takes too.
std::vector<Resolution> five_doublings(Resolution from, std::size_t least);
/// Looks for a limit other than the true solution.
CheckResult judge_limits(Survey& survey, const RateClaim& claim, bool smooth_data);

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
