#include "meshes.hpp"

namespace layercheck {
namespace detail {

Mesh uniform_mesh(const MeshRequest& request) {
  return piecewise_uniform_mesh(request.problem.left, request.problem.right,
                                {{End::left, 0}, {End::right, 0}}, {request.N});
}

}  // namespace detail
}  // namespace layercheck
