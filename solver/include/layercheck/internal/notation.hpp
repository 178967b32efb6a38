#pragma once

// How one study writes its variable and its derivatives.

#include "layercheck/system.hpp"

namespace layercheck::detail {

struct Notation {
  /// It is read as x, and a typed x as this name, so that x is free to be an unknown.
  std::string variable = "x";
  /// Names that mean themselves, although they look like u_x, dx or coth.
  std::set<std::string> own_names = {};
  bool in_time = false;  ///< a name may take t as a second argument
  /// What the names stand for, spelled as in a parsed formula. This tells mu(1 + x) from u(1 + x).
  std::set<std::string> numbers = {}, functions = {}, unknowns = {};
  /// A name may have indices, as in u[i+1, n]. It is then parsed as the name "u[" with those as its
  /// arguments, and a bracket such as Dp(u)[i+1] as the name "[" with itself as the first.
  bool indexed = false;
  std::size_t most_arguments = 1;  ///< of a name, in a steady study
  /// y is a coordinate. A derivative in it is parsed as a prime whose text is "y".
  bool planar = false;

  /// Between the typed name and the one in a parsed formula, either way.
  [[nodiscard]] std::string swapped(const std::string& name) const {
    return name == variable ? "x" : name == "x" ? variable : name;
  }
};

/// The unknowns are spelled as they are typed.
Notation notation_of(const Scope& scope, const std::vector<std::string>& unknowns = {});
/// The sides of `a = b = c`; at most `most`, and at least two unless that is 1.
std::vector<Formula> parse_sides(const Typed& source, const Notation& notation, std::size_t most);
/// For typesetting: every name stays as it is. Throws InputError at what may be a derivative
/// u^{(3)}.
Formula parse_as_typed(const Typed& source);
/// What read_formula does after parsing: checks the names, and writes out the scope's functions.
Formula with_names_checked(const Formula& parsed, const Typed& source, const Scope& scope);

/// The names that a formula uses, found without parsing it.
std::set<std::string> typed_names(const Typed& source, const Notation& notation);
/// Adds the names that the equations differentiate, in any spelling.
void add_unknowns(const std::vector<Typed>& equations, Notation& notation);

inline constexpr std::string_view read_as_power = "this is read as a power, not as a derivative";
/// A warning, which holds `read_as_power`, for the first power such as u^(4); or "".
std::string doubtful_power(const Typed& source, const Notation& notation);

/// Throws InputError unless the conditions hold at the two ends for each of these sets of values.
void check_ends(const std::vector<Typed>& boundary, const Scope& scope, const System& system,
                const std::vector<Bindings>& rows);

}  // namespace layercheck::detail
