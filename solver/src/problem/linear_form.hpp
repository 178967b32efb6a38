#pragma once

#include <compare>
#include <map>

#include "layercheck/system.hpp"

namespace layercheck::detail {

inline constexpr int time_order = -1;

/// A derivative of an unknown, taken at x or (in a boundary condition) at a number.
struct Term {
  std::size_t unknown = 0;
  int order = 0;  ///< or time_order
  double at = 0;
  auto operator<=>(const Term&) const = default;
};

struct Factor {
  Formula formula;
  Formula argument;          ///< where the unknown is taken
  std::size_t position = 0;  ///< of its first mention
  bool in_flux = false;      ///< of a second derivative: it was typed as (factor*u')'
};

/// constant + the sum of factor * term. What is nonlinear lies in the constant and the factors,
/// with unknown_symbol for the unknowns.
struct LinearForm {
  std::map<Term, Factor> terms;
  Formula constant;
  std::map<Term, Factor> mentioned = {};  ///< every unknown as it was typed
};

/// A shifted unknown, or dirac(x - distance). A form holds number k as the constant $k.
struct Nonlocal {
  Shift shift;
  bool is_source = false;
  std::size_t position = 0;
};

struct Context {
  const Typed& source;
  const Scope& scope;
  std::vector<std::string> unknowns = {};
  bool allow_x = true;
  bool at_boundary = false;
  std::vector<Nonlocal>* nonlocals = nullptr;  ///< set where they are allowed
};

/// Throws InputError at an unknown name.
LinearForm linear_form(const Formula& formula, const Context& context);

}  // namespace layercheck::detail
