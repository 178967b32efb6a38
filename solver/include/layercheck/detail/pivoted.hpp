#pragma once

// Gaussian elimination with scaled partial pivoting for block tridiagonal systems that are not
// M-matrices. Rows stream through, and only the upper factor is kept.

#include <algorithm>
#include <cmath>
#include <vector>

#include "layercheck/detail/rows.hpp"

namespace layercheck::detail {

template <class Real>
class PivotedElimination {
 public:
  PivotedElimination(std::size_t m, std::size_t nodes)
      : m_(m),
        slots_{m},
        right_(slots_.weights()),
        width_(right_ + 1),
        window_(2 * m * width_),
        values_(nodes * m) {
    gains_.reserve(nodes * 2 * m * m);
  }

  /// Takes the next rows. False if the system is singular.
  bool absorb(const Rows<Real>& rows) {
    for (std::size_t j = 0; j < rows.nodes(); ++j) {
      for (std::size_t i = 0; i < m_; ++i) load(rows.row(j, i), i);
      if (seen_ > 0 && !eliminate(2 * m_)) return false;
      shift();
      if (++seen_ * m_ == values_.size()) return eliminate(m_);
    }
    return true;
  }

  std::vector<Real> finish() && {
    for (std::size_t r = values_.size(); r-- > 0;) {
      const std::size_t next = (r / m_ + 1) * m_;
      for (std::size_t c = 0; c < 2 * m_ && next + c < values_.size(); ++c) {
        values_[r] -= gains_[r * 2 * m_ + c] * values_[next + c];
      }
    }
    return std::move(values_);
  }

 private:
  Real* row(std::size_t r) { return &window_[r * width_]; }

  template <class Entries>
  void load(Entries stored, std::size_t i) {
    using std::abs;
    Real* out = row(m_ + i);
    Real diagonal = stored[slots_.sum()];
    for (std::size_t c = 0; c < right_; ++c) {
      out[c] = -stored[c];
      diagonal += stored[c];
    }
    out[slots_.own(i)] += diagonal;
    out[right_] = stored[slots_.right()];
    Real size = 0;
    for (std::size_t c = 0; c < right_; ++c) size = std::max<Real>(size, abs(out[c]));
    for (std::size_t c = 0; c < width_ && size > 0; ++c) out[c] /= size;
  }

  /// Solves the first `height` rows of the window for its first m unknowns.
  bool eliminate(std::size_t height) {
    using std::abs;
    for (std::size_t p = 0; p < m_; ++p) {
      std::size_t best = p;
      for (std::size_t r = p + 1; r < height; ++r) {
        if (abs(row(r)[p]) > abs(row(best)[p])) best = r;
      }
      if (best != p) std::swap_ranges(row(p), row(p) + width_, row(best));
      const Real pivot = row(p)[p];
      if (!(abs(pivot) > 0)) return false;
      for (std::size_t c = p + 1; c < width_; ++c) row(p)[c] /= pivot;
      for (std::size_t r = 0; r < height; ++r) {
        if (r == p) continue;
        for (std::size_t c = p + 1; c < width_; ++c) row(r)[c] -= row(r)[p] * row(p)[c];
      }
    }
    for (std::size_t p = 0; p < m_; ++p) {
      gains_.insert(gains_.end(), row(p) + m_, row(p) + right_);
      values_[(seen_ - 1) * m_ + p] = row(p)[right_];
    }
    return true;
  }

  /// Moves the remaining rows up and the window one node on.
  void shift() {
    for (std::size_t i = 0; i < m_; ++i) {
      std::copy_n(row(m_ + i) + m_, 2 * m_, row(i));
      std::fill_n(row(i) + 2 * m_, m_, Real(0));
      row(i)[right_] = row(m_ + i)[right_];
    }
  }

  std::size_t m_;
  RowSlots slots_;
  std::size_t right_;  // in a row of the window, which has the entries of three nodes before it
  std::size_t width_;
  std::size_t seen_ = 0;
  std::vector<Real> window_;
  std::vector<Real> gains_;
  std::vector<Real> values_;
};

}  // namespace layercheck::detail
