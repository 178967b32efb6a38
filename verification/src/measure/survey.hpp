#pragma once

// A solver's true errors over many parameter values and N, measured once for several checks.

#include <mutex>

#include "norms.hpp"
#include "parameter_space.hpp"
#include "rule/judge.hpp"
#include "solvers/calls.hpp"
#include "study/rate.hpp"

namespace layercheck::detail {

struct Measurement {
  /// By norm and component; empty if the solver gave no usable answer.
  std::map<const Norm*, std::vector<ComponentError>> errors;
  double rounding = 0;
  double first_step = 0;  ///< the largest first step, in widths of its layer
  std::string mesh_hint;  ///< what the mesh and the solution suggest, should the error be too large
  std::vector<double> probe_errors;  ///< signed, at the instance's probes, laid out like a solution
  double boundary_miss = 0;          ///< the largest, in a Dirichlet datum
  bool boundary_in_slack = true;
  std::string boundary_text, bound_fault;
  std::string wrong_answer, no_answer;
};

/// One problem of the family.
struct Instance {
  std::string label;
  Task task;
  std::shared_ptr<const Reference> truth = {};  ///< null if it could not be computed
  std::string no_truth = {};
  std::vector<PlacedLayer> layers = {};
  bool admissible = false;  ///< for the maximum principle
  bool in_sweep = false;
  Exponents exponents = {};
  std::size_t only_N = 0;  ///< not 0 if the parameters are tied to that N
  bool on_trial = false;   ///< measured only to guide the search
  bool retired = false;    ///< not measured beyond the study's N
  std::map<std::size_t, Measurement> measurements = {};

  /// Evenly spaced points, then points inside each layer.
  [[nodiscard]] std::vector<Point> probes() const;
  [[nodiscard]] bool moderate() const;
};

inline constexpr std::size_t even_probes = 31;
inline constexpr int survey_digits = 9;

/// A task for a row, with the solution that it should converge to.
using MakeProblem = std::function<std::pair<Task, Reference>(const Row&)>;

Instance make_instance(const std::string& label, Task task, const Reference& truth);
Measurement take_measurement(const Subject& subject, const Instance& instance, std::size_t N);

struct Trend {
  ErrorSeries series;
  std::vector<Sample> samples;
  std::vector<const Instance*> worst;
  Judgement judgement = {};
};

class Survey {
 public:
  /// Measures the study's rows. A thorough search takes about four times as many solves.
  Survey(const Study& study, const Subject& subject, MakeProblem make_problem_for, bool thorough);
  /// Measures the given instances, and searches no further.
  Survey(const Subject& subject, std::vector<Instance> given, std::vector<std::size_t> sizes);

  /// Adds a grid of parameters, values near 1/N, and a climb towards the worst error.
  void search();
  /// Doubles the largest N at the instances that matter. False if the solver cannot go there.
  bool extend();
  /// Measures these N at the instances for which `wanted` holds.
  void measure(const std::vector<std::size_t>& sizes,
               const std::function<bool(const Instance&)>& wanted);

  /// Overall nodal and global errors first, then their parts.
  [[nodiscard]] std::vector<Trend> trends(bool nodal_only) const;
  /// The first of a kind of message among all measurements, or "".
  [[nodiscard]] std::string first(std::string Measurement::*message) const;
  [[nodiscard]] std::size_t solves() const;
  [[nodiscard]] bool searched() const { return searched_; }

  std::vector<Instance> instances;
  std::vector<std::size_t> N;
  std::size_t given_N = 0;  ///< the study's largest

 private:
  /// Returns each point's place among the instances, or npos where there is none.
  std::vector<std::size_t> add(const std::vector<Exponents>& points, std::size_t only_N,
                               bool on_trial);
  void tie_to(std::size_t size);
  void climb(std::size_t size);

  const Subject& subject_;
  const Study* study_ = nullptr;
  std::optional<ParameterSpace> space_;
  MakeProblem make_problem_;
  bool thorough_ = false;
  bool searched_ = false;
};

}  // namespace layercheck::detail
