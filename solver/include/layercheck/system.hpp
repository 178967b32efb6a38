#pragma once

// A system of order two at most, whose coefficients are formulas. Higher orders are written as one.

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "layercheck/formula.hpp"
#include "layercheck/mesh.hpp"

namespace layercheck {

/// sum_k (value[k] u_k + slope[k] u_k') = data, at one end.
template <class Number>
struct Condition {
  std::vector<Number> value;
  std::vector<Number> slope;
  Number data = {};
  Formula nonlinear = 0;  ///< further terms on the left, as in Equations
  bool absent = false;    ///< the equation has no diffusion, and holds at this end too

  /// u_i = data, in a system of m equations.
  static Condition dirichlet(std::size_t m, std::size_t i, const Number& data) {
    Condition result{std::vector<Number>(m), std::vector<Number>(m), data};
    result.value[i] = Number(1);
    return result;
  }
};

/// factor * u(x + distance, t - delay), or the same with u', on the left of an equation.
struct Shift {
  std::size_t equation = 0, unknown = 0;
  int order = 0;
  Formula factor = 1, distance = 0, delay = 0;
};

/// factor times an integral, or times a value at a fixed point, on the left of an equation or of a
/// condition.
struct Functional {
  enum class Site : std::uint8_t { left, right, equation };
  Site site = Site::equation;
  std::size_t relation = 0;  ///< the number of that equation or condition
  Formula factor = 1;
  /// Of the unknown_symbols and x, which runs through the integral; the equation's own x is the
  /// outer_symbol.
  Formula density = 0;
  Formula from = 0;                ///< a constant, or x plus one
  std::optional<Formula> to = {};  ///< the same; without it, this is the density at `from`
  Formula kernel = 1;              ///< a further factor under the integral, without unknowns
};

/// An unknown that results do not show: a derivative of another, or an unknown constant.
struct Helper {
  std::size_t of = 0;
  int order = 0;  ///< 0 for a constant
};

/// strength * dirac(x - at), in the forcing of an equation.
struct PointSource {
  std::size_t equation = 0;
  Formula at, strength;
};

/// A place inside the interval at which a layer may stand.
struct InteriorPoint {
  enum class Cause : std::uint8_t { jump, source, shift, turning };
  Point at;
  Cause cause = Cause::jump;
  std::vector<double> sources = {};  ///< by equation, or empty
};

/// What a Problem knows of the inside of its interval, having no formulas to look at.
struct Interior {
  std::vector<InteriorPoint> points = {};  ///< ascending; turning points are found later
  double small_shift = -1;    ///< if not negative, the largest of shifts that were taken as zero
  bool flow_is_exact = true;  ///< its zeros are the problem's, and not a rough solution's
  std::optional<End> singular_end = {};
  /// By End: the width of a layer that the flow of a rough solution makes at some times only, or 0.
  std::array<double, 2> passing_layers = {};
};

/// What a problem on a rectangle has along y. Equation i has diffusion[i] u_i,yy +
/// convection[i] u_i,y on its left too, and any formula may hold y. On all four sides, a slope is
/// the derivative across the side.
struct AlongY {
  Formula bottom = 0, top = 1;
  std::vector<Formula> diffusion = {}, convection = {};
  std::vector<Condition<Formula>> at_bottom = {}, at_top = {};
};

/// Equation i reads
///   diffusion[i] u_i'' + sum_k (convection[i][k] u_k' + reaction[i][k] u_k) = forcing[i],
/// with the signs as typed. Condition i at each end involves u_i, where that can be
/// arranged; a clamped beam has both on one unknown.
template <class Function, class Number>
struct Equations {
  /// m equations on (0, 1), with zero coefficients and zero Dirichlet data.
  explicit Equations(std::size_t m = 0)
      : diffusion(m),
        convection(m, std::vector<Function>(m)),
        reaction(m, std::vector<Function>(m)),
        forcing(m) {
    for (std::size_t i = 0; i < m; ++i) {
      unknowns.push_back("u" + std::to_string(i + 1));
      at_left.push_back(Condition<Number>::dirichlet(m, i, Number(0)));
    }
    at_right = at_left;
  }
  [[nodiscard]] std::size_t size() const { return diffusion.size(); }

  std::vector<std::string> unknowns;
  Number left = Number(0);
  Number right = Number(1);
  std::vector<Function> diffusion;
  std::vector<std::vector<Function>> convection;
  std::vector<std::vector<Function>> reaction;
  std::vector<Function> forcing;
  std::vector<Condition<Number>> at_left;
  std::vector<Condition<Number>> at_right;
  /// The convection scales with a small parameter, so that reaction may set the layer widths.
  bool scaled_convection = false;
  /// What the user calls x. Formulas always hold it as "x".
  std::string variable = "x";
  /// Empty in a linear problem. Otherwise, further terms on the left of each equation. They hold
  /// the unknowns and their first derivatives as unknown_symbol names them, and so may the
  /// diffusion.
  std::vector<Formula> nonlinear = {};
  std::vector<Formula> guess =
      {};  ///< for each unknown, or empty; it chooses among several solutions
  /// The equations that were typed as (diffusion*u')', whose other terms hold the rest of that.
  std::set<std::string> in_flux_form = {};  // by their unknowns

  /// Empty in a steady problem. Otherwise equation i has inertia[i] times the time derivative of
  /// u_i on its left, for t from 0 to `duration`, and any formula may hold t.
  std::vector<Formula> inertia = {};
  std::vector<Formula> initial = {};
  Formula duration = 0;
  std::vector<Shift> shifts = {};
  std::vector<Formula> history = {};  ///< each unknown outside the domain, if there are shifts
  std::vector<PointSource> sources = {};
  Interior interior = {};  ///< filled in by make_problem
  std::vector<Functional> functionals = {};
  /// The last unknowns, constants first. With w for u'', the equation of u says so, and the one
  /// that was typed is that of w.
  std::vector<Helper> helpers = {};
  bool lacks_diffusion = false;        ///< some equation is of lower order than two
  std::optional<AlongY> along_y = {};  ///< on a rectangle

  [[nodiscard]] bool is_planar() const { return along_y.has_value(); }
  /// The number of unknowns in a result.
  [[nodiscard]] std::size_t shown() const { return size() - helpers.size(); }
  [[nodiscard]] std::vector<std::string> shown_unknowns() const {
    return {unknowns.begin(), unknowns.begin() + std::ptrdiff_t(shown())};
  }
  /// On an interval, of second order, without integrals, and with a condition on each unknown at
  /// each end alone.
  [[nodiscard]] bool is_two_point() const {
    return functionals.empty() && helpers.empty() && !lacks_diffusion && !along_y;
  }

  [[nodiscard]] bool is_linear() const { return nonlinear.empty(); }
  [[nodiscard]] bool evolves() const { return !inertia.empty(); }
  /// Linear, steady, two-point and without shifts, as a Problem is.
  [[nodiscard]] bool is_plain() const {
    return is_linear() && !evolves() && shifts.empty() && is_two_point();
  }
};

/// Stands for a derivative of unknown k in a nonlinear term.
Formula unknown_symbol(std::size_t k, int order);
/// Stands there for the value of shift number s, if the term is nonlinear in it. That shift's own
/// factor is then 0.
Formula shifted_symbol(std::size_t s);
/// The same for a functional.
Formula functional_symbol(std::size_t f);
/// Under an integral, the x of the equation.
Formula outer_symbol();

using System = Equations<Formula, Formula>;

/// The names that formulas may use.
struct Scope {
  Bindings constants;          ///< with typical values, which tell the left end from the right
  Bindings functions;          ///< formulas of x, used as `a` or `a(x)`
  std::string variable = "x";  ///< as it is typed
  bool in_time = false;        ///< t is the time, and u_t a derivative
  std::vector<std::string> unknown_constants = {};
  std::vector<Formula> interval = {};  ///< its two ends; empty if the conditions show them
  bool planar = false;                 ///< y is a second coordinate, and u_y a derivative
};

/// Parses a formula, checks its names and writes out the scope's functions.
Formula read_formula(const Typed& source, const Scope& scope, bool allow_x);

/// Reads equations and boundary conditions typed as mathematics. Constants stay as names.
System read_system(const std::vector<Typed>& equations, const std::vector<Typed>& boundary,
                   const Scope& scope = {});

/// Reads `u(x, 0) = ...` for each unknown; or, as history, `u(x) = ...` or `u(x, t) = ...`.
std::vector<Formula> read_values(const std::vector<Typed>& statements, const System& system,
                                 const Scope& scope, bool as_history);

System substitute(const System& system, const Bindings& bindings);

/// Throws InputError for a pole, a diffusion that vanishes, or an empty interval.
/// Here and below, every constant must have been substituted.
void validate(const System& system);

/// The same problem with signs chosen so that each diffusion is positive and each condition
/// rises with its own unknown (with its outward derivative, if it holds no value).
System normalize(System system);
/// The same problem after x -> left + right - x.
System reflect(const System& system);
/// Unknown and equation i of the result are number order[i] of `system`.
System renumber(const System& system, const std::vector<std::size_t>& order);

/// The left-hand side of equation i, or of a condition at x = end, for the functions u.
Formula apply_equation(const System& system, std::size_t i, const std::vector<Formula>& u);
Formula apply_condition(const Condition<Formula>& condition, const Formula& end,
                        const std::vector<Formula>& u);
/// Replaces the forcing and the boundary data by those that make `solution` the solution.
System manufacture(const System& system, const std::vector<Formula>& solution);

/// b_ii less the couplings b_ik, in the paper's signs, for a normalized system.
Formula row_sum(const System& system, std::size_t i);
/// Whether condition i at each end involves u_i alone, and no derivative.
bool has_dirichlet_conditions(const System& system);
/// Whether some equation holds the first derivative of another unknown.
template <class Function, class Number>
bool is_strongly_coupled(const Equations<Function, Number>& system) {
  for (std::size_t i = 0; i < system.size(); ++i) {
    for (std::size_t k = 0; k < system.size(); ++k) {
      if (k != i && !system.convection[i][k].is_zero()) return true;
    }
  }
  return false;
}

/// Both sides of each equation, and of each condition, as read_system would accept them
/// with the system's own variable.
std::vector<std::pair<Formula, Formula>> equation_sides(const System& system);
std::vector<std::pair<Formula, Formula>> boundary_sides(const System& system);
std::vector<std::pair<Formula, Formula>> initial_sides(const System& system);
std::vector<std::pair<Formula, Formula>> history_sides(const System& system);

}  // namespace layercheck
