#include "builders.hpp"

namespace layercheck {
namespace detail {

Mesh uniform_mesh(const MeshRequest& request) {
  Mesh mesh = piecewise_uniform_mesh(request.problem.left, request.problem.right,
                                     {{End::left, 0}, {End::right, 0}}, {request.N});
  if (request.problem.interior.points.empty()) return mesh;
  std::vector<Point> nodes = mesh.nodes;
  for (const InteriorPoint& point : request.problem.interior.points) {
    if (const std::size_t j = mesh.nearest_node(point.at); j > 0 && j < request.N)
      nodes[j] = point.at;
  }
  return mesh_through(mesh.left, mesh.right, std::move(nodes));
}

extern const MeshKind uniform_kind{"uniform", "uniform", Grading::none, uniform_mesh};

}  // namespace detail
}  // namespace layercheck
