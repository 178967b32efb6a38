#pragma once

#include "layercheck/certificate.hpp"

namespace layercheck::detail {

/// A point and the values there, as they are printed.
struct PrintedPoint {
  std::string x;
  std::vector<Decimal> u;
};

/// The decimal x lies in the interval, and has at least `digits` digits: so many that the values
/// are the same there.
PrintedPoint printed_point(const Reference& truth, const System& system, const Formula& x,
                           int digits, int derivative);

/// A coordinate of a rectangle in decimal, with so many digits that no value would notice more.
std::string printed_coordinate(const System& system, std::size_t axis, const Formula& x);

/// The errors of the values are proved, at x and at its decimal.
PrintedPoint printed_point(const Certificate& certificate, const System& system, const Formula& x,
                           int digits);

}  // namespace layercheck::detail
