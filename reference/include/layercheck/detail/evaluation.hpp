#pragma once

// Values of a reference for those who need its errors apart, or all of its digits.

#include "layercheck/detail/precise.hpp"
#include "layercheck/reference.hpp"

namespace layercheck::detail {

struct RoundedValue {
  double value = 0;
  double error = 0;     ///< of the reference itself
  double rounding = 0;  ///< from evaluating it in doubles
};
RoundedValue rounded_value(const Reference& reference, Point point, std::size_t i, int derivative);

Precise precise_value(const Reference& reference, const Precise& x, std::size_t i, int derivative);

}  // namespace layercheck::detail
