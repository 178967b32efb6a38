// Initial data and history.

#include <fmt/format.h>

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/notation.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/limits.hpp"

namespace layercheck {

std::vector<Formula> read_values(const std::vector<Typed>& statements, const System& system,
                                 const Scope& scope, bool as_history) {
  const detail::Notation notation = detail::notation_of(scope, system.unknowns);
  const std::string arguments = scope.variable + (scope.planar ? ", y" : "") +
                                (!as_history     ? ", 0"
                                 : scope.in_time ? ", t"
                                                 : "");
  const auto example = [&](std::size_t i) {
    return fmt::format("\"{}({}) = 0\"", system.unknowns[i], arguments);
  };
  std::vector<std::optional<Formula>> values(system.size());
  for (const Typed& source : statements) {
    const std::vector<Formula> sides = detail::parse_sides(source, notation, limits::equations + 1);
    const Formula value = detail::with_names_checked(sides.back(), source, scope);
    for (const Formula& side : std::span(sides).first(sides.size() - 1)) {
      const auto i = std::size_t(std::ranges::find(system.unknowns, notation.swapped(side.text())) -
                                 system.unknowns.begin());
      std::vector<Formula> at = side.arguments();
      const bool has_y = scope.planar && at.size() > 1 && to_string(at[1]) == "y";
      if (has_y) at.erase(at.begin() + 1);
      const bool fits = side.op() == Op::name && i < system.shown() &&
                        (has_y || !scope.planar || at.empty()) &&
                        (at.empty() || to_string(at[0]) == "x") &&
                        (at.size() < 2 || (as_history ? to_string(at[1]) == "t" : at[1].is_zero()));
      if (!fits)
        throw error_at(source, side.position(), "this does not name an unknown as it should",
                       "Write it like " + example(0) + ".");
      if (values[i])
        throw error_at(source, side.position(), system.unknowns[i] + " is given twice",
                       "Keep one of them.");
      values[i] = as_history ? value : detail::at_time(value, 0);
    }
  }
  std::vector<Formula> result;
  for (std::size_t i = 0; i < system.shown(); ++i) {
    const bool needed = !as_history || detail::reads_history(system, i);
    if (!values[i] && needed)
      throw error_at(
          {"", statements.at(0).file, statements[0].line}, 0,
          fmt::format("there {} for {}", as_history ? "is no history" : "are no initial data",
                      system.unknowns[i]),
          "Add " + example(i) + " to the list.");
    result.push_back(values[i].value_or(0));
  }
  return detail::with_helpers(system, result);
}

}  // namespace layercheck
