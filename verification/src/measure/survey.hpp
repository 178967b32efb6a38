#pragma once

// A solver's true errors over many parameter values and N, measured once for several checks.

#include <mutex>

#include "errors.hpp"
#include "parameter_space.hpp"
#include "rule/judge.hpp"

namespace layercheck::detail {

struct Cell {
  std::vector<Peaks> peaks;  ///< by component; empty if the solver gave no usable answer
  double rounding = 0;
  double resolution = 0;  ///< the largest first step, in widths of its layer
  std::string mesh_hint;  ///< what the mesh and the solution suggest, should the error be too large
  std::vector<double> probe_errors;  ///< signed, at the site's probes, laid out like a solution
  double boundary_miss = 0;          ///< the largest, in a Dirichlet datum
  bool boundary_in_slack = true;
  std::string boundary_text, bound_fault;
  std::string wrong_answer, no_answer;
};

/// One problem of the family.
struct Site {
  std::string label;
  Task task;
  std::shared_ptr<const Reference> truth = {};  ///< null if it could not be computed
  std::string no_truth = {};
  std::vector<Layer> layers = {};
  bool admissible = false;  ///< for the maximum principle
  bool in_sweep = false;
  Exponents exponents = {};
  std::size_t only_N = 0;  ///< not 0 if the parameters are tied to that N
  bool scout = false;      ///< measured only to guide the search
  bool retired = false;    ///< not measured beyond the study's N
  std::map<std::size_t, Cell> cells = {};

  /// Evenly spaced points, then points inside each layer.
  [[nodiscard]] std::vector<Point> probes() const;
  [[nodiscard]] bool moderate() const;
};

inline constexpr std::size_t even_probes = 31;
inline constexpr int survey_digits = 9;

/// A task for a row, with the solution that it should converge to.
using Pose = std::function<std::pair<Task, Reference>(const Row&)>;

Site make_site(const std::string& label, Task task, const Reference& truth);
Cell measure_cell(const Subject& subject, const Site& site, std::size_t N);

struct Trend {
  ErrorSeries series;
  std::vector<Sample> samples;
  std::vector<const Site*> worst;
  Judgement judgement = {};
};

class Survey {
 public:
  /// Measures the study's rows. A thorough search takes about four times as many solves.
  Survey(const Study& study, const Subject& subject, Pose pose, bool thorough);
  /// Measures the given sites, and searches no further.
  Survey(const Subject& subject, std::vector<Site> given, std::vector<std::size_t> sizes);

  /// Adds a grid of parameters, values near 1/N, and a climb towards the worst error.
  void search();
  /// Doubles the largest N at the sites that matter. False if the solver cannot go there.
  bool extend();
  /// Measures these N at the sites for which `wanted` holds.
  void measure(const std::vector<std::size_t>& sizes,
               const std::function<bool(const Site&)>& wanted);

  /// Overall nodal and global errors first, then their parts.
  [[nodiscard]] std::vector<Trend> trends(bool nodal_only) const;
  /// The first of a kind of message among all cells, or "".
  [[nodiscard]] std::string first(std::string Cell::*message) const;
  [[nodiscard]] std::size_t solves() const;
  [[nodiscard]] bool searched() const { return searched_; }

  std::vector<Site> sites;
  std::vector<std::size_t> N;
  std::size_t given_N = 0;  ///< the study's largest

 private:
  /// Returns each point's place among the sites, or npos where there is none.
  std::vector<std::size_t> add(const std::vector<Exponents>& points, std::size_t only_N,
                               bool scout);
  void tie_to(std::size_t size);
  void climb(std::size_t size);

  const Subject& subject_;
  const Study* study_ = nullptr;
  std::optional<ParameterSpace> space_;
  Pose pose_;
  bool thorough_ = false;
  bool searched_ = false;
};

}  // namespace layercheck::detail
