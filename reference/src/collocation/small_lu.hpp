#pragma once

// Gaussian elimination with partial pivoting. At the size of an element, Eigen's blocked version
// spends more than half of its time in packing the blocks.

#include <Eigen/Core>
#include <vector>

#include "layercheck/detail/clones.hpp"

namespace layercheck::detail {

/// Takes multiples of column k from the columns to its right.
template <class Real>
LAYERCHECK_CLONED void eliminate_below(Real* a, std::ptrdiff_t n, std::ptrdiff_t k) {
  const Real* pivot = a + k * n;
  for (std::ptrdiff_t c = k + 1; c < n; ++c) {
    Real* column = a + c * n;
    const Real factor = column[k];
    if (factor == 0) continue;
    LAYERCHECK_INDEPENDENT
    for (std::ptrdiff_t r = k + 1; r < n; ++r) column[r] -= factor * pivot[r];
  }
}

template <class Real>
LAYERCHECK_CLONED void substitute_both_ways(const Real* a, std::ptrdiff_t n, Real* b) {
  for (std::ptrdiff_t k = 0; k < n; ++k) {
    const Real factor = b[k];
    LAYERCHECK_INDEPENDENT
    for (std::ptrdiff_t r = k + 1; r < n; ++r) b[r] -= factor * a[k * n + r];
  }
  for (std::ptrdiff_t k = n; k-- > 0;) {
    const Real factor = b[k] /= a[k * n + k];
    LAYERCHECK_INDEPENDENT
    for (std::ptrdiff_t r = 0; r < k; ++r) b[r] -= factor * a[k * n + r];
  }
}

template <class Real>
class SmallLu {
 public:
  using Matrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

  void compute(Matrix matrix) {
    factors_ = std::move(matrix);
    const Eigen::Index n = factors_.rows();
    pivots_.assign(std::size_t(n), 0);
    for (Eigen::Index k = 0; k < n; ++k) {
      using std::abs;
      const Real* column = &factors_(0, k);
      const auto best = pivots_[std::size_t(k)] =
          std::max_element(column + k, column + n,
                           [](const Real& a, const Real& b) { return abs(a) < abs(b); }) -
          column;
      if (best != k) factors_.row(k).swap(factors_.row(best));
      factors_.col(k).tail(n - k - 1) *= Real(1 / factors_(k, k));
      eliminate_below(factors_.data(), n, k);
    }
  }

  /// A singular matrix gives values that are not finite.
  template <class Columns>
  [[nodiscard]] Columns solve(Columns b) const {
    for (Eigen::Index k = 0; k < b.rows(); ++k) b.row(k).swap(b.row(pivots_[std::size_t(k)]));
    for (Eigen::Index c = 0; c < b.cols(); ++c)
      substitute_both_ways(factors_.data(), b.rows(), &b(0, c));
    return b;
  }

 private:
  Matrix factors_;
  std::vector<Eigen::Index> pivots_;
};

}  // namespace layercheck::detail
