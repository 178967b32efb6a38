#pragma once

// LU with partial pivoting for an element's matrix. At a few dozen rows, Eigen's blocked one spends
// more on packing than on arithmetic, and cannot use the processor's wider vectors.

#include <cmath>
#include <cstddef>
#include <utility>

#include "layercheck/detail/clones.hpp"

namespace layercheck::detail {

/// `a` is n by n, by columns, and gets both factors. A singular one gets entries that are not
/// finite.
template <class Real>
LAYERCHECK_CLONED void factor_lu(Real* a, std::size_t* pivots, std::size_t n) {
  using std::abs;
  for (std::size_t p = 0; p < n; ++p) {
    Real* shares = a + p * n;
    std::size_t best = p;
    for (std::size_t r = p + 1; r < n; ++r) best = abs(shares[r]) > abs(shares[best]) ? r : best;
    pivots[p] = best;
    for (std::size_t c = 0; c < n && best != p; ++c) std::swap(a[c * n + p], a[c * n + best]);
    const Real inverse = shares[p] = 1 / shares[p];
    for (std::size_t r = p + 1; r < n; ++r) shares[r] *= inverse;
    for (std::size_t c = p + 1; c < n; ++c) {
      Real* column = a + c * n;
      const Real top = column[p];
      if (top == 0) continue;
      LAYERCHECK_INDEPENDENT
      for (std::size_t r = p + 1; r < n; ++r) column[r] -= shares[r] * top;
    }
  }
}

template <class Real>
LAYERCHECK_CLONED void solve_lu(const Real* a, const std::size_t* pivots, std::size_t n, Real* b) {
  for (std::size_t p = 0; p < n; ++p) std::swap(b[p], b[pivots[p]]);
  for (std::size_t p = 0; p < n; ++p) {
    const Real known = b[p];
    LAYERCHECK_INDEPENDENT
    for (std::size_t r = p + 1; r < n; ++r) b[r] -= a[p * n + r] * known;
  }
  for (std::size_t p = n; p-- > 0;) {
    const Real known = b[p] *= a[p * n + p];
    LAYERCHECK_INDEPENDENT
    for (std::size_t r = 0; r < p; ++r) b[r] -= a[p * n + r] * known;
  }
}

}  // namespace layercheck::detail
