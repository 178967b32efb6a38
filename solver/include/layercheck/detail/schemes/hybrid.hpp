#pragma once

#include "layercheck/detail/schemes/central.hpp"
#include "layercheck/detail/schemes/upwind.hpp"

namespace layercheck::detail {

/// Central differences where their weights are positive, midpoint upwinding elsewhere; and plain
/// upwinding on a step so coarse that averaging the reaction would spoil the weights too.
template <class Real>
Stencil<Real> hybrid(const Local<Real>& at) {
  // A weight that is 0 but for rounding, as with eps = 0.0018, a = 1.5 and h = 0.0024, counts as 0.
  // So the choice is the same in every number type.
  const auto at_least = [](Real& weight, const Real& least, const Real& size) {
    if (weight < least && least - weight <= 1e-12 * size) weight = least;
    return weight >= least;
  };
  Stencil<Real> stencil = central(at);
  if (at_least(stencil.lower, 0, stencil.upper) && at_least(stencil.upper, 0, stencil.lower))
    return stencil;
  Local<Real> midpoint = at;
  midpoint.a = (at.a + (at.a > 0 ? at.a_after : at.a_before)) / 2;
  if (!(midpoint.a * at.a > 0)) return upwind(at);  // next to a turning point
  stencil = upwind(midpoint);
  stencil.lean = stencil.direction;
  Real& weight = at.a > 0 ? stencil.upper : stencil.lower;
  const Real least = -(at.a > 0 ? at.c_after : at.c_before) / 2;
  return at_least(weight, least, least) ? stencil : upwind(at);
}

template <>
struct SchemeAt<2> {
  static constexpr SchemeKind kind{.name = "hybrid", .order = 2, .monotone = true};
  template <class Real>
  static constexpr auto stencil = hybrid<Real>;
};

}  // namespace layercheck::detail
