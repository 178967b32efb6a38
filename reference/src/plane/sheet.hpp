#pragma once

// A function on a rectangle that is a polynomial in x times one in y on each element.

#include "evolution/trajectory.hpp"
#include "layercheck/internal/grid_program.hpp"

namespace layercheck::detail {

struct ElementGrid {
  ElementGrid(const System& system, Mesh cells, std::size_t degree);

  [[nodiscard]] std::size_t degree() const { return basis.size() - 1; }
  [[nodiscard]] std::size_t elements(std::size_t axis) const {
    return joints.along(axis).intervals();
  }
  [[nodiscard]] std::size_t node_count() const { return nodes[0].size() * nodes[1].size(); }
  /// For each element, the size of its last coefficients along an axis. Elements count like nodes.
  [[nodiscard]] std::vector<double> tails(const State& values, std::size_t axis) const;
  /// From values at the `points` to values at the nodes, with the mean where several meet.
  [[nodiscard]] State gathered(const std::vector<double>& at_points) const;

  std::array<std::array<Formula, 2>, 2> extents;
  Mesh joints;
  const Lobatto& basis;
  GridPoints nodes;  ///< Lobatto's; elements share their ends
  GridPoints
      points;  ///< each element's own, drawn in by a hair so that a jump at its end is outside
};

struct Sheet {
  /// Laid out like Solution::values.
  [[nodiscard]] std::vector<double> sample(const GridPoints& at, Orders orders = {}) const;
  [[nodiscard]] double error_at(std::array<Point, 2> point, Orders orders) const;
  [[nodiscard]] double error_in(std::array<std::size_t, 2> element, Orders orders) const;
  /// For each element, the largest difference from another at its nodes.
  [[nodiscard]] std::vector<double> distances_to(const Sheet& other) const;

  std::shared_ptr<const ElementGrid> grid;
  std::size_t m = 0;
  State values = {};
  std::vector<double> errors = {};  ///< the estimate on each element
  double norm = 0;
  double error_away_from_jumps = 0;
};

}  // namespace layercheck::detail
