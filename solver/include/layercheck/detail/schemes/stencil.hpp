#pragma once

namespace layercheck::detail {

/// One equation d u'' + a u' + c u + ... at one node, with its sign chosen so that d > 0.
template <class Real>
struct Local {
  Real d;
  Real a_before, a, a_after;
  Real h_before, h_after;
  Real c_before, c_after;  ///< the factor of u at the neighbours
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

/// d times the standard second difference.
template <class Real>
Stencil<Real> diffusion_stencil(const Local<Real>& at) {
  const Real flux = 2 * at.d / (at.h_before + at.h_after);
  return {flux / at.h_before, flux / at.h_after};
}

}  // namespace layercheck::detail
