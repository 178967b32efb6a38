#pragma once

// Fitted to both roots of the characteristic equation [Miller, O'Riordan and Shishkin 1996].

#include "layercheck/detail/schemes/fitted.hpp"

namespace layercheck::detail {

/// Exact for constant coefficients and constant forcing, on any mesh. Where the reaction does not
/// damp, or is too weak to tell, it is `fitted`.
template <class Real>
Stencil<Real> fitted_reaction(const Local<Real>& at) {
  using std::abs, std::expm1, std::sqrt;
  constexpr double weakest = 1e-6;  // the fitting then changes a weight by less than it would lose
  const Real b = -at.c;
  const Real fast = (abs(at.a) + sqrt(at.a * at.a + 4 * at.d * std::max<Real>(b, 0))) / (2 * at.d);
  if (!(b > 0 && fast * (at.h_before + at.h_after) > weakest)) return fitted(at);
  const Real slow = b / (at.d * fast);
  const Real& falling = at.a > 0 ? fast : slow;
  const Real& rising = at.a > 0 ? slow : fast;
  const auto growth = [](const Real& z) -> Real { return expm1(std::min<Real>(z, 700)); };
  const Real up_before = growth(falling * at.h_before);
  const Real down_after = -expm1(-falling * at.h_after);
  const Real down_before = -expm1(-rising * at.h_before);
  const Real up_after = growth(rising * at.h_after);
  return {b * (1 + down_after / up_after) / (up_before - down_after * down_before / up_after),
          b * (1 + down_before / up_before) / (up_after - down_after * down_before / up_before), 0,
          int(at.a > 0) - int(at.a < 0)};
}

template <>
struct SchemeAt<5> {
  static constexpr SchemeKind kind{
      .name = "fitted-reaction", .monotone = true, .fitted = true, .fits_reaction = true};
  template <class Real>
  static constexpr auto stencil = fitted_reaction<Real>;
};

}  // namespace layercheck::detail
