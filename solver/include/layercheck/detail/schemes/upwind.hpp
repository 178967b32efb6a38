#pragma once

#include "layercheck/detail/schemes/stencil.hpp"

namespace layercheck::detail {

/// The paper's scheme: D+ where a > 0 and D- where a < 0.
template <class Real>
Stencil<Real> upwind(const Local<Real>& at) {
  Stencil<Real> stencil = diffusion_stencil(at);
  if (at.a > 0) {
    stencil.upper += at.a / at.h_after;
    stencil.direction = 1;
  } else if (at.a < 0) {
    stencil.lower -= at.a / at.h_before;
    stencil.direction = -1;
  }
  return stencil;
}

}  // namespace layercheck::detail
