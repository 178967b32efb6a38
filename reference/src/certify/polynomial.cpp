#include "polynomial.hpp"

namespace layercheck::detail {

Polynomial operator+(Polynomial a, const Polynomial& b) {
  a.resize(std::max(a.size(), b.size()));
  for (std::size_t k = 0; k < b.size(); ++k) a[k] += b[k];
  return a;
}

Polynomial operator*(const Ball& factor, Polynomial a) {
  for (Ball& c : a) mpfi_mul(c.raw(), c.raw(), factor.raw());
  return a;
}

Polynomial product(const Polynomial& a, const Polynomial& b, std::size_t terms) {
  Polynomial result(std::min(a.size() + b.size() - 1, terms));
  Ball scratch;
  for (std::size_t j = 0; j < a.size(); ++j) {
    for (std::size_t k = 0; k < b.size() && j + k < result.size(); ++k)
      result[j + k].add_product(a[j], b[k], scratch);
  }
  return result;
}

Polynomial differentiated(const Polynomial& a) {
  Polynomial result;
  for (std::size_t k = 1; k < a.size(); ++k) result.push_back(double(k) * a[k]);
  return result.empty() ? Polynomial(1) : result;
}

Ball evaluated(const Polynomial& a, const Ball& s) {
  Ball sum;
  for (std::size_t k = a.size(); k-- > 0;) {
    mpfi_mul(sum.raw(), sum.raw(), s.raw());
    sum += a[k];
  }
  return sum;
}

Polynomial from_chebyshev(const std::vector<Ball>& series) {
  // Clenshaw's recurrence b = c + 2 s b' - b'', on polynomials; the last step takes s once.
  Polynomial next(series.size());
  Polynomial after(series.size());
  Ball scratch;
  for (std::size_t k = series.size(); k-- > 0;) {
    mpfi_sub(after[0].raw(), series[k].raw(), after[0].raw());
    for (std::size_t j = 1; j < series.size() - k; ++j) {
      mpfi_mul_2si(scratch.raw(), next[j - 1].raw(), k == 0 ? 0 : 1);
      mpfi_sub(after[j].raw(), scratch.raw(), after[j].raw());
    }
    std::swap(next, after);
  }
  return next;
}

Polynomial half_of(Polynomial a, int side) {
  for (std::size_t k = 0; k < a.size(); ++k) mpfi_mul_2si(a[k].raw(), a[k].raw(), -long(k));
  for (std::size_t j = 0; j + 1 < a.size(); ++j) {
    for (std::size_t k = a.size() - 1; k > j; --k)
      (side > 0 ? mpfi_add : mpfi_sub)(a[k - 1].raw(), a[k - 1].raw(), a[k].raw());
  }
  return a;
}

Ball range_of(const Polynomial& a) {
  // Horner's rule, with 2 s T_k = T_(k+1) + T_|k-1|; the halves are taken out beforehand.
  std::vector<Ball> series(a.size() + 1);
  std::vector<Ball> next(a.size() + 1);
  Ball scratch;
  for (std::size_t k = a.size(); k-- > 0;) {
    mpfi_mul_2si(scratch.raw(), a[k].raw(), -long(k));
    mpfi_add(next[0].raw(), series[1].raw(), scratch.raw());
    for (std::size_t j = 1; j < a.size() - k; ++j)
      mpfi_add(next[j].raw(), series[j - 1].raw(), series[j + 1].raw());
    next[1] += series[0];
    std::swap(series, next);
  }
  const Ball unit = Ball::between(-1, 1);
  for (std::size_t j = 1; j < series.size(); ++j) series[0].add_product(unit, series[j], scratch);
  return series[0];
}

double size_of(const Polynomial& a) {
  double sum = 0;
  for (const Ball& c : a) sum += c.magnitude();
  return sum;
}

}  // namespace layercheck::detail
