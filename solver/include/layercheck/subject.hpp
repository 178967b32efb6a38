#pragma once

// The solver under test: ours, a C++ callable, a command, or files.

#include <functional>
#include <optional>

#include "layercheck/computed.hpp"
#include "layercheck/detail/rows.hpp"
#include "layercheck/task.hpp"

namespace layercheck {

namespace detail {
class Form;
}  // namespace detail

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
  /// The same for nonlinear terms that hold a shifted_symbol.
  bool takes_nonlinear_shifts = false;
  /// Solves, and shows the matrix of each level with its time. In a nonlinear problem it is that of
  /// Newton's last step. Where this is not set, `rows` serves.
  std::function<void(const Task&, const std::function<void(const detail::Rows<double>&, double)>&)>
      show_matrices = {};
  /// If it takes any problem and this is set: only problems that differ from the study's in its
  /// named functions and its data.
  std::shared_ptr<const detail::Form> form = {};
  /// If it takes any problem: it reads helpers, functionals and absent conditions too.
  bool takes_any_order = false;
  /// The same for what a problem on a rectangle has along y.
  bool takes_rectangles = false;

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
/// are {t, x, u1, u2, ...}, level by level, or those of the last time alone. On a rectangle y
/// follows x, and the rows of a level may come in any order.
using NodalSolver = std::function<std::vector<std::vector<double>>(const Task&)>;

/// A solver that reads N and the parameters from its task. If it reads the system too, set
/// takes_any_problem on the result.
Subject callable_subject(NodalSolver solver);

}  // namespace layercheck
