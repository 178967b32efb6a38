#pragma once

#include <compare>
#include <map>

#include "layercheck/system.hpp"

namespace layercheck::detail {

inline constexpr int time_order = -1;
// In place of a point's number: an unknown constant, and an unknown under an integral.
inline constexpr std::size_t at_no_point = SIZE_MAX, at_all_points = SIZE_MAX - 1;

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

/// A shifted unknown, dirac(x - distance), or a functional. A form holds number k as the constant
/// $k.
struct Nonlocal {
  Shift shift;
  bool is_source = false;
  std::size_t position = 0;
  std::optional<Functional> functional = {};
};

/// One of the unknowns of order two at most, as which an unknown of any order is written.
struct Link {
  int order = 2;
  std::array<bool, 2> has_condition = {true, true};  ///< by End
  std::optional<std::size_t> next = {};              ///< the helper for that derivative
};

struct Context {
  const Typed& source;
  const Scope& scope;
  std::vector<std::string> unknowns = {};
  bool allow_x = true;
  std::vector<Formula>* points = nullptr;      ///< set in a condition; each spelling is listed once
  std::vector<Nonlocal>* nonlocals = nullptr;  ///< set where they are allowed
  /// For each unknown of the system. Until they are chosen, any order may stand anywhere.
  const std::vector<Link>* links = nullptr;
  std::size_t home = 0;  ///< the point at which a condition stands, once there are links
  bool in_integral = false;
};

/// The sum of a form's terms.
Formula sum_of(const LinearForm& form);

/// Throws InputError at an unknown name.
LinearForm linear_form(const Formula& formula, const Context& context);
[[noreturn]] void refuse_unknown_name(const Formula& f, const Context& context);

/// Takes the nonlinear terms out of a form, all but a diffusion, and returns their sum.
Formula take_nonlinear(LinearForm& form);
/// Whether it holds the first derivative of an unknown, which jumps where a flux or a source is.
bool holds_slopes(const Formula& f);

/// Takes nonlocal number k out of a form, and returns its factor. If it is no plain term, it stays
/// under the name `symbol`, and there is no factor.
std::optional<Formula> take_nonlocal(LinearForm& form, std::size_t k, const Nonlocal& nonlocal,
                                     const Formula& symbol, const Typed& source);

/// Moves the functionals of one relation out of its form.
void take_functionals(LinearForm& form, const std::vector<Nonlocal>& nonlocals, const Typed& source,
                      Functional::Site site, std::size_t i, System& system);

/// Adds the unknowns under it to `mentioned`.
Functional read_integral(const Formula& f, const Context& context,
                         std::map<Term, Factor>& mentioned);

}  // namespace layercheck::detail
