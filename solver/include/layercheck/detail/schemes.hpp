#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>

#include "layercheck/detail/schemes/central.hpp"
#include "layercheck/detail/schemes/fitted.hpp"
#include "layercheck/detail/schemes/hybrid.hpp"
#include "layercheck/detail/schemes/upwind.hpp"

namespace layercheck::detail {

/// Stencils at all but the first and last of a run of nodes; h[j] joins nodes j and j + 1.
template <class Real, Stencil<Real> (*Rule)(const Local<Real>&)>
void fill_stencils(const Real* d, const Real* a, const Real* c, const Real* h,
                   std::span<Stencil<Real>> out) {
  for (std::size_t j = 1; j + 1 < out.size(); ++j) {
    out[j] = Rule({d[j], a[j - 1], a[j], a[j + 1], h[j - 1], h[j], c[j - 1], c[j + 1]});
  }
}

template <class Real>
struct Scheme {
  std::string_view name;
  void (*stencils)(const Real*, const Real*, const Real*, const Real*, std::span<Stencil<Real>>);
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
