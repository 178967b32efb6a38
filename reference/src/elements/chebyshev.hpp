#pragma once

#include <map>
#include <mutex>
#include <vector>

#include "dense_matrix.hpp"
#include "layercheck/internal/precise.hpp"

namespace layercheck::detail {

/// Polynomials of one degree on [0, 1], by their values at the Chebyshev extreme points.
template <class Real>
class Chebyshev {
 public:
  static const Chebyshev& of_degree(std::size_t n) {
    static std::mutex mutex;
    static std::map<std::size_t, Chebyshev> known;
    const std::lock_guard lock(mutex);
    return known.try_emplace(n, n).first->second;
  }

  explicit Chebyshev(std::size_t n) : degree(n) {
    using std::acos, std::sin;
    std::vector<Real> sines;  // of k pi / 2n; differences of nodes are products of these
    for (std::size_t k = 0; k <= 2 * n; ++k) {
      sines.push_back(k > n ? sines[2 * n - k] : Real(sin(acos(Real(-1)) * Real(k) / Real(2 * n))));
    }
    for (std::size_t j = 0; j <= n; ++j) nodes.push_back(sines[j] * sines[j]);

    first.resize((n + 1) * (n + 1));
    second = first;
    for (std::size_t i = 0; i <= n; ++i) fill_row(i, sines);

    // A degree serves for seven digits fewer than itself, and two derivatives cost fewer than
    // twelve.
    const std::size_t bits = (n + 7) * 10 / 3;
    std::vector<Real> entries;
    for (std::size_t j = 0; j <= n; ++j) {
      for (const auto* matrix : {&first, &second})
        entries.insert(entries.end(), matrix->data() + j * (n + 1) + 1,
                       matrix->data() + (j + 1) * (n + 1));
    }
    derivatives = {entries, n, bits};
    entries.clear();
    for (std::size_t k = 0; k <= n; ++k) {
      for (std::size_t j = 0; j <= n; ++j) {
        const Real& sine = sines[k * (n - j) % (2 * n)];
        entries.push_back((1 - 2 * sine * sine) * (k % n == 0 ? 1 : 2) /
                          Real(j % n == 0 ? 2 * n : n));
      }
    }
    transform_ = {entries, n + 1, bits};
  }

  /// The coefficients of T_k(2t - 1), from the values at the nodes.
  [[nodiscard]] std::vector<Real> coefficients(const Real* values) const {
    std::vector<Real> result(degree + 1);
    transform_.apply(values, result.data());
    return result;
  }

  std::size_t degree;
  std::vector<Real> nodes;
  std::vector<Real> first, second;  ///< differentiation matrices, by rows
  /// From the values at nodes 1 to n, less that at node 0, to both derivatives at each node in
  /// turn.
  DenseMatrix<Real> derivatives;

 private:
  void fill_row(std::size_t i, const std::vector<Real>& sines) {
    const std::size_t n = degree;
    const auto weight = [n](std::size_t j) { return (j % 2 == 0 ? 1 : -1) * (j % n == 0 ? 1 : 2); };
    const auto apart = [&](std::size_t j) -> Real {
      return sines[i + j] * (i > j ? sines[i - j] : Real(-sines[j - i]));
    };
    Real* d1 = &first[i * (n + 1)];
    Real* d2 = &second[i * (n + 1)];
    for (std::size_t j = 0; j <= n; ++j) {
      if (j == i) continue;
      d1[j] = Real(weight(j)) / (weight(i) * apart(j));
      d1[i] -= d1[j];
    }
    for (std::size_t j = 0; j <= n; ++j) {
      if (j == i) continue;
      d2[j] = 2 * d1[j] * (d1[i] - 1 / apart(j));
      d2[i] -= d2[j];
    }
  }

  DenseMatrix<Real> transform_;
};

/// Clenshaw's recurrence at s in [-1, 1].
template <class Real>
Real sum_series(const std::vector<Real>& c, const Real& s) {
  Real b1 = 0;
  Real b2 = 0;
  const Real twice = 2 * s;
  for (std::size_t k = c.size(); k-- > 1;) b2 = std::exchange(b1, twice * b1 + (c[k] - b2));
  return s * b1 + (c[0] - b2);
}

/// The series of the derivative, on an element of the given width.
template <class Real>
std::vector<Real> differentiate_series(const std::vector<Real>& c, const Real& width) {
  std::vector<Real> d(c.size() + 1);
  const Real scale = 4 / width;
  for (std::size_t k = c.size(); k-- > 1;) d[k - 1] = d[k + 1] + Real(k) * c[k] * scale;
  d[0] /= 2;
  d.pop_back();
  return d;
}

}  // namespace layercheck::detail
