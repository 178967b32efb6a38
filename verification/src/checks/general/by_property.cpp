// Checks that try a property on the study's own operator and on random problems like it.

#include <fmt/format.h>

#include "checks/checks.hpp"
#include "layercheck/detail/schemes.hpp"

namespace layercheck::detail::checks {
namespace {

struct Plan {
  std::string id;
  Property property;
  std::string measure = {};  // the name of the property's figure, if it has one
  std::size_t cases = 100;
};

/// FNV-1a, which unlike std::hash is the same everywhere.
std::uint32_t fingerprint(const std::string& text) {
  std::uint32_t hash = 2166136261U;
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 16777619U;
  return hash;
}

CheckResult run(const Session& session, const Plan& plan, const Subject& subject,
                const Family& family) {
  const bool costly = !subject.follows_method && &subject == &session.subject;
  TrialOptions options{session.options.seed + fingerprint(plan.id),
                       session.options.cases.value_or(costly ? 4 : plan.cases),
                       costly ? 40U : 300U};
  const std::vector<Row>& rows = session.study.rows;
  for (const std::size_t r : std::set<std::size_t>{0, rows.size() - 1}) {
    options.first.push_back(session.study.task(rows[r], session.study.N[0], session.method));
  }
  if (family.only_operators && family.operators.empty()) options.cases = 0;
  const Trial trial = try_property(plan.property, subject, family, options);
  CheckResult result{Verdict::pass, fmt::format("held in {} cases", trial.cases)};
  result.measured.emplace_back("cases", double(trial.cases));
  result.distribution = trial.distribution;
  if (trial.counterexample) {
    const std::string text = to_study(*trial.counterexample, "Counterexample to " + plan.id);
    const std::size_t m = trial.counterexample->system.size();
    result.verdict = Verdict::fail;
    result.summary = fmt::format("{} (counterexample: {} equation{}, after {} shrinks)",
                                 trial.detail, m, m == 1 ? "" : "s", trial.shrinks);
    Counterexample& saved = result.counterexample.emplace();
    saved.file_name = fmt::format("counterexample-{}-{:08x}.toml", plan.id, fingerprint(text));
    saved.flags = fmt::format("--only {} --cases 0{}{}", plan.id,
                              session.subject.flags.empty() ? "" : " ", session.subject.flags);
    saved.study = text;
  } else if (!plan.measure.empty()) {
    result.summary += fmt::format("; {} is at most `{:.3g}`", plan.measure, trial.largest_measure);
    result.measured.emplace_back(plan.measure, trial.largest_measure);
  }
  return result;
}

void require_any_problem(const Session& session) {
  Session::require(session.subject.takes_any_problem,
                   "not checked: the solver takes only the study's data; give it {problem}");
}

void require_ours(const Session& session) {
  Session::require(session.subject.follows_method,
                   "not checked: this needs the inside of the built-in solver");
}

/// Rough data too, and any mesh at all if the scheme claims to be monotone on any.
CheckResult run_discrete(const Session& session, const Plan& plan) {
  Family family = session.family();
  family.rough_data = session.subject.follows_method;
  family.arbitrary_meshes = session.subject.follows_method &&
                            schemes<double>.at(scheme_index(session.first.method.scheme)).monotone;
  return run(session, plan, session.subject, family);
}

CheckResult run_continuous(const Session& session, const Plan& plan) {
  Family family = session.family();
  family.most_equations = 3;
  return run(session, plan, properties::reference_subject(), family);
}

}  // namespace

CheckResult continuous_maximum_principle(Session& session) {
  Session::require(session.hypotheses.for_maximum_principle());
  return run_continuous(
      session, {"continuous-maximum-principle", properties::continuous_maximum_principle, "", 20});
}

CheckResult continuous_stability(Session& session) {
  Session::require(session.hypotheses.for_stability());
  return run_continuous(session, {"continuous-stability", properties::continuous_stability,
                                  "`abs(u)` over its bound", 20});
}

CheckResult mesh_invariants(Session& session) {
  require_ours(session);
  return run(session, {"mesh-invariants", properties::mesh_invariants}, session.subject,
             session.family());
}

CheckResult m_matrix(Session& session) {
  Session::require(bool(session.subject.rows), "not checked: this needs the solver's matrix");
  session.require_monotone();
  return run_discrete(session, {"m-matrix", properties::m_matrix});
}

CheckResult discrete_maximum_principle(Session& session) {
  require_any_problem(session);
  session.require_monotone();
  return run_discrete(session,
                      {"discrete-maximum-principle", properties::discrete_maximum_principle});
}

CheckResult comparison_principle(Session& session) {
  require_any_problem(session);
  session.require_monotone();
  return run_discrete(session, {"comparison-principle", properties::comparison_principle});
}

CheckResult discrete_stability(Session& session) {
  require_any_problem(session);
  session.require_monotone();
  Session::require(session.hypotheses.for_stability());
  return run_discrete(
      session, {"discrete-stability", properties::discrete_stability, "`abs(U)` over its bound"});
}

CheckResult barrier_function(Session& session) {
  session.require_upwind();
  session.require_convection_class();
  Session::require(std::ranges::none_of(session.first.system.diffusion, &Formula::depends_on_x),
                   "stated for constant diffusion");
  return run_discrete(
      session, {"barrier-function", properties::barrier_function, "`C` over the boundary data"});
}

CheckResult linearity(Session& session) {
  require_any_problem(session);
  Session::require(
      session.hypotheses.for_maximum_principle());  // without it, rounding has no bound
  return run_discrete(session, {"linearity", properties::linearity, "the relative difference", 50});
}

CheckResult symmetry(Session& session) {
  require_ours(session);
  Session::require(session.hypotheses.for_maximum_principle());
  return run_discrete(session, {"symmetry", properties::symmetry, "the relative difference", 50});
}

CheckResult rounding(Session& session) {
  Session::require(session.subject.is_built_in,
                   "not checked: this needs the inside of the built-in solver");
  Session::require(session.hypotheses.for_maximum_principle());
  return run_discrete(session, {"rounding", properties::rounding, "the relative difference", 30});
}

CheckResult random_problems(Session& session) {
  require_any_problem(session);
  Family family = session.family();
  Session::require(!family.only_operators,
                   "random problems are not generated for this class or mesh");
  Session::require(!session.summary.nodal_only, "the method claims no accuracy between the nodes");
  family.operators.clear();
  if (session.subject.follows_method) family.least_N = family.most_N = 256;
  // The study's own N may be too small to show convergence; other checks say so.
  const auto from_256 = [](const Subject& subject, Task task) {
    while (task.N < 256) task.N *= 2;
    return properties::convergence(subject, task);
  };
  Session::require(session.hypotheses.for_maximum_principle());
  return run(session, {"random-problems", from_256, "the error at `8*N` over that at `N`", 20},
             session.subject, family);
}

}  // namespace layercheck::detail::checks
