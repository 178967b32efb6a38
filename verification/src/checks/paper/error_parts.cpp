// The errors of the smooth and the layer part.

#include "checks/checks.hpp"
#include "layercheck/decomposition.hpp"

namespace layercheck::detail {
namespace {

/// V against v, or W against w.
CheckResult part_error(Session& session, bool smooth) {
  session.require_upwind();
  session.require_papers_class();
  Session::require(session.first.method.mesh == "shishkin", "stated for the Shishkin mesh");
  const auto pose = [&](const Row& row) {
    Task task = session.study.task(row, session.study.N[0], session.method);
    const Reference v = solve_reference(smooth_problem(task.system), survey_digits);
    task.system = smooth ? with_boundary_values(task.system, v) : layer_problem(task.system, v);
    return std::pair(task, smooth ? v : solve_reference(task.system, survey_digits));
  };
  Survey survey(session.study, session.subject, pose, false);
  survey.search();
  return judge_survey(survey, parse_formula(smooth ? "1/N" : "ln(N)/N"), true, true);
}

}  // namespace

namespace checks {

CheckResult smooth_error(Session& session) { return part_error(session, true); }
CheckResult layer_error(Session& session) { return part_error(session, false); }

}  // namespace checks
}  // namespace layercheck::detail
