#pragma once

// The scheme of [Il'in 1969].

#include <cmath>

#include "layercheck/detail/schemes/stencil.hpp"

namespace layercheck::detail {

/// z / (e^z - 1).
template <class Real>
Real bernoulli(const Real& z) {
  using std::expm1;
  if (z > 700) return 0;
  return z == 0 ? Real(1) : Real(z / expm1(z));
}

/// (bernoulli(-z) - 1) / z, which rises from 0 through 1/2 to 1.
template <class Real>
Real fitted_share(const Real& z) {
  using std::abs, std::expm1;
  if (abs(z) > 1) return (bernoulli<Real>(-z) - 1) / z;
  Real sum = 0;  // (e^-z - 1 + z) / z^2 by its series, since the quotient above would cancel
  Real term = Real(1) / 2;
  for (int k = 3; sum + term != sum && k < 200; ++k) {
    sum += term;
    term *= -z / k;
  }
  return sum * bernoulli<Real>(-z);
}

/// Exact for 1, x and exp(-a x / d) on any mesh; on a uniform one it is Il'in-Allen-Southwell.
template <class Real>
Stencil<Real> fitted(const Local<Real>& at) {
  const Real before = at.a * at.h_before / at.d;
  const Real after = at.a * at.h_after / at.d;
  const Real flux =
      at.d / (at.h_after * fitted_share(after) + at.h_before * fitted_share<Real>(-before));
  return {flux * bernoulli(before) / at.h_before, flux * bernoulli<Real>(-after) / at.h_after, 0,
          int(at.a > 0) - int(at.a < 0)};
}

template <>
struct SchemeAt<3> {
  static constexpr SchemeKind kind{.name = "fitted", .monotone = true, .fitted = true};
  template <class Real>
  static constexpr auto stencil = fitted<Real>;
};

}  // namespace layercheck::detail
