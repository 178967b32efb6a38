#pragma once

// Nonlinear terms, and the linear problems to which Newton's method reduces them.

#include "layercheck/method.hpp"

namespace layercheck::detail {

bool holds_unknowns(const Formula& f);
/// Binds every unknown_symbol of m unknowns, up to the second derivative.
Bindings bind_unknowns(std::size_t m,
                       const std::function<Formula(std::size_t k, int order)>& value);
/// The terms of a sum, with their signs.
std::vector<Formula> terms_of(const Formula& f);

/// As Model::linearised.
System linearised(const System& system);
/// A plain problem that has the solution u, at each t, if this one does.
System along(const System& system, const std::vector<Formula>& u);
/// A plain problem whose coefficients have the usual size, for choosing signs and scales.
System stand_in(const System& system);
/// The guess; or else a straight line through the Dirichlet data, and then the constant 1.
std::vector<std::vector<Formula>> starting_points(const System& system);

/// The terms of each equation, or of each condition at one end, by TermSlots.
std::vector<Formula> coefficient_list(const System& system);
std::vector<Formula> condition_list(const std::vector<Condition<Formula>>& conditions);
/// Functions of x at some points, laid out like Solution::values.
std::vector<double> sample_all(const std::vector<Formula>& u, const System& system,
                               const std::vector<Point>& points);
/// The same at the nodes of a mesh, which may lie on a rectangle.
std::vector<double> sample_all(const std::vector<Formula>& u, const System& system,
                               const Mesh& mesh, double t = 0);

/// For continuation: the diffusion, with its sign, that balances the other terms of each equation
/// at the start; and the least of the problem's own diffusions in those units.
struct Balance {
  Balance(const System& system, const std::vector<Formula>& start);
  std::vector<double> diffusion;
  double least = 1;
};

/// A first-order solution on a mesh that is graded toward both ends, and what it shows.
struct Sketch {
  std::optional<Solution<double>> solution;  ///< none if Newton's method found none
  Problem<double> outline;  ///< linearised about that solution with its layers cut off
  /// In a nonlinear time-dependent problem: the solution at several times.
  std::vector<std::pair<double, Solution<double>>> levels = {};
  /// On a rectangle: the outline along y, and why no built-in mesh fits along each axis, or "".
  Problem<double> outline_in_y = Problem<double>();
  std::array<std::string, 2> obstacles = {};
};
/// Remembered, since every solve of a problem begins here.
std::shared_ptr<const Sketch> sketch_of(const System& system);

/// The problem itself if it is plain; else a plain one with the same layers.
Problem<double> outline_of(const System& system);

/// The same, for a mesh to be built on. Throws NoAnswer if that needs layers, and none are known.
Problem<double> outline_for(const System& system, const Method& method);

/// What `count` steps from a start leave to be done, one Solution for each step; upwind, on the
/// sketch's mesh.
std::vector<Solution<double>> iteration_errors(const System& system,
                                               const std::vector<Formula>& start, bool lagged,
                                               int count);

/// False only if the comparison principle holds for solutions of any size.
bool may_have_several_solutions(const System& system);

}  // namespace layercheck::detail
