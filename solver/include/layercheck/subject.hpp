#pragma once

// The solver under test: ours, a C++ callable, a command, or files.

#include <functional>
#include <optional>

#include "layercheck/detail/rows.hpp"
#include "layercheck/method.hpp"

namespace layercheck {

/// One solve. The system has numbers for all its constants.
struct Task {
  System system;
  Method method;
  std::size_t N = 0;
  std::map<std::string, double> parameters = {};
};

struct Computed {
  Solution<double> solution;
  /// How far printing may have moved each value and each node; empty for numbers in memory.
  std::vector<double> value_noise = {};
  std::vector<double> position_noise = {};
  /// The rounding error that a sound linear solve may leave, relative to the solution's norm.
  double rounding = 0;
  /// By how much more, relative to the norm, it may miss an inequality that holds exactly.
  double allowance = 0;
};

struct Subject {
  std::string name;
  /// Called from several threads at once.
  std::function<Computed(const Task&)> solve;
  /// The discrete operator, where it is open to inspection.
  std::function<detail::Rows<double>(const Task&)> rows = {};
  bool follows_method = false;  ///< uses the task's mesh and scheme, so theory predicts its rate
  bool is_built_in = false;
  bool takes_any_problem = false;
  bool takes_any_N = false;
  /// The parameters that can be varied beyond the sweep; all of them if not set.
  std::optional<std::set<std::string>> inputs = {};
  /// The flags that select this solver on the command line.
  std::string flags = {};
};

Subject built_in_subject();

/// A callable that returns one row {x, u1, u2, ...} per node, with x ascending.
using NodalSolver = std::function<std::vector<std::vector<double>>(const Task&)>;

/// A solver that reads N and the parameters from its task. If it reads the system too, set
/// takes_any_problem on the result.
Subject callable_subject(NodalSolver solver);

namespace detail {

/// Rounding in the subtraction-free elimination, and in an ordinary one, relative to the norm.
double monotone_rounding(std::size_t N);
double pivoted_rounding(std::size_t N, double unit_roundoff = 0x1p-53);

/// Most scripts put rows of size 1 and of size 1e18 into one pivoted solve. SciPy's solvers then
/// miss even the boundary data, by up to 3e-6 of the norm on the paper's Example 1.
inline constexpr double outside_allowance = 2e-5;

/// Runs the subject, and throws WrongAnswer at a value that is not finite or a mesh that does
/// not ascend from one end to the other.
Computed solve_checked(const Subject& subject, const Task& task);

double max_norm(const std::vector<double>& values);
/// The doubt in value r from printing and rounding, given the solution's norm.
double doubt(const Computed& computed, std::size_t r, double norm);
/// "x = 0.25" or, next to the right end, "x = 1 - 1e-12".
std::string describe(Point point, double left, double right);

}  // namespace detail
}  // namespace layercheck
