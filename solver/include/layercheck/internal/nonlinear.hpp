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

/// The linear problem that Newton's next iterate solves. Its formulas hold the present one, as
/// unknown_symbol names it. With `lagged` it is Picard's, whose nonlinear terms are all data.
System linearised(const System& system, bool lagged = false);
/// A plain problem that has the solution u, at each t, if this one does.
System along(const System& system, const std::vector<Formula>& u);
/// A plain problem whose coefficients have the usual size, for choosing signs and scales.
System stand_in(const System& system);
/// The guess; or else a straight line through the Dirichlet data, and then the constant 1.
std::vector<std::vector<Formula>> starting_points(const System& system);

/// A linearised problem, compiled. The variables are `data`, then m values, m slopes and m second
/// derivatives, and where there are any, t and the shifted values. The outputs are, equation by
/// equation: diffusion, m convections, m reactions and forcing.
struct NewtonRows {
  explicit NewtonRows(System system, bool lagged = false);
  std::vector<Formula> data;  ///< x, and the parts that depend on it alone, to be sampled with care
  /// Of the equations, the left conditions, the right ones, and the strengths of the point sources.
  std::vector<Program> programs;
  /// The first goes on with the divisors that hold an unknown, the inertia, and each shift's
  /// history.
  std::size_t divisors = 0;
};

/// Keeps an iteration from stepping over a pole, beyond which it would solve another problem.
class PoleGuard {
 public:
  /// Whether each divisor has the sign that it first had.
  template <class Row>
  bool admits(const Row& row, std::size_t first, std::size_t count) {
    for (std::size_t k = 0; k < count; ++k) {
      const bool positive = row.output(first + k) > 0;
      if (k == positive_.size()) positive_.push_back(positive);
      if (positive_[k] != positive) return false;
    }
    return true;
  }

 private:
  std::vector<bool> positive_;
};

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
};
/// Remembered, since every solve of a problem begins here.
std::shared_ptr<const Sketch> sketch_of(const System& system);

/// The problem itself if it is plain; else a plain one with the same layers.
Problem<double> outline_of(const System& system);

/// The same, for a mesh to be built on. Throws NoAnswer if that needs layers, and none are known.
Problem<double> outline_for(const System& system, const Method& method);

/// Newton's method around the linear solve. Throws NoAnswer unless it converges.
Solution<double> solve_nonlinear(const System& system, Mesh mesh, const std::string& scheme);

/// What `count` steps from a start leave to be done, one Solution for each step; upwind, on the
/// sketch's mesh.
std::vector<Solution<double>> iteration_errors(const System& system,
                                               const std::vector<Formula>& start, bool lagged,
                                               int count);

/// False only if the comparison principle holds for solutions of any size.
bool may_have_several_solutions(const System& system);

}  // namespace layercheck::detail
