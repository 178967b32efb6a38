#pragma once

// The list of schemes. A new one is a file in schemes/ and its #include here.

#include <array>
#include <span>
#include <string>
#include <string_view>

#include "layercheck/detail/clones.hpp"
#include "layercheck/detail/schemes/central.hpp"
#include "layercheck/detail/schemes/fitted.hpp"
#include "layercheck/detail/schemes/fitted_reaction.hpp"
#include "layercheck/detail/schemes/hybrid.hpp"
#include "layercheck/detail/schemes/richardson.hpp"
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
        Rule({d[j], a[j - 1], a[j], a[j + 1], h[j - 1], h[j], c[j - 1], c[j + 1], c[j]});
    out.lower[j - 1] = stencil.lower;
    out.upper[j - 1] = stencil.upper;
    out.lean[j - 1] = stencil.lean;
    out.direction[j - 1] = stencil.direction;
  }
}

template <class Real>
struct Scheme : SchemeKind {
  void (*stencils)(const Real*, const Real*, const Real*, const Real*, std::size_t, Stencils<Real>);
};

template <class Real, std::size_t... Places>
constexpr auto list_schemes() {
  if constexpr (requires { SchemeAt<sizeof...(Places)>::kind; }) {
    return list_schemes<Real, Places..., sizeof...(Places)>();
  } else {
    return std::array{Scheme<Real>{
        SchemeAt<Places>::kind, fill_stencils<Real, SchemeAt<Places>::template stencil<Real>>}...};
  }
}

template <class Real>
inline constexpr auto schemes = list_schemes<Real>();

/// The place of a scheme in the list; throws InputError for an unknown name.
std::size_t scheme_index(const std::string& name);

inline const SchemeKind& scheme_kind(const std::string& name) {
  return schemes<double>.at(scheme_index(name));
}

}  // namespace layercheck::detail
