#pragma once

#include "layercheck/detail/schemes/stencil.hpp"

namespace layercheck::detail {

/// u' becomes (U[j+1] - U[j-1]) / (h[j] + h[j+1]). The derivative of the parabola through the
/// three nodes looks more accurate, but at a transition point it ruins the error constant.
template <class Real>
Stencil<Real> central(const Local<Real>& at) {
  Stencil<Real> stencil = diffusion_stencil(at);
  const Real slope = at.a / (at.h_before + at.h_after);
  stencil.lower -= slope;
  stencil.upper += slope;
  return stencil;
}

template <>
struct SchemeAt<1> {
  static constexpr SchemeKind kind{.name = "central", .order = 2};
  template <class Real>
  static constexpr auto stencil = central<Real>;
};

}  // namespace layercheck::detail
