#pragma once

// Intervals of any precision, rounded outward by MPFI. Nothing here clips a domain or takes a
// rounded constant as exact: what may have no value is not bounded.

#include <mpfi.h>

#include <string>
#include <vector>

#include "layercheck/internal/precise.hpp"
#include "layercheck/problem.hpp"

namespace layercheck::detail {

class Ball {
 public:
  /// Of the results on this thread.
  static inline thread_local mpfr_prec_t bits = 256;

  Ball(double value = 0) {
    mpfi_init2(value_, bits);
    mpfi_set_d(value_, value);
  }
  Ball(const Ball& other) {
    mpfi_init2(value_, bits);
    mpfi_set(value_, other.value_);
  }
  Ball(Ball&& other) noexcept : value_{other.value_[0]}, owns_(std::exchange(other.owns_, false)) {}
  Ball& operator=(Ball other) noexcept {
    std::swap(value_[0], other.value_[0]);
    std::swap(owns_, other.owns_);
    return *this;
  }
  ~Ball() {
    if (owns_) mpfi_clear(value_);
  }

  /// A single number that is near this one.
  static Ball near(const Precise& value) {
    Ball result;
    mpfr_set(&result.value_->left, value.backend().data(), MPFR_RNDN);
    mpfi_set_fr(result.value_, &result.value_->left);
    return result;
  }
  static Ball between(double low, double high) { return Ball(low).with(mpfi_union, high); }

  [[nodiscard]] Ball with(int (*operation)(mpfi_ptr, mpfi_srcptr, mpfi_srcptr),
                          const Ball& other) const {
    Ball result;
    operation(result.value_, value_, other.value_);
    return result;
  }
  [[nodiscard]] Ball through(int (*function)(mpfi_ptr, mpfi_srcptr)) const {
    Ball result;
    function(result.value_, value_);
    return result;
  }

  friend Ball operator+(const Ball& a, const Ball& b) { return a.with(mpfi_add, b); }
  friend Ball operator-(const Ball& a, const Ball& b) { return a.with(mpfi_sub, b); }
  friend Ball operator*(const Ball& a, const Ball& b) { return a.with(mpfi_mul, b); }
  friend Ball operator/(const Ball& a, const Ball& b) {
    return b.has_zero() ? between(-HUGE_VAL, HUGE_VAL) : a.with(mpfi_div, b);
  }
  Ball operator-() const { return through(mpfi_neg); }
  Ball& operator+=(const Ball& other) {
    mpfi_add(value_, value_, other.value_);
    return *this;
  }
  /// Adds a b, with `scratch` in place of a new number.
  void add_product(const Ball& a, const Ball& b, Ball& scratch) {
    mpfi_mul(scratch.value_, a.value_, b.value_);
    *this += scratch;
  }

  [[nodiscard]] bool is_bounded() const {
    return mpfi_nan_p(value_) == 0 && mpfi_bounded_p(value_) != 0;
  }
  [[nodiscard]] bool has_zero() const {
    return mpfi_nan_p(value_) != 0 || mpfi_has_zero(value_) != 0;
  }
  [[nodiscard]] bool is_zero() const { return is_bounded() && mpfi_is_zero(value_) != 0; }
  [[nodiscard]] bool is_not_negative() const {
    return is_bounded() && mpfr_sgn(&value_->left) >= 0;
  }
  [[nodiscard]] bool is_not_positive() const {
    return is_bounded() && mpfr_sgn(&value_->right) <= 0;
  }
  [[nodiscard]] double low() const {
    return is_bounded() ? mpfr_get_d(&value_->left, MPFR_RNDD) : -HUGE_VAL;
  }
  [[nodiscard]] double high() const {
    return is_bounded() ? mpfr_get_d(&value_->right, MPFR_RNDU) : HUGE_VAL;
  }
  [[nodiscard]] double magnitude() const { return std::max(-low(), high()); }
  [[nodiscard]] double width() const { return (*this - *this).high(); }

  [[nodiscard]] mpfi_ptr raw() { return value_; }
  [[nodiscard]] mpfi_srcptr raw() const { return value_; }

 private:
  mpfi_t value_;
  bool owns_ = true;
};

}  // namespace layercheck::detail
