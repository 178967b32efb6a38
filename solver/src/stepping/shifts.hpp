#pragma once

// Shifted values on a mesh.

#include "layercheck/method.hpp"

namespace layercheck::detail {

/// Where a node's shifted point lies: this share of the way through a step.
struct Landing {
  std::size_t step = 0;
  double share = 0;
};

/// For each node; nothing where the point is outside the interval.
std::vector<std::optional<Landing>> landings_of(const Shift& shift, const Mesh& mesh);

/// A steady linear problem with shifts. Throws NoAnswer if the discrete system is singular.
Solution<double> solve_shifted(const System& system, Mesh mesh, const std::string& scheme);

}  // namespace layercheck::detail
