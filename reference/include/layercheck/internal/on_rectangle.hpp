#pragma once

// A reference on a rectangle, for those who need it at many points.

#include "layercheck/internal/evaluation.hpp"
#include "layercheck/internal/grid_program.hpp"
#include "layercheck/reference.hpp"

namespace layercheck::detail {

/// A derivative at all pairs of these x and y, laid out like Solution::values.
std::vector<double> values_on(const Reference& truth, const GridPoints& points, Orders orders = {});
/// The values at the nodes of a mesh, on an interval too.
std::vector<double> values_on(const Reference& truth, const Mesh& mesh);
/// For each unknown in turn: its value at one point, and its slopes in x and in y.
void values_and_slopes(const Reference& truth, std::array<Point, 2> at, double* out);
/// An estimate of the error of a derivative near each pair, one for all unknowns.
std::vector<double> errors_on(const Reference& truth, const GridPoints& points, Orders orders = {});

/// The same for the value at one point. Throws InputError outside the rectangle.
double error_near(const Reference& truth, const Formula& x, const Formula& y);

/// Its estimate without the few elements that touch a jump in the data. No continuous function is
/// nearer to the solution there than half of the jump.
double estimate_away_from_jumps(const Reference& truth);

/// The joints of its elements.
const Mesh& cells_of(const Reference& truth);
/// Where its estimate is above this, in words; or "".
std::string rough_places(const Reference& truth, double error);

/// The solution, or a derivative of it across, on one line along an axis.
class ReferenceLine {
 public:
  ReferenceLine(Reference truth, std::size_t axis, Point across, int order_across);
  [[nodiscard]] RoundedValue at(Point point, std::size_t i, int order) const;

 private:
  Reference truth_;
  std::size_t axis_, element_;  // the latter across
  int order_across_;
  std::vector<double> values_;
};

/// As solution_near.
std::optional<Reference> plane_solution_near(const System& system, const Solution<double>& start);
/// As check_exact.
void check_plane_solution(const System& system, const std::vector<Formula>& solution);

}  // namespace layercheck::detail
