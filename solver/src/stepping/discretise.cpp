#include "differences.hpp"
#include "plane/plane_differences.hpp"
#include "typed/element_rows.hpp"
#include "typed/plane_rows.hpp"
#include "typed/stencil_rows.hpp"

namespace layercheck::detail {

std::unique_ptr<Discretisation> discretise(const Model& model, const Mesh& mesh,
                                           const Method& method, std::size_t M) {
  if (mesh.y && !method.typed)
    return std::make_unique<PlaneDifferences>(model, mesh, method.scheme);
  if (mesh.y)
    return (method.typed->text.weak.empty() ? plane_stencil : plane_elements)(model, mesh,
                                                                              *method.typed, M);
  if (!method.typed) return std::make_unique<Differences>(model, mesh, method.scheme);
  if (method.typed->text.weak.empty())
    return std::make_unique<StencilRows>(model, mesh, *method.typed, M);
  return std::make_unique<ElementRows>(model, mesh, *method.typed, M);
}

}  // namespace layercheck::detail
