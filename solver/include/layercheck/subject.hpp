#pragma once

// The solver under test: ours, a C++ callable, a command, or files.

#include <array>
#include <functional>
#include <optional>

#include "layercheck/internal/interpolator.hpp"
#include "layercheck/detail/rows.hpp"
#include "layercheck/method.hpp"

namespace layercheck {

/// How fine a discretisation is. It is the key of every measurement and cache.
struct Resolution {
  std::size_t N = 0;  ///< mesh intervals
  std::size_t M = 0;  ///< time steps; 0 in a steady problem

  int growth = 1;  ///< M grows like this power of N, beyond the study's own

  [[nodiscard]] Resolution times(std::size_t factor) const {
    return {factor * N, std::size_t(detail::whole_power(factor, growth)) * M, growth};
  }
  [[nodiscard]] Resolution halved() const {
    return {N / 2, (M + (1U << growth) - 1) >> growth, growth};
  }
  auto operator<=>(const Resolution& other) const {
    return std::pair(N, M) <=> std::pair(other.N, other.M);
  }
  bool operator==(const Resolution& other) const { return N == other.N && M == other.M; }
};

/// One solve. The system has numbers for all its constants.
struct Task {
  System system;
  Method method;
  std::size_t N = 0;
  std::map<std::string, double> parameters = {};
  std::size_t M = 0;
  std::size_t parts = 1;   ///< into which each step of the mesh for N is to be cut
  std::size_t degree = 1;  ///< of somebody else's solution, as Computed has it

  [[nodiscard]] Resolution resolution() const { return {N, M}; }
  [[nodiscard]] Task at(Resolution other) const {
    return {system, method, other.N, parameters, other.M, parts, degree};
  }
};

/// A number with more digits than a double: the sum of two parts, and the doubt in it.
struct LongNumber {
  long double high = 0, low = 0;
  double noise = 0;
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
  /// Whether the left and the right end node were missing, and have been added.
  std::array<bool, 2> end_added = {};
  /// Where a node came with two values, the solution holds their mean and this holds half of the
  /// second less the first. Laid out like the values; empty if there is no such node.
  std::vector<double> half_jumps = {};
  bool single_precision = false;  ///< every value is a float
  /// Each run of this many steps is an element, and the solution a polynomial through its nodes.
  std::size_t degree = 1;
  /// The rows {x, u1, u2, ...} as they were given, if their digits exceed a double's.
  std::vector<std::vector<LongNumber>> long_rows = {};
  /// A time-dependent solve gives its first time level. This puts the next in its place, and is
  /// false after the last. The built-in solver computes each only then, and keeps none.
  std::shared_ptr<const std::function<bool(Computed&)>> advance = {};
  double time = 0;
  /// How far each of somebody else's nodes may lie from its Point: 0 if x is known to the last bit.
  std::vector<double> position_doubt = {};

  bool next() {
    const auto step = advance;  // which may replace itself
    return step && (*step)(*this);
  }
  void advance_by(std::function<bool(Computed&)> step) {
    advance = std::make_shared<const decltype(step)>(std::move(step));
  }
};

/// What a solver accepts. Checks ask this, and nothing else about a solver.
struct Capabilities {
  /// How much of the solver is open to us; each level includes those before it.
  enum class Insight : std::uint8_t { results, method, source };

  Insight insight = Insight::results;
  bool any_resolution = false;
  bool any_problem = false;
  bool shows_matrix = false;
  std::optional<std::set<std::string>> inputs = {};
  std::size_t calls_at_once = 0;

  [[nodiscard]] bool follows_method() const { return insight >= Insight::method; }
  [[nodiscard]] bool is_built_in() const { return insight == Insight::source; }
  [[nodiscard]] bool takes(const std::string& name) const {
    return !inputs || inputs->contains(name);
  }
};

struct Subject {
  std::string name;
  /// Called from several threads at once, unless calls_at_once is 1.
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
  /// The most calls of `solve` that may run together; 0 for any number.
  std::size_t calls_at_once = 0;
  /// If it takes any problem: it reads the nonlinear terms too. Without this it is given none.
  bool takes_nonlinear = false;
  /// The same for time, shifts, point sources and a flux that is continuous across a jump.
  bool takes_full_problem = false;

  [[nodiscard]] Capabilities capabilities() const {
    using Insight = Capabilities::Insight;
    const Insight insight = !follows_method ? Insight::results
                            : is_built_in   ? Insight::source
                                            : Insight::method;
    return {insight, takes_any_N, takes_any_problem, bool(rows), inputs, calls_at_once};
  }
};

Subject built_in_subject();

/// A callable that returns one row {x, u1, u2, ...} per node, with x ascending. In time, the rows
/// are {t, x, u1, u2, ...}, level by level, or those of the last time alone.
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

/// From one row {x, u1, u2, ...} for each node.
Computed from_rows(const std::vector<std::vector<double>>& rows, const System& system,
                   std::size_t N);
/// The same, or from rows {t, x, u1, u2, ...} in a time-dependent problem.
Computed from_rows(const std::vector<std::vector<double>>& rows, const System& system,
                   std::size_t N, std::size_t M);

/// The first of these time levels, which leads to the others. Times that were rounded from those of
/// M equal steps are restored. Throws WrongAnswer unless they ascend to the end.
Computed from_levels(std::vector<Computed> levels, const System& system, std::size_t M,
                     double time_noise = 0);
Computed last_level(Computed computed);
/// Puts `watch` around each step to the next level, which it is handed to take.
void watch_levels(Computed& computed,
                  std::function<bool(Computed&, const std::function<bool(Computed&)>&)> watch);

/// A time-dependent solution at ascending times, linear between its levels.
class LevelCursor {
 public:
  LevelCursor(Computed first, const Task& task);
  /// Null in a gap of many steps: a line across it would measure the gap, and not the solver.
  const Computed* at(double time);
  /// A level's linear interpolant at the nodes of a mesh, valid until the next call.
  const std::vector<double>& values_on(const Computed& level, const Mesh& mesh) {
    return interpolator_(level.solution, mesh);
  }

 private:
  Interpolator interpolator_;
  double step_;
  Computed before_, after_, between_;
};

/// Brings a solver's rows into the form of a Solution: merges a node that is listed twice, and adds
/// a missing end. Throws NoAnswer if nodes coincide for want of digits.
void take_as_given(Computed& computed, const System& system);
/// Sets the bounds on rounding of somebody else's solver, in the precision that its values show.
void estimate_rounding(Computed& computed, std::size_t N);
/// The value that a Dirichlet condition gives to unknown i at an end, if there is one.
std::optional<double> dirichlet_datum(const System& system, End end, std::size_t i,
                                      double time = 0);

/// Runs the subject, and throws WrongAnswer at a value that is not finite or a mesh that does
/// not ascend from one end to the other.
Computed solve_checked(const Subject& subject, const Task& task);

double max_norm(const std::vector<double>& values);
/// The doubt in value r from printing and rounding, given the solution's norm.
double doubt(const Computed& computed, std::size_t r, double norm);
/// "x = 0.25" or, very near its anchor, "x = 1 - 1e-12".
std::string describe(Location at);
/// "`N = 64`", or "`N = 64`, `M = 32`".
std::string describe(Resolution at);

}  // namespace detail
}  // namespace layercheck
