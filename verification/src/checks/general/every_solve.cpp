// Faults that any single solve can show.

#include <fmt/format.h>

#include "checks/checks.hpp"

namespace layercheck::detail {
namespace {

/// A verdict on a kind of fault that any single solve can show.
CheckResult without_fault(const Survey& survey, std::string Cell::*fault) {
  const std::string found = fault != nullptr ? survey.first(fault) : "";
  if (!found.empty()) return {Verdict::fail, found};
  if (const std::string crash = survey.first(&Cell::no_answer); !crash.empty())
    throw NoAnswer(crash);
  return {Verdict::pass,
          fmt::format("held in {} solves", survey.solves()),
          {{"solves", double(survey.solves())}}};
}

}  // namespace

namespace checks {

CheckResult finite_values(Session& session) {
  return without_fault(session.survey(), &Cell::wrong_answer);
}

CheckResult boundary_values(Session& session) {
  const auto fixes_value = [](const Condition<Formula>& c) {
    return std::ranges::all_of(c.slope, &Formula::is_zero);
  };
  Session::require(std::ranges::any_of(session.first.system.at_left, fixes_value) ||
                       std::ranges::any_of(session.first.system.at_right, fixes_value),
                   "the problem has no Dirichlet condition");
  for (const Site& site : session.survey().sites) {
    if (site.cells.empty()) continue;
    const Cell& opening = site.cells.begin()->second;
    const auto alike = [&](const auto& entry) {
      return std::abs(entry.second.boundary_miss - opening.boundary_miss) <
             0.01 * opening.boundary_miss;
    };
    // Rounding changes with N; a wrong datum does not, however small it is.
    const bool steady = site.cells.size() > 2 && std::ranges::all_of(site.cells, alike);
    for (const auto& [N, cell] : site.cells) {
      if (steady) return {Verdict::fail, cell.boundary_text + ". Check the boundary data."};
      if (cell.boundary_in_slack) continue;
      return {Verdict::fail,
              cell.boundary_text +
                  ". Check the boundary rows and their indices. If they are right, "
                  "this is rounding: divide each row of the matrix by its diagonal entry."};
    }
  }
  return without_fault(session.survey(), nullptr);
}

CheckResult solution_bounds(Session& session) {
  session.require_monotone();

  return without_fault(session.survey(), &Cell::bound_fault);
}

}  // namespace checks
}  // namespace layercheck::detail
