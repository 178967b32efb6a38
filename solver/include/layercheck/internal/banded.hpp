#pragma once

// A banded matrix that is factored once, with scaled partial pivoting, for many right-hand sides.

#include <algorithm>
#include <complex>
#include <utility>
#include <vector>

namespace layercheck::detail {

template <class Number>
class Banded {
 public:
  /// Makes this the zero matrix, with so many diagonals on each side of the main one.
  void reset(std::size_t size, std::size_t side) {
    size_ = size;
    side_ = side;
    entries_.assign(size * (3 * side + 1), Number(0));
    scales_.resize(size);
    pivots_.resize(size);
    ends_.resize(size);
    depths_.resize(size);
  }

  Number& operator()(std::size_t r, std::size_t c) { return entries_[3 * side_ * r + side_ + c]; }
  const Number& operator()(std::size_t r, std::size_t c) const {
    return entries_[3 * side_ * r + side_ + c];
  }

  /// A singular matrix gives solutions that are not finite.
  void factor() {
    for (std::size_t r = 0; r < size_; ++r) equilibrate(r);
    for (std::size_t p = 0; p < size_; ++p) {
      std::size_t best = p;
      depths_[p] = p + 1;
      for (std::size_t r = p + 1; r < std::min(p + side_ + 1, size_); ++r) {
        if (size_of((*this)(r, p)) > 0) depths_[p] = r + 1;
        if (size_of((*this)(r, p)) > size_of((*this)(best, p))) best = r;
      }
      pivots_[p] = best;
      if (best != p)
        std::swap_ranges(&(*this)(p, p), &(*this)(p, p) + (std::max(ends_[p], ends_[best]) - p),
                         &(*this)(best, p));
      std::swap(ends_[p], ends_[best]);
      const Number inverse = (*this)(p, p) = Number(1) / (*this)(p, p);
      for (std::size_t r = p + 1; r < depths_[p]; ++r) {
        const Number share = (*this)(r, p) = product((*this)(r, p), inverse);
        for (std::size_t c = p + 1; c < ends_[p]; ++c)
          (*this)(r, c) -= product(share, (*this)(p, c));
        ends_[r] = std::max(ends_[r], ends_[p]);
      }
    }
  }

  /// For an M-matrix with these row sums. Each pivot is a sum of terms that are not negative, so a
  /// right side that is not negative gives a solution that is not, even in floating point.
  void factor_monotone(std::vector<Number> sums) {
    for (std::size_t p = 0; p < size_; ++p) {
      scales_[p] = 1;
      pivots_[p] = p;
      ends_[p] = depths_[p] = std::min(p + side_ + 1, size_);
      Number pivot = sums[p];
      for (std::size_t c = p + 1; c < ends_[p]; ++c) pivot -= (*this)(p, c);
      const Number inverse = (*this)(p, p) = 1 / pivot;
      for (std::size_t r = p + 1; r < depths_[p]; ++r) {
        const Number share = (*this)(r, p) *= inverse;
        for (std::size_t c = p + 1; c < ends_[p]; ++c) (*this)(r, c) -= share * (*this)(p, c);
        sums[r] -= share * sums[p];
      }
    }
  }

  void solve(Number* b) const {
    if (side_ == 1 && size_ > 0) return solve_tridiagonal(b);
    for (std::size_t r = 0; r < size_; ++r) b[r] *= scales_[r];
    for (std::size_t p = 0; p < size_; ++p) {
      if (pivots_[p] != p) std::swap(b[p], b[pivots_[p]]);
      const Number known = b[p];
      for (std::size_t r = p + 1; r < depths_[p]; ++r) b[r] -= product((*this)(r, p), known);
    }
    for (std::size_t p = size_; p-- > 0;) {
      Number sum = b[p];
      for (std::size_t c = ends_[p]; c-- > p + 1;) sum -= product((*this)(p, c), b[c]);
      b[p] = product(sum, (*this)(p, p));
    }
  }

 private:
  /// The same steps, with the value on which the next row waits kept in a register.
  void solve_tridiagonal(Number* b) const {
    Number known = b[0] * scales_[0];
    for (std::size_t p = 0; p + 1 < size_; ++p) {
      Number next = b[p + 1] * scales_[p + 1];
      if (pivots_[p] != p) std::swap(known, next);
      b[p] = known;
      known = next - product((*this)(p + 1, p), known);
    }
    b[size_ - 1] = known;
    Number near(0);
    Number far(0);
    for (std::size_t p = size_; p-- > 0;) {
      const Number* row = &(*this)(p, p);
      b[p] = product(b[p] - product(row[2], far), row[0]) - product(product(row[1], row[0]), near);
      far = std::exchange(near, b[p]);
    }
  }

  static double size_of(const Number& value) {
    return std::abs(std::real(value)) + std::abs(std::imag(value));
  }
  static double product(double a, double b) { return a * b; }
  /// Without the library's care for infinities, which takes most of the time.
  static std::complex<double> product(std::complex<double> a, std::complex<double> b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
  }

  void equilibrate(std::size_t r) {
    const std::size_t first = r - std::min(r, side_);
    double largest = 0;
    ends_[r] = r + 1;
    for (std::size_t c = first; c < std::min(r + side_ + 1, size_); ++c) {
      largest = std::max(largest, size_of((*this)(r, c)));
      if (c > r && size_of((*this)(r, c)) > 0) ends_[r] = c + 1;
    }
    scales_[r] = 1 / largest;
    for (std::size_t c = first; c < ends_[r]; ++c) (*this)(r, c) *= scales_[r];
  }

  std::size_t size_ = 0, side_ = 0;
  std::vector<Number> entries_;
  std::vector<double> scales_;
  // Past the last entry of each row, and of each column below its pivot.
  std::vector<std::size_t> pivots_, ends_, depths_;
};

}  // namespace layercheck::detail
