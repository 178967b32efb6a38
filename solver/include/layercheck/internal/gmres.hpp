#pragma once

// GMRES [Saad and Schultz 1986], for a matrix that has been factored but for a few far terms.

#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <utility>
#include <vector>

namespace layercheck::detail {

using FarProduct = std::function<std::vector<double>(const std::vector<double>&)>;

namespace krylov {

inline double conjugate(double z) { return z; }
inline std::complex<double> conjugate(std::complex<double> z) { return std::conj(z); }

template <class Number>
Number dot(const std::vector<Number>& a, const std::vector<Number>& b) {
  Number sum = 0;
  for (std::size_t r = 0; r < a.size(); ++r) sum += conjugate(a[r]) * b[r];
  return sum;
}

template <class Number>
void add(std::vector<Number>& sum, Number factor, const std::vector<Number>& v) {
  for (std::size_t r = 0; r < sum.size(); ++r) sum[r] += factor * v[r];
}

/// Scales a vector to length 1, and returns the length that it had.
template <class Number>
double normalise(std::vector<Number>& v) {
  double largest = 0;
  for (const Number& value : v)
    largest = std::max(largest, std::abs(std::real(value)) + std::abs(std::imag(value)));
  if (largest == 0) return std::abs(dot(v, v));  // 0, or not a number
  for (Number& value : v) value /= largest;
  const double length = std::sqrt(std::abs(dot(v, v)));
  for (Number& value : v) value /= length;
  return largest * length;
}

}  // namespace krylov

/// The x with x + far(x) = b. That takes one step more than the rank of `far`, and about ten for an
/// integral operator. It is not finite if there is none.
template <class Number, class Far>
std::vector<Number> solve_beside(std::vector<Number> b, const Far& far) {
  constexpr std::size_t most_steps = 150;
  constexpr double converged = 1e-15;  // of b
  constexpr double exhausted =
      1e-14;  // a step that is this short beside its image adds only rounding
  const double size = krylov::normalise(b);
  if (size == 0) return b;
  std::vector<std::vector<Number>> basis{b};
  std::vector<std::vector<Number>> triangle;  // by columns
  std::vector<std::pair<Number, Number>> rotations;
  std::vector<Number> right{1};
  for (bool more = true; more && std::abs(right.back()) > converged;) {
    std::vector<Number> next = far(basis.back());
    const double image = std::sqrt(std::abs(krylov::dot(next, next)));
    std::vector<Number>& column = triangle.emplace_back(basis.size());
    column.back() = 1;
    for (std::size_t n = 0; n < 2 * basis.size(); ++n) {  // once is not enough
      const Number share = krylov::dot(basis[n % basis.size()], next);
      krylov::add(next, -share, basis[n % basis.size()]);
      column[n % basis.size()] += share;
    }
    const double below = krylov::normalise(next);
    for (std::size_t k = 0; k < rotations.size(); ++k) {
      const auto [c, s] = rotations[k];
      const Number upper = krylov::conjugate(c) * column[k] + s * column[k + 1];
      column[k + 1] = c * column[k + 1] - s * std::exchange(column[k], upper);
    }
    more = below > exhausted * image;
    const double length = std::hypot(std::abs(column.back()), more ? below : 0);
    if (!(length > exhausted) || basis.size() > most_steps)
      return std::vector<Number>(b.size(), std::nan(""));
    const auto [c, s] = rotations.emplace_back(column.back() / length, more ? below / length : 0);
    column.back() = length;
    right.push_back(-s * right.back());
    right[right.size() - 2] *= krylov::conjugate(c);
    basis.push_back(std::move(next));
  }
  std::vector<Number> x(b.size());
  for (std::size_t k = triangle.size(); k-- > 0;) {
    const Number share = right[k] / triangle[k][k];
    for (std::size_t l = 0; l < k; ++l) right[l] -= share * triangle[k][l];
    krylov::add(x, size * share, basis[k]);
  }
  return x;
}

/// For m unknowns that take turns in runs of values. One of size 1/eps would hide the errors of the
/// others, so where their sizes lie far apart, each is measured by its own.
template <class Far>
std::vector<double> solve_beside(std::vector<double> b, const Far& far, std::size_t m,
                                 std::size_t run = 1) {
  constexpr double far_apart = 1e3, absent = 1e-60;
  std::vector<double> x = solve_beside(b, far);
  std::vector<double> sizes(m);
  for (std::size_t r = 0; r < x.size(); ++r)
    sizes[r / run % m] = std::max({sizes[r / run % m], std::abs(x[r]), std::abs(b[r])});
  const double largest = std::ranges::max(sizes);
  for (double& size : sizes) size = size > absent * largest ? size / largest : 1;
  if (far_apart * std::ranges::min(sizes) > 1) return x;
  const auto scaled = [&](std::vector<double> v, bool back) {
    for (std::size_t r = 0; r < v.size(); ++r)
      v[r] = back ? v[r] * sizes[r / run % m] : v[r] / sizes[r / run % m];
    return v;
  };
  return scaled(solve_beside(scaled(std::move(b), false),
                             [&](const std::vector<double>& v) {
                               return scaled(far(scaled(v, true)), false);
                             }),
                true);
}

}  // namespace layercheck::detail
