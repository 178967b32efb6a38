#pragma once

// Block elimination of an M-matrix without subtraction. Row sums are carried along in place of
// diagonals, so each pivot is a sum of non-negative terms: non-negative data give a non-negative
// solution in floating point, and rounding grows like N, not N^2.
// The idea is that of [Grassmann, Taksar and Heyman 1985].

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "layercheck/detail/clones.hpp"
#include "layercheck/detail/pages.hpp"
#include "layercheck/detail/rows.hpp"

namespace layercheck::detail {

/// False for NaN too.
template <class Real>
LAYERCHECK_CLONED bool none_negative(const Real* values, std::size_t count) {
  std::int64_t faults = 0;
  for (std::size_t j = 0; j < count; ++j) faults += values[j] >= 0 ? 0 : 1;
  return faults == 0;
}

/// The forward sweep leaves U[j] = gain[j] U[j+1] + values[j]; `slack` is 1 minus a gain's row sum.
template <class Real>
class MonotoneElimination {
 public:
  MonotoneElimination(std::size_t m, std::size_t nodes)
      : m_(m), gains_(new Real[(nodes + 1) * m * m]), slack_(m) {
    platform::prefer_large_pages(gains_.get(), nodes * m * m * sizeof(Real));
    reserve_large(values_, nodes * m);
    std::fill_n(gains_.get(), m * m, Real(0));
  }

  /// Takes the next rows. False if they are not those of a regular M-matrix.
  bool absorb(const Rows<Real>& rows) {
    values_.resize((done_ + rows.nodes()) * m_);
    return m_ == 2 ? absorb_pairs(rows) : absorb_any(rows);
  }

  std::vector<Real> finish() && {
    if (m_ == 2) {
      substitute_pairs();
    } else {
      for (std::size_t j = done_ - 1; j-- > 0;) {
        for (std::size_t i = 0; i < m_; ++i) {
          const Real* gain = &gains_[((j + 1) * m_ + i) * m_];
          for (std::size_t k = 0; k < m_; ++k) {
            values_[j * m_ + i] += gain[k] * values_[(j + 1) * m_ + k];
          }
        }
      }
    }
    return std::move(values_);
  }

 private:
  bool absorb_any(const Rows<Real>& rows) {
    const std::size_t m = m_;
    for (std::size_t i = 0; i < m; ++i) {
      if (!none_negative(rows.column(i, 0), rows.slots().right() * rows.nodes())) return false;
    }
    // A block's rows are those of RowSlots, without the weights of the node before.
    const std::size_t width = rows.width() - m;
    const std::size_t sum = rows.slots().sum() - m;
    const std::size_t right = rows.slots().right() - m;
    std::vector<Real> block(m * width);
    for (std::size_t j = 0; j < rows.nodes(); ++j, ++done_) {
      for (std::size_t i = 0; i < m; ++i) {
        const auto row = rows.row(j, i);
        Real* out = &block[i * width];
        for (std::size_t c = 0; c < width; ++c) out[c] = row[m + c];
        for (std::size_t k = 0; k < m && done_ > 0; ++k) {
          if (row[k] == 0) continue;
          for (std::size_t l = 0; l < m; ++l) out[l] += row[k] * gains_[(done_ * m + k) * m + l];
          out[sum] += row[k] * slack_[k];
          out[right] += row[k] * values_[(done_ - 1) * m + k];
        }
      }
      if (!reduce(block, width)) return false;
      for (std::size_t i = 0; i < m; ++i) {
        std::copy_n(&block[i * width + m], m, &gains_[((done_ + 1) * m + i) * m]);
        slack_[i] = block[i * width + sum];
        values_[done_ * m + i] = block[i * width + right];
      }
    }
    return true;
  }

  /// Gauss-Jordan within one node. What a row gains on its own unknown cancels, and is not read.
  bool reduce(std::vector<Real>& block, std::size_t width) const {
    for (std::size_t p = 0; p < m_; ++p) {
      Real* source = &block[p * width];
      Real pivot = 0;
      for (std::size_t c = p + 1; c + 1 < width; ++c) pivot += source[c];
      if (!(pivot > 0)) return false;
      for (std::size_t c = p + 1; c < width; ++c) source[c] /= pivot;
      for (std::size_t i = 0; i < m_; ++i) {
        if (i == p) continue;
        Real* target = &block[i * width];
        for (std::size_t c = p + 1; c < width; ++c) target[c] += target[p] * source[c];
      }
    }
    return true;
  }

  template <class Entries>
  static Real least(const Entries& row, std::size_t coupling) {
    const auto min = [](const Real& a, const Real& b) -> Real { return a < b ? a : b; };
    return min(min(min(row[0], row[1]), min(row[4], row[5])), min(row[6], row[coupling]));
  }

  /// The same for m = 2 by Cramer's rule, with the state in registers and one division a node.
  /// Slots 0 and 1 are before, 2 and 3 own, 4 and 5 after; 6 is the sum, and 7 the right side.
  LAYERCHECK_CLONED bool absorb_pairs(const Rows<Real>& rows) {
    Real* stored = &gains_[done_ * 4];
    Real* values = &values_[done_ * 2];
    std::array<Real, 4> g{stored[0], stored[1], stored[2], stored[3]};
    std::array<Real, 2> t{slack_[0], slack_[1]};
    std::array<Real, 2> y{};
    if (done_ > 0) y = {values[-2], values[-1]};
    const std::size_t count = rows.nodes();

    bool regular = true;
    auto p = rows.row(0, 0);
    auto q = rows.row(0, 1);
    for (std::size_t j = 0; j < count; ++j, ++p.first, ++q.first) {
      const Real c0 = p[3] + p[0] * g[1] + p[1] * g[3];
      const Real c1 = q[2] + q[0] * g[0] + q[1] * g[2];
      const Real s0 = p[6] + p[0] * t[0] + p[1] * t[1];
      const Real s1 = q[6] + q[0] * t[0] + q[1] * t[1];
      const Real r0 = p[7] + p[0] * y[0] + p[1] * y[1];
      const Real r1 = q[7] + q[0] * y[0] + q[1] * y[1];
      const Real e0 = s0 + (p[4] + p[5]);
      const Real e1 = s1 + (q[4] + q[5]);
      const Real d0 = e0 + c0;
      const Real d1 = e1 + c1;
      const Real determinant = e0 * d1 + e1 * c0;
      // Tested here, the signs cost nothing: the loop waits for the division. NaN shows in the
      // determinant.
      regular &= determinant > 0;
      regular &= least(p, 3) >= 0;
      regular &= least(q, 2) >= 0;
      const Real scale = 1 / determinant;
      g = {(d1 * p[4] + c0 * q[4]) * scale, (d1 * p[5] + c0 * q[5]) * scale,
           (c1 * p[4] + d0 * q[4]) * scale, (c1 * p[5] + d0 * q[5]) * scale};
      t = {(d1 * s0 + c0 * s1) * scale, (c1 * s0 + d0 * s1) * scale};
      y = {(d1 * r0 + c0 * r1) * scale, (c1 * r0 + d0 * r1) * scale};
      for (std::size_t c = 0; c < 4; ++c) stored[4 * j + 4 + c] = g[c];
      values[2 * j] = y[0];
      values[2 * j + 1] = y[1];
    }
    slack_ = {t[0], t[1]};
    done_ += count;
    return regular;
  }

  void substitute_pairs() {
    std::array<Real, 2> u{values_[2 * done_ - 2], values_[2 * done_ - 1]};
    for (std::size_t j = done_ - 1; j-- > 0;) {
      const Real* g = &gains_[4 * j + 4];
      u = {values_[2 * j] + g[0] * u[0] + g[1] * u[1],
           values_[2 * j + 1] + g[2] * u[0] + g[3] * u[1]};
      values_[2 * j] = u[0];
      values_[2 * j + 1] = u[1];
    }
  }

  std::size_t m_;
  std::size_t done_ = 0;
  std::unique_ptr<Real[]> gains_;  // not a vector, which would spend a pass on zeroing
  std::vector<Real> values_;
  std::vector<Real> slack_;
};

}  // namespace layercheck::detail
