#include "diagnosis.hpp"

namespace layercheck::detail {

Closeup::Closeup(const Subject& solver, const Instance& of, Resolution resolution)
    : subject(solver),
      instance(of),
      at(resolution),
      computed(solve_checked(solver, of.task.at(resolution))),
      error{computed.solution.mesh, computed.solution.components,
            Comparison(computed, *of.truth, {}).nodal_errors} {}

std::string diagnose(const Survey& survey, const Instance& instance, Resolution at, double size,
                     double order, bool nodal_only) {
  try {
    const Closeup solve(survey.subject, instance, at);
    const auto mesh = [&] { return unresolved_layer(survey, solve, size, order); };
    // A fitted scheme needs no resolving mesh to be right at the nodes.
    const std::vector<std::function<std::string()>> findings{
        [&] { return nodal_only ? "" : mesh(); }, [&] { return oscillation(solve); },
        [&] { return growth_with_N(survey, instance); },
        [&] { return wrong_condition(solve, order); }, [&] { return wrong_row(solve); }};
    std::string text =
        solve.computed.single_precision
            ? " Its values are single-precision numbers; compute in double precision."
            : "";
    for (const auto& finding : findings) {
      if (const std::string found = finding(); !found.empty()) return text + " " + found;
    }
    return text;
  } catch (const std::runtime_error&) {
    return "";  // the verdict stands without a cause
  }
}

}  // namespace layercheck::detail
