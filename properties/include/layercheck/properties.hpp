#pragma once

// Statements that must hold on every admissible problem, tried on random ones with RapidCheck.
// A property derives data that meet its premise from whatever task it is given, so no case is
// discarded, and a counterexample is nothing but a task. It goes through every time level.

#include <cstdint>

#include "layercheck/subject.hpp"

namespace layercheck {
namespace detail {
/// Rounded to two significant digits, so that a counterexample is easy to read.
double two_digits(double value);
}  // namespace detail

struct Finding {
  bool holds = true;
  std::string detail = {};  ///< what went wrong, and where
  double measure = 0;       ///< the property's own figure; larger is worse
};

using Property = std::function<Finding(const Subject&, const Task&)>;

namespace properties {

// For problems that meet the hypotheses; they are linear, or for the second and third semilinear.
Finding discrete_maximum_principle(const Subject& subject, const Task& task);
Finding comparison_principle(const Subject& subject, const Task& task);
/// Measures the norm over its bound, and requires that the bound be attained.
Finding discrete_stability(const Subject& subject, const Task& task);
Finding m_matrix(const Subject& subject, const Task& task);
/// For one direction of flow and Dirichlet data. Measures |W| over its barrier.
Finding barrier_function(const Subject& subject, const Task& task);
/// These two are for steady problems, and run the subject too: hand them reference_subject().
Finding continuous_maximum_principle(const Subject& subject, const Task& task);
Finding continuous_stability(const Subject& subject, const Task& task);

// For any problem. The last three measure a difference relative to the norm.
Finding mesh_invariants(const Subject& subject, const Task& task);
Finding linearity(const Subject& subject, const Task& task);
Finding symmetry(const Subject& subject, const Task& task);
Finding rounding(const Subject& subject, const Task& task);
/// Measures the error at 8N over that at N, at the last time.
Finding convergence(const Subject& subject, const Task& task);

/// The reference solution at points that resolve it, in the guise of a solver.
Subject reference_subject();

/// -f_i / (row sum) and the boundary data bracket the solution; this is their range on a mesh.
Range solution_bounds(const System& system, const Mesh& mesh);

}  // namespace properties

/// Where cases come from.
struct Family {
  Method method;
  /// The sign of each equation's convection, or 0 for none; cycled if there are more equations.
  std::vector<int> flow = {1};
  std::size_t fewest_equations = 1;
  std::size_t most_equations = 4;
  int decades = 16;               ///< parameters range from 1 down to 10^-decades
  bool either_direction = true;   ///< also with every flow reversed
  bool arbitrary_meshes = false;  ///< also on meshes with random nodes
  bool rough_data = false;        ///< forcing that jumps about from node to node
  std::size_t least_N = 8;        ///< N is a multiple of this
  std::size_t most_N = 256;
  /// If set, cases keep its interval, its kinds of condition and the order of its diffusions.
  std::optional<Task> pattern = {};
  /// The names of the parameters that are the diffusions, for solvers that are passed them.
  std::vector<std::string> diffusion_names = {};
  /// If not empty, half of the cases are one of these operators with random data.
  std::vector<Task> operators = {};
  bool only_operators = false;
  /// The other cases keep the class of one of `operators`: its flow and its diffusion, and which
  /// nonlinear terms, time derivatives, shifts, jumps and sources it has.
  bool keeps_class = false;
  bool only_renewed = false;  ///< no case is one of `operators` itself
  /// If set, they differ from those operators only where this lets them.
  std::shared_ptr<const detail::Form> form = {};
};

struct Trial {
  std::size_t cases = 0;
  double largest_measure = 0;
  std::map<std::string, std::size_t> distribution;  ///< how many cases carry each label
  std::optional<Task> counterexample;               ///< shrunk
  std::string detail;
  std::size_t shrinks = 0;
};

struct TrialOptions {
  std::uint64_t seed = 1;
  std::size_t cases = 100;
  std::size_t shrink_attempts = 300;
  std::vector<Task> first = {};  ///< tried as they are, before the random ones
};

std::vector<Task> generate(const Family& family, std::uint64_t seed, std::size_t count);
Trial try_property(const Property& property, const Subject& subject, const Family& family,
                   const TrialOptions& options);

/// The task as the text of a study file.
std::string to_study(const Task& task, const std::string& title);

}  // namespace layercheck
