#pragma once

#include "layercheck/detail/schemes/central.hpp"
#include "layercheck/detail/schemes/upwind.hpp"

namespace layercheck::detail {

/// Central differences where their weights are positive, midpoint upwinding elsewhere; and plain
/// upwinding on a step so coarse that averaging the reaction would spoil the weights too.
template <class Real>
Stencil<Real> hybrid(const Local<Real>& at) {
  Stencil<Real> stencil = central(at);
  if (stencil.lower >= 0 && stencil.upper >= 0) return stencil;
  Local<Real> midpoint = at;
  midpoint.a = (at.a + (at.a > 0 ? at.a_after : at.a_before)) / 2;
  if (!(midpoint.a * at.a > 0)) return upwind(at);  // next to a turning point
  stencil = upwind(midpoint);
  stencil.lean = stencil.direction;
  const Real weight =
      at.a > 0 ? Real(stencil.upper + at.c_after / 2) : Real(stencil.lower + at.c_before / 2);
  return weight >= 0 ? stencil : upwind(at);
}

template <>
struct SchemeAt<2> {
  static constexpr SchemeKind kind{.name = "hybrid", .order = 2, .monotone = true};
  template <class Real>
  static constexpr auto stencil = hybrid<Real>;
};

}  // namespace layercheck::detail
