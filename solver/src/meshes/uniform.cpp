#include "builders.hpp"

namespace layercheck {
namespace detail {

Mesh uniform_mesh(const MeshRequest& request) {
  return piecewise_uniform_mesh(request.problem.left, request.problem.right,
                                {{End::left, 0}, {End::right, 0}}, {request.N});
}

extern const MeshKind uniform_kind{"uniform", "uniform", Grading::none, uniform_mesh};

}  // namespace detail
}  // namespace layercheck
