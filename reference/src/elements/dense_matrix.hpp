#pragma once

// A small matrix that is applied to many vectors. That is most of the cost of a reference, so for
// MPFR numbers it is done in fixed point, where a product is a few machine multiplications.

#include <cstdint>
#include <vector>

#include "layercheck/detail/clones.hpp"
#include "layercheck/internal/precise.hpp"

namespace layercheck::detail {

template <class Real>
class DenseMatrix {
 public:
  DenseMatrix() = default;
  /// `entries` go by rows. A result keeps `bits` of the largest entry of its row times the largest
  /// of the vector.
  DenseMatrix(const std::vector<Real>& entries, std::size_t columns, std::size_t bits)
      : columns_(columns), limbs_(bits / limb_bits + 1), entries_(entries.size() * limbs_) {
    for (std::size_t k = 0; k < entries.size(); k += columns)
      exponents_.push_back(split(&entries[k], &entries_[k * limbs_]));
  }

  void apply(const Real* vector, Real* result) const {
    if (!std::all_of(vector, vector + columns_, [](const Real& v) { return isfinite(v); })) {
      std::fill_n(result, exponents_.size(), std::numeric_limits<double>::quiet_NaN());
      return;
    }
    std::vector<long> parts(columns_ * limbs_);
    const long exponent = split(vector, parts.data());
    std::vector<mp_limb_t> sum(limbs_ + 2);
    for (std::size_t r = 0; r < exponents_.size(); ++r) {
      const long* row = &entries_[r * columns_ * limbs_];
      // From the least significant limb up, dropping the products that lie below it.
      Wide carry = 0;
      std::ranges::fill(sum, 0);
      for (std::size_t place = 0; place < limbs_; ++place) {
        for (std::size_t a = 0, b = limbs_ - 1 - place; a + place < limbs_; ++a, --b) {
          for (std::size_t c = 0; c < columns_; ++c)
            carry += Wide(row[a * columns_ + c]) * parts[b * columns_ + c];
        }
        deposit(sum, place, mp_limb_t(carry) & mask);
        carry >>= limb_bits;
      }
      // What is left is signed, and fills the rest in two's complement.
      for (std::size_t place = limbs_; place * limb_bits < sum.size() * GMP_NUMB_BITS;
           ++place, carry >>= limb_bits)
        deposit(sum, place, mp_limb_t(carry) & mask);
      auto size = mp_size_t(sum.size());
      if (carry < 0) mpn_neg(sum.data(), sum.data(), size);
      mpz_t whole;
      mpfr_set_z_2exp(result[r].backend().data(),
                      mpz_roinit_n(whole, sum.data(), carry < 0 ? -size : size),
                      exponent + exponents_[r] - long((limbs_ + 1) * limb_bits), MPFR_RNDN);
    }
  }

 private:
  __extension__ using Wide = __int128;
  static constexpr std::size_t limb_bits = 56;  // so that 2^15 products add up without overflow
  static constexpr mp_limb_t mask = (mp_limb_t{1} << limb_bits) - 1;

  static void deposit(std::vector<mp_limb_t>& words, std::size_t place, mp_limb_t limb) {
    const std::size_t word = place * limb_bits / GMP_NUMB_BITS;
    const std::size_t shift = place * limb_bits % GMP_NUMB_BITS;
    words[word] |= limb << shift;
    if (shift > 0 && word + 1 < words.size()) words[word + 1] |= limb >> (GMP_NUMB_BITS - shift);
  }

  /// Writes one row of limbs after another, the most significant first, and returns their exponent.
  long split(const Real* values, long* limbs) const {
    long top = std::numeric_limits<int>::min();
    for (std::size_t c = 0; c < columns_; ++c) {
      if (!values[c].is_zero()) top = std::max<long>(top, mpfr_get_exp(values[c].backend().data()));
    }
    boost::multiprecision::mpz_int whole;
    mpz_ptr digits = whole.backend().data();
    for (std::size_t c = 0; c < columns_; ++c) {
      if (values[c].is_zero()) continue;
      const long shift =
          mpfr_get_z_2exp(digits, values[c].backend().data()) - top + long(limbs_ * limb_bits);
      shift >= 0 ? mpz_mul_2exp(digits, digits, mp_bitcnt_t(shift))
                 : mpz_tdiv_q_2exp(digits, digits, mp_bitcnt_t(-shift));
      for (std::size_t place = 0; place < limbs_; ++place) {
        const auto word = mp_size_t(place * limb_bits / GMP_NUMB_BITS);
        const Wide pair = Wide(mpz_getlimbn(digits, word + 1) & mask) << GMP_NUMB_BITS |
                          mpz_getlimbn(digits, word);
        limbs[(limbs_ - 1 - place) * columns_ + c] =
            mpz_sgn(digits) * long(mp_limb_t(pair >> (place * limb_bits % GMP_NUMB_BITS)) & mask);
      }
    }
    return top;
  }

  std::size_t columns_ = 0, limbs_ = 0;
  std::vector<long> entries_, exponents_;
};

template <>
class DenseMatrix<double> {
 public:
  DenseMatrix() = default;
  DenseMatrix(const std::vector<double>& entries, std::size_t columns, std::size_t /*bits*/)
      : rows_(entries.size() / columns), by_columns_(entries.size()) {
    for (std::size_t k = 0; k < entries.size(); ++k)
      by_columns_[k % columns * rows_ + k / columns] = entries[k];
  }

  LAYERCHECK_CLONED void apply(const double* vector, double* result) const {
    std::fill_n(result, rows_, 0);
    for (std::size_t k = 0; k < by_columns_.size(); k += rows_) {
      const double factor = *vector++;
      for (std::size_t r = 0; r < rows_; ++r) result[r] += by_columns_[k + r] * factor;
    }
  }

 private:
  std::size_t rows_ = 0;
  std::vector<double> by_columns_;
};

}  // namespace layercheck::detail
