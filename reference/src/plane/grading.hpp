#pragma once

// The elements with which a solve on a rectangle begins [Melenk 2002].

#include "layercheck/internal/plane.hpp"

namespace layercheck::detail {

struct GradedCells {
  Mesh joints;
  std::size_t degree = 0;
  /// By axis: the places of jumps in the boundary data, each with the distance within which no
  /// elements would give the digits.
  std::array<std::vector<std::pair<Point, double>>, 2> jumps = {};

  [[nodiscard]] bool is_beside_a_jump(std::size_t in_x, std::size_t in_y) const;
};

/// Aimed at an error of 10^-digits of the solution's size. `known` is a closed form, or empty.
GradedCells graded_cells(const System& system, const std::vector<Formula>& known, double digits);

/// With the marked elements of one axis split; at an end, toward that end.
Mesh with_splits(const Mesh& joints, const std::vector<bool>& marked);

}  // namespace layercheck::detail
