#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>

#include "layercheck/detail/clones.hpp"
#include "layercheck/detail/schemes/central.hpp"
#include "layercheck/detail/schemes/fitted.hpp"
#include "layercheck/detail/schemes/hybrid.hpp"
#include "layercheck/detail/schemes/upwind.hpp"

namespace layercheck::detail {

/// Where the fields of a run of stencils go.
template <class Real>
struct Stencils {
  Real *lower, *upper;
  int *lean, *direction;
};

/// The stencils at nodes 1 to `count` of a run, stored from 0; h[j] joins nodes j and j + 1.
template <class Real, Stencil<Real> (*Rule)(const Local<Real>&)>
LAYERCHECK_CLONED void fill_stencils(const Real* d, const Real* a, const Real* c, const Real* h,
                                     std::size_t count, Stencils<Real> out) {
  LAYERCHECK_INDEPENDENT
  for (std::size_t j = 1; j <= count; ++j) {
    const Stencil<Real> stencil =
        Rule({d[j], a[j - 1], a[j], a[j + 1], h[j - 1], h[j], c[j - 1], c[j + 1]});
    out.lower[j - 1] = stencil.lower;
    out.upper[j - 1] = stencil.upper;
    out.lean[j - 1] = stencil.lean;
    out.direction[j - 1] = stencil.direction;
  }
}

template <class Real>
struct Scheme {
  std::string_view name;
  void (*stencils)(const Real*, const Real*, const Real*, const Real*, std::size_t, Stencils<Real>);
  int order;                  ///< on convection-diffusion problems with a fitted mesh
  bool monotone;              ///< an M-matrix on every mesh, under the hypotheses
  bool extrapolated = false;  ///< twice the solution on the bisected mesh, less the solution
};

template <class Real>
inline constexpr std::array schemes{
    Scheme<Real>{"upwind", fill_stencils<Real, upwind<Real>>, 1, true},
    Scheme<Real>{"central", fill_stencils<Real, central<Real>>, 2, false},
    Scheme<Real>{"hybrid", fill_stencils<Real, hybrid<Real>>, 2, true},
    Scheme<Real>{"fitted", fill_stencils<Real, fitted<Real>>, 1, true},
    Scheme<Real>{"richardson", fill_stencils<Real, upwind<Real>>, 2, false, true},
};

/// The place of a scheme in the list; throws InputError for an unknown name.
std::size_t scheme_index(const std::string& name);

}  // namespace layercheck::detail
