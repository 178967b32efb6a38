#pragma once

#include "layercheck/detail/schemes/upwind.hpp"

namespace layercheck::detail {

/// Upwinding, extrapolated from a mesh and its bisection.
template <>
struct SchemeAt<4> {
  static constexpr SchemeKind kind{
      .name = "richardson", .title = "Richardson", .order = 2, .extrapolated = true};
  template <class Real>
  static constexpr auto stencil = upwind<Real>;
};

}  // namespace layercheck::detail
