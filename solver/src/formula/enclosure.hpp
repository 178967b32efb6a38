#pragma once

// Interval evaluation of a program, sharpened at every step by the mean value theorem.
// This is the mean value form of [Moore, Kearfott and Cloud 2009].

#include <boost/multiprecision/mpfi.hpp>

#include "layercheck/detail/precise.hpp"

namespace layercheck::detail {

using Interval = boost::multiprecision::number<boost::multiprecision::mpfi_float_backend<57>,
                                               boost::multiprecision::et_off>;

Float57 least(const Interval& value);
Float57 greatest(const Interval& value);
Float57 magnitude(const Interval& value);
/// The least absolute value in the interval.
Float57 mignitude(const Interval& value);
bool is_bounded(const Interval& value);
bool excludes_zero(const Interval& value);

/// One operation on intervals, without sharpening.
Interval enclose_step(const Instruction& step, const Interval& a, const Interval& b);

class Enclosure {
 public:
  explicit Enclosure(const Program& program);

  /// Encloses every instruction's value and derivative for x in [a, b].
  void over(const Float57& a, const Float57& b);
  [[nodiscard]] const Interval& value(std::size_t instruction) const { return value_[instruction]; }
  [[nodiscard]] const Interval& slope(std::size_t instruction) const { return slope_[instruction]; }

 private:
  const Program& program_;
  std::vector<Interval> value_, slope_, middle_;
};

}  // namespace layercheck::detail
