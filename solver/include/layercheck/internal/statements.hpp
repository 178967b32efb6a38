#pragma once

// All that a problem states, for whatever prints one.

#include "layercheck/system.hpp"

namespace layercheck::detail {

/// The statements under one key of a study file.
struct Statements {
  std::string key;
  std::vector<std::pair<Formula, Formula>> sides;  ///< empty if the problem has none of this kind
  std::string range = {};                          ///< where they hold, unless that is plain

  /// Each as it could be typed.
  [[nodiscard]] std::vector<std::string> lines() const {
    std::vector<std::string> typed;
    typed.reserve(sides.size());
    for (const auto& [left, right] : sides)
      typed.push_back(to_string(left) + " = " + to_string(right));
    return typed;
  }
};

/// The equations, and then each kind of side condition.
inline std::vector<Statements> statements_of(const System& system) {
  return {{"equations", equation_sides(system)},
          {"boundary", boundary_sides(system)},
          {"initial", initial_sides(system), "until t = " + to_string(system.duration)},
          {"history", history_sides(system), "outside the domain"}};
}

}  // namespace layercheck::detail
