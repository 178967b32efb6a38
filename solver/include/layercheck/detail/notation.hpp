#pragma once

// How one study writes its variable and its derivatives.

#include "layercheck/system.hpp"

namespace layercheck::detail {

struct Notation {
  /// It is read as x, and a typed x as this name, so that x is free to be an unknown.
  std::string variable = "x";
  /// Names that mean themselves, although they end like u_x.
  std::set<std::string> own_names = {};
  bool in_time = false;  ///< a name may take t as a second argument

  /// Between the typed name and the one in a parsed formula, either way.
  [[nodiscard]] std::string swapped(const std::string& name) const {
    return name == variable ? "x" : name == "x" ? variable : name;
  }
};

Notation notation_of(const Scope& scope);
/// The sides of `a = b = c`; at most `most`, and at least two unless that is 1.
std::vector<Formula> parse_sides(const Typed& source, const Notation& notation, std::size_t most);
/// What read_formula does after parsing: checks the names, and writes out the scope's functions.
Formula with_names_checked(const Formula& parsed, const Typed& source, const Scope& scope);

/// The names that are typed with a prime.
std::set<std::string> primed_names(const Typed& source);

}  // namespace layercheck::detail
