#pragma once

// What the mesh builders share. A new mesh is a file here and a line in make_mesh.cpp.

#include <array>

#include "layercheck/internal/meshes.hpp"

namespace layercheck::detail {

struct MeshRequest {
  const Problem<double>& problem;
  const Method& method;
  std::size_t N;
  /// For a mesh that is fitted: the layers at the two ends of this piece of the interval.
  std::vector<Layer> layers = {};
  std::size_t pieces = 1;  ///< the whole mesh has so many times N steps

  [[nodiscard]] double length() const { return problem.right - problem.left; }
  /// Throws InputError with the nearest valid N unless N is a multiple and at least `least`.
  void require_multiple(std::size_t multiple, std::size_t least = 2) const;
};

/// The layers at each end, and each end's part of the interval and of the mesh.
struct Sides {
  explicit Sides(const MeshRequest& request);

  std::array<std::vector<double>, 2> scales;  ///< sigma times each width, ascending; left, right
  double reach = 0;                           ///< how far a side's fine region may extend
  std::size_t fine_steps = 0;                 ///< in that region

  [[nodiscard]] bool empty() const { return scales[0].empty() && scales[1].empty(); }
};

/// Distances 0 = s_0 < ... < s_count = extent that split into equal parts the mass made of
/// `flat` spread evenly and the rest shared among the densities exp(-s / scale).
std::vector<double> equidistribute(const std::vector<double>& scales, double flat, double extent,
                                   std::size_t count);

/// Builds the mesh on each piece between the interior points, and joins them.
Mesh fitted_mesh(const MeshRequest& request, Mesh (*build)(const MeshRequest&));

// Other meshes start from these two.
Mesh uniform_mesh(const MeshRequest& request);
Mesh shishkin_mesh(const MeshRequest& request);

}  // namespace layercheck::detail
