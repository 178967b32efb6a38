#pragma once

#include <cstddef>
#include <string_view>

namespace layercheck::detail {

/// One equation d u'' + a u' + c u + ... at one node, with its sign chosen so that d > 0.
template <class Real>
struct Local {
  Real d;
  Real a_before, a, a_after;
  Real h_before, h_after;
  Real c_before, c_after;  ///< the factor of u at the neighbours
  Real c = 0;
};

/// d u'' + a u' becomes lower (U[j-1] - U[j]) + upper (U[j+1] - U[j]).
template <class Real>
struct Stencil {
  Real lower, upper;
  /// -1 or +1: reaction and forcing are averaged with the node before or after.
  int lean = 0;
  /// Where other equations use this unknown's derivative: -1 backward, 0 central, +1 forward.
  int direction = 0;
};

/// All that the rest of the program knows of a scheme.
struct SchemeKind {
  std::string_view name;
  std::string_view title = name;  ///< in a sentence
  int order = 1;                  ///< on convection-diffusion problems with a fitted mesh
  bool monotone = false;          ///< an M-matrix on every mesh, under the hypotheses
  bool extrapolated = false;      ///< twice the solution on the bisected mesh, less the solution
  bool fitted = false;            ///< exact in the layer, so that a uniform mesh may serve
  bool is_papers = false;         ///< the paper's lemmas speak of it
  bool fits_reaction = false;

  /// Then it needs the pivoted solve, and few rates are proven for it.
  [[nodiscard]] constexpr bool may_oscillate() const { return !monotone && !extrapolated; }
};

/// Each scheme's file defines the next place in the list, with its `kind` and its `stencil`.
template <std::size_t Place>
struct SchemeAt;

/// d times the standard second difference.
template <class Real>
Stencil<Real> diffusion_stencil(const Local<Real>& at) {
  const Real flux = 2 * at.d / (at.h_before + at.h_after);
  return {flux / at.h_before, flux / at.h_after};
}

}  // namespace layercheck::detail
