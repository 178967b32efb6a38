#pragma once

// A problem of any class, as relations between values and derivatives of its unknowns. A System
// keeps each kind of term in a field of its own; here they are all alike.

#include <array>
#include <functional>
#include <optional>

#include "layercheck/internal/traits.hpp"

namespace layercheck::detail {

/// A value or a derivative of one unknown, at the point itself or at a shifted one; or a
/// functional.
struct Atom {
  Formula symbol;  ///< its name in formulas
  std::size_t unknown = 0;
  int order = 0;  ///< in x
  int time_order = 0;
  std::optional<std::size_t> shift = {};  ///< among the system's shifts
  std::optional<std::size_t> functional = {};
  int y_order = 0;

  [[nodiscard]] bool is_local() const { return !shift && !functional; }
};

/// The sum of factors[a] times atom a, plus `nonlinear`, equals `data`. A factor may hold atoms
/// too.
struct Relation {
  std::vector<Formula> factors;
  Formula nonlinear, data;
};

struct Model {
  explicit Model(System stated);

  /// The left side, as a formula of x, t and the atoms.
  [[nodiscard]] Formula left_side(const Relation& relation) const;
  /// The linear relation that Newton's next iterate obeys; its formulas hold the present one.
  [[nodiscard]] Relation tangent(const Relation& relation) const;
  /// The linear problem of those tangents. With `lagged` it is Picard's, in which the nonlinear
  /// terms of the equations are data.
  [[nodiscard]] System linearised(bool lagged = false) const;

  /// A value for each atom.
  [[nodiscard]] Bindings bind(const std::function<Formula(const Atom&)>& value) const;
  /// The formula for the functions u. An integral is a Gauss sum, which suits smooth ones.
  [[nodiscard]] Formula at(const Formula& f, const std::vector<Formula>& u) const;
  /// The left side of condition i at an end, for the functions u.
  [[nodiscard]] Formula condition_at(End end, std::size_t i, const std::vector<Formula>& u) const;
  /// The formula with the history in place of each shifted atom whose point is outside the domain.
  [[nodiscard]] Formula with_history(const Formula& f) const;

  System system;
  Traits traits;
  /// In the order in which an equation is printed: u_t, the second derivatives, the first, u, then
  /// shifts and functionals.
  std::vector<Atom> atoms;
  std::vector<Relation> equations;
  std::array<std::vector<Relation>, 2> conditions;  ///< by End
};

/// Where a system keeps the factor of an atom in equation i; null if it has no such term.
Formula* factor_in(System& system, std::size_t i, const Atom& atom);

}  // namespace layercheck::detail
