#pragma once

// The likely cause of a failure. Each finding states what was measured, and is "" if nothing was.

#include "checks/checks.hpp"
#include "rule/extrapolate.hpp"

namespace layercheck::detail {

inline constexpr double blown_up = 10;  ///< times the solution

/// A solve, repeated to be looked at closely.
struct Closeup {
  Closeup(const Subject& solver, const Instance& of, Resolution resolution);

  /// The same problem at the next coarser resolution that the solver takes.
  [[nodiscard]] Closeup coarser() const;

  const Subject& subject;
  const Instance& instance;
  Resolution at;
  Computed computed;                           ///< the last level
  Solution<double> error;                      ///< of that: signed, at the ends of the elements
  std::map<double, Solution<double>> earlier;  ///< the same at those residual_times that it gives
  double after_one_step = 0;  ///< the error far from the ends, if the levels start there
};

struct Symptom {
  double size = 0;   ///< of the error to be explained
  double order = 1;  ///< the claimed one
  bool nodal_only = false;
  std::string stopped = {};  ///< from stopped_iteration
};

std::size_t place_of_largest(const Vector& values);  ///< in magnitude

// mesh_faults.cpp
std::string unresolved_layer(const Survey& survey, const Closeup& solve, const Symptom& symptom);
/// The same for a claim at the nodes, which a fitted scheme meets on any mesh.
std::string unresolved_at_nodes(const Survey& survey, const Closeup& solve, const Symptom& symptom);
std::string stuck_step(const Closeup& solve);
std::string oscillation(const Closeup& solve);

// plane_faults.cpp
std::string misfitted_sides(const Closeup& solve);
std::string neighbouring_problem(const Closeup& solve);

// row_faults.cpp
std::string wrong_row(const Closeup& solve, double order);
std::string growth_with_N(const Survey& survey, const Closeup& solve);

// stopped_iteration.cpp. `error` is the limit of the error at those points. Gives a clause.
std::string stopped_iteration(const Instance& instance, const std::vector<Point>& points,
                              const std::vector<double>& error);

// residuals.cpp: what the solver's results leave of each equation and condition as N grows.
/// Sentences, with a space before each.
struct Unmet {
  std::string terms;       ///< equations that are met once a single term is scaled
  std::string equations;   ///< those that are not
  std::string conditions;  ///< at the ends and inside
  std::string slowly;      ///< conditions that are met, but to less than the claimed order
  bool diverges = false;   ///< the factor in `terms` grows with N
};
Unmet residuals(const Closeup& solve, double size, double order);
std::set<double> residual_times(const System& system);

/// The first finding that explains the symptom, as sentences with a space before each.
std::string diagnose(const Survey& survey, const Instance& instance, Resolution at,
                     const Symptom& symptom);

}  // namespace layercheck::detail
