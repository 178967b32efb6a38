#pragma once

// Interval evaluation of a program, sharpened at every step by the mean value theorem.
// This is the mean value form of [Moore, Kearfott and Cloud 2009].

#include <array>
#include <boost/multiprecision/mpfi.hpp>

#include "layercheck/internal/precise.hpp"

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

/// The range of one variable.
struct Extent {
  Float57 low, high;
};

class Enclosure {
 public:
  /// Of a program with so many variables.
  explicit Enclosure(const Program& program, std::size_t axes = 1);

  /// Encloses every instruction's value and derivatives on a box.
  void over(std::span<const Extent> box);
  void over(const Float57& a, const Float57& b) { over(std::array{Extent{a, b}}); }
  [[nodiscard]] const Interval& value(std::size_t instruction) const { return value_[instruction]; }
  /// At the centre of the box.
  [[nodiscard]] const Interval& middle(std::size_t instruction) const {
    return middle_[instruction];
  }
  [[nodiscard]] const Interval& slope(std::size_t instruction, std::size_t axis = 0) const {
    return slopes_[axis][instruction];
  }
  [[nodiscard]] bool varies(std::size_t instruction, std::size_t axis) const {
    return varies_[axis][instruction];
  }

 private:
  const Program& program_;
  std::vector<Interval> value_, middle_;
  std::vector<std::vector<Interval>> slopes_;
  std::vector<std::vector<bool>> varies_;
};

}  // namespace layercheck::detail
