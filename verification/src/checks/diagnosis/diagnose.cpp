#include "diagnosis.hpp"
#include "layercheck/detail/interior.hpp"

namespace layercheck::detail {

Closeup::Closeup(const Subject& solver, const Instance& of, Resolution resolution)
    : subject(solver),
      instance(of),
      at(resolution),
      computed(last_level(solve_checked(solver, of.task.at(resolution)))),
      error{computed.solution.mesh, computed.solution.components,
            Comparison(computed, *of.truth, {}).nodal_errors} {}

std::string diagnose(const Survey& survey, const Instance& instance, Resolution at,
                     const Symptom& symptom) {
  try {
    const Closeup solve(survey.subject, instance, at);

    // The findings below read a row of the scheme into each node.
    if (solve.computed.degree > 1) return symptom.wrong_term;
    const bool plain_rows = !needs_full_problem(instance.task.system);
    const std::vector<std::function<std::string()>> findings{
        [&] {
          return symptom.nodal_only ? ""
                                    : unresolved_layer(survey, solve, symptom.size, symptom.order);
        },
        [&] { return symptom.wrong_term.empty() ? oscillation(solve) : ""; },
        [&] { return plain_rows ? growth_with_N(survey, instance) : ""; },
        [&] { return plain_rows ? wrong_condition(solve, symptom.order) : ""; },
        [&] { return stuck_step(solve); },
        [&] {
          return symptom.nodal_only && symptom.wrong_term.empty()
                     ? unresolved_at_nodes(survey, solve, symptom.size, symptom.order)
                     : "";
        },
        [&] { return plain_rows ? wrong_row(solve, symptom.order) : ""; }};
    std::string text =
        solve.computed.single_precision
            ? " Its values are single-precision numbers; compute in double precision."
            : "";
    for (const auto& finding : findings) {
      if (const std::string found = finding(); !found.empty()) return text + " " + found;
    }
    return text + symptom.wrong_term;
  } catch (const std::runtime_error&) {
    return symptom.wrong_term;  // the verdict stands without a cause
  }
}

}  // namespace layercheck::detail
