#pragma once

#include <algorithm>

#include "layercheck/detail/schemes/stencil.hpp"

namespace layercheck::detail {

/// The paper's scheme: D+ where a > 0 and D- where a < 0.
template <class Real>
inline Stencil<Real> upwind(const Local<Real>& at) {
  const Real flux = 2 * at.d / (at.h_before + at.h_after);
  return {(flux + std::max<Real>(-at.a, 0)) / at.h_before,
          (flux + std::max<Real>(at.a, 0)) / at.h_after, 0, int(at.a > 0) - int(at.a < 0)};
}

template <>
struct SchemeAt<0> {
  static constexpr SchemeKind kind{.name = "upwind", .monotone = true, .is_papers = true};
  template <class Real>
  static constexpr auto stencil = upwind<Real>;
};

}  // namespace layercheck::detail
