#pragma once

// The numbers behind a report's figures.

#include "norms/regions.hpp"
#include "search/parameter_space.hpp"

namespace layercheck::detail {

/// The study's choice; else the first row whose layers are all thin, or the middle one.
Row figure_row(const Study& study);
std::size_t figure_N(const Study& study);

/// One solve, at that row and N.
struct Snapshot {
  Snapshot(const Study& study, const Subject& subject);
  /// A level less the true solution at its time.
  [[nodiscard]] Solution<double> error_of(const Solution<double>& level, double t,
                                          const Study& study);

  Row row;
  Task task;
  Solution<double> u;
  double time = 0;  ///< of u
  std::vector<PlacedLayer> layers;
  /// In time, `u` is the last level, and these are some from the first to the last.
  std::vector<std::pair<double, Solution<double>>> levels;
  std::optional<Reference> truth;  ///< once an error has been asked for
};

/// The error over the claimed rate, on a grid of one or two parameters.
struct ConstantMap {
  struct Entry {
    std::vector<double> parameters;
    double constant = 0;
  };
  std::vector<std::string> names;  ///< empty if there are none, or more than two
  double factor = 0;               ///< between neighbours on the grid
  std::vector<Entry> entries;
};

ConstantMap map_constant(const Study& study, const Subject& subject, const MethodSummary& method);

}  // namespace layercheck::detail
