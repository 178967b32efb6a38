#pragma once

#include <compare>
#include <map>

#include "layercheck/system.hpp"

namespace layercheck::detail {

inline constexpr int time_order = -1;

/// A derivative of an unknown, taken at x or (in a boundary condition) at a point.
struct Term {
  std::size_t unknown = 0;
  int order = 0;       ///< or time_order
  std::size_t at = 0;  ///< among the points of the context
  auto operator<=>(const Term&) const = default;
};

/// How the parts of a second derivative's factor were typed. Each part is g*(p*u')', where a
/// plain u'' has p = 1. If no g jumps, the sum of the g*p, times u', is continuous.
struct Conservation {
  bool has_flux = false;        ///< some part was typed with a prime on a bracket
  bool jumps_inside = false;    ///< some p may jump
  bool varies_outside = false;  ///< some g is not constant
  bool jumps_outside = false;   ///< some g may jump

  [[nodiscard]] bool is_flux() const { return jumps_inside || (has_flux && !varies_outside); }
};

struct Factor {
  Formula formula;
  Formula argument;          ///< where the unknown is taken
  std::size_t position = 0;  ///< of its first mention
  Conservation form = {};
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
  std::vector<Formula>* points = nullptr;      ///< set in a condition; each spelling is listed once
  std::vector<Nonlocal>* nonlocals = nullptr;  ///< set where they are allowed
};

/// Throws InputError at an unknown name.
LinearForm linear_form(const Formula& formula, const Context& context);
[[noreturn]] void refuse_unknown_name(const Formula& f, const Context& context);

/// Takes the nonlinear terms out of a form, all but a diffusion, and returns their sum.
Formula take_nonlinear(LinearForm& form);
/// Whether it holds the first derivative of an unknown, which jumps where a flux or a source is.
bool holds_slopes(const Formula& f);

/// Fills in the ends and the conditions of a system that has its unknowns, as they are typed.
void read_boundary(const std::vector<Typed>& boundary, const Typed& place, const Scope& scope,
                   System& system);

}  // namespace layercheck::detail
