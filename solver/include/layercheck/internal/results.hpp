#pragma once

// Running a solver, and taking what it gives.

#include "layercheck/subject.hpp"

namespace layercheck::detail {

/// From one row {x, u1, u2, ...} for each node.
Computed from_rows(const std::vector<std::vector<double>>& rows, const System& system,
                   std::size_t N);
/// The same, or from rows {t, x, u1, u2, ...} in a time-dependent problem.
Computed from_rows(const std::vector<std::vector<double>>& rows, const System& system,
                   std::size_t N, std::size_t M);

/// Brings a solver's rows into the form of a Solution: merges a node that is listed twice, and adds
/// a missing end. Throws NoAnswer if nodes coincide for want of digits.
void take_as_given(Computed& computed, const System& system);
/// The value that a Dirichlet condition gives to unknown i at an end, if there is one.
std::optional<double> dirichlet_datum(const System& system, End end, std::size_t i,
                                      double time = 0);

/// Runs the subject, and throws WrongAnswer at a value that is not finite or a mesh that does
/// not ascend from one end to the other.
Computed solve_checked(const Subject& subject, const Task& task);

/// A location that on a rectangle has a second coordinate.
struct Spot : Location {
  Spot(Location x = {}, std::optional<Location> second = {}) : Location(x), y(second) {}
  [[nodiscard]] const Location& along(std::size_t axis) const { return axis == 0 ? *this : *y; }
  std::optional<Location> y;
};
/// Of a node, by its number among all.
Spot spot_of(const Mesh& mesh, std::size_t node);

/// "x = 0.25" or, very near its anchor, "x = 1 - 1e-12".
std::string describe(Location at, std::string_view name = "x");
std::string describe(const Spot& at);
/// "`N = 64`", or "`N = 64`, `M = 32`".
std::string describe(Resolution at);

}  // namespace layercheck::detail
