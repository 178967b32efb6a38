#pragma once

// Nodes that were printed with more digits than a double count from the ends themselves, as ours
// do: such a decimal may lie between an end and its nearest double.

#include <cmath>

#include "layercheck/mesh.hpp"

namespace layercheck::detail {

/// How far such a node may be from its decimal. That and the end are held to 2^-100 of themselves.
inline double doubt_of_decimal(const Mesh& mesh, std::size_t j) {
  const double end = mesh.nodes[j].end() == End::left ? mesh.left : mesh.right;
  return 0x1p-98 * (std::abs(end) + mesh.nodes[j].distance());
}

}  // namespace layercheck::detail
