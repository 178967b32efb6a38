#pragma once

// The likely cause of a failure. Each finding states what was measured, and is "" if nothing was.

#include "checks/checks.hpp"

namespace layercheck::detail {

/// A solve, repeated to be looked at closely.
struct Closeup {
  Closeup(const Subject& solver, const Instance& of, Resolution resolution);

  const Subject& subject;
  const Instance& instance;
  Resolution at;
  Computed computed;
  Solution<double> error;  ///< signed, at the nodes
};

// mesh_faults.cpp. `size` is that of the error to be explained, and `order` the claimed one.
std::string unresolved_layer(const Survey& survey, const Closeup& solve, double size, double order);
/// The same for a claim at the nodes, which a fitted scheme meets on any mesh.
std::string unresolved_at_nodes(const Survey& survey, const Closeup& solve, double size,
                                double order);
std::string stuck_step(const Closeup& solve);
std::string oscillation(const Closeup& solve);

// row_faults.cpp
std::string wrong_condition(const Closeup& solve, double order);
std::string wrong_row(const Closeup& solve, double order);
std::string growth_with_N(const Survey& survey, const Instance& instance);

// wrong_term.cpp. `error` is the limit of the error at evenly spaced points.
std::string wrong_term(const Instance& instance, const std::vector<Point>& points,
                       const std::vector<double>& error);

struct Symptom {
  double size = 0;   ///< of the error to be explained
  double order = 1;  ///< the claimed one
  bool nodal_only = false;
  std::string wrong_term = {};  ///< if one fits; a fault of a row or a solve can mimic it
};

/// The first finding that explains the symptom, as sentences with a space before each.
std::string diagnose(const Survey& survey, const Instance& instance, Resolution at,
                     const Symptom& symptom);

}  // namespace layercheck::detail
