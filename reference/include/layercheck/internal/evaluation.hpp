#pragma once

// Values of a reference for those who need its errors apart, or all of its digits.

#include "layercheck/internal/precise.hpp"
#include "layercheck/reference.hpp"

namespace layercheck::detail {

struct RoundedValue {
  double value = 0;
  double error = 0;     ///< of the reference itself
  double rounding = 0;  ///< from evaluating it in doubles
};
RoundedValue rounded_value(const Reference& reference, Point point, std::size_t i, int derivative);

Precise precise_value(const Reference& reference, const Precise& x, std::size_t i, int derivative);

/// The ends of the elements, and the Chebyshev series of a component on one of them.
const std::vector<Precise>& joints_of(const Reference& reference);
std::vector<Precise> series_of(const Reference& reference, std::size_t element, std::size_t i);

/// For a time-dependent reference: a quick way to its values at fixed points, at any time.
std::function<std::vector<double>(double)> trace_of(const Reference& reference,
                                                    const std::vector<Point>& points);

/// The unknown constants of its system.
std::vector<Decimal> constants_of(const Reference& reference, const System& system);

}  // namespace layercheck::detail
