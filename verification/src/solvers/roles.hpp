#pragma once

// What a solver's results must hold, and what the study calls each part of that.

#include <span>

#include "layercheck/internal/files.hpp"
#include "layercheck/internal/traits.hpp"

namespace layercheck::detail {

struct Roles {
  explicit Roles(const System& system)
      : coordinates(traits_of(system).coordinates),
        variable(system.variable),
        unknowns(system.shown_unknowns()) {}

  /// The coordinates after x. Results may leave out t, and then hold the last time alone.
  [[nodiscard]] std::span<const std::string> further() const {
    return std::span(coordinates).subspan(1);
  }
  [[nodiscard]] bool is_further(const std::string& name) const {
    return std::ranges::count(further(), name) > 0;
  }

  /// Whether so many columns can be x, some further coordinates, and `for_solution` more.
  [[nodiscard]] bool fit(std::size_t columns, std::size_t for_solution) const {
    return columns > for_solution && columns <= for_solution + coordinates.size();
  }
  /// The titles of a table that has the first `count` coordinates.
  [[nodiscard]] std::vector<std::string> titles(std::size_t count) const {
    std::vector<std::string> names{variable};
    std::ranges::copy(further().first(std::min(count - 1, further().size())),
                      std::back_inserter(names));
    names.insert(names.end(), unknowns.begin(), unknowns.end());
    return names;
  }

  /// In either case, unless the study itself tells the two apart, as an unknown T from the time t.
  [[nodiscard]] bool stands_for(const std::string& name, const std::string& wanted) const {
    const bool is_taken = std::ranges::count(titles(coordinates.size()), name) > 0;
    return name == wanted || (lower_case(name) == lower_case(wanted) && !is_taken);
  }
  /// Whether this is U, or stands for an unknown.
  [[nodiscard]] bool names_a_solution(const std::string& name) const {
    return lower_case(name) == "u" ||
           std::ranges::any_of(unknowns, [&](const std::string& u) { return stands_for(name, u); });
  }

  std::vector<std::string> coordinates;  ///< x first, under that name
  std::string variable;                  ///< what the study calls x
  std::vector<std::string> unknowns;
};

}  // namespace layercheck::detail
