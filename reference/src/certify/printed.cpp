#include "layercheck/internal/printed.hpp"

#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/precise.hpp"

namespace layercheck::detail {
namespace {

constexpr int spare_digits = 20;  // of x, beyond those of the values; and the step in adding more
constexpr int digits_of_ends = 200;  // beyond these, two formulas for one end may differ

/// Rounded to the nearest, or inward where that would leave the interval.
std::string decimal_inside(const Precise& x, const Precise& left, const Precise& right,
                           int digits) {
  const Precise nearest(x.str(digits));
  const Precise slack = pow(Precise(10), -digits_of_ends) * (right - left);
  const int inward = nearest < left - slack ? 1 : nearest > right + slack ? -1 : 0;
  if (inward == 0 || x == 0) return (inward == 0 ? nearest : x).str(digits);
  const Precise unit = pow(Precise(10), floor(log10(abs(x))) + 1 - digits);
  return Precise(nearest + inward * unit).str(digits);
}

}  // namespace

PrintedPoint printed_point(const Reference& truth, const System& system, const Formula& x,
                           int digits, int derivative) {
  PrintedPoint point{"", truth.decimals(x, derivative)};
  const Precise at = precise_value(x);
  for (int count = digits + spare_digits; count <= digits_of_ends; count += spare_digits) {
    point.x = decimal_inside(at, precise_value(system.left), precise_value(system.right), count);
    if (Precise(point.x) == at ||
        std::ranges::equal(truth.decimals(parse_formula(point.x), derivative), point.u, {},
                           &Decimal::text, &Decimal::text))
      return point;
  }
  point.x = at.str(digits_of_ends + spare_digits);
  return point;
}

std::string printed_coordinate(const System& system, std::size_t axis, const Formula& x) {
  constexpr int digits = 36;  // a Point has 32
  const auto [low, high] = extent_of(system, axis);
  return decimal_inside(precise_value(x), precise_value(low), precise_value(high), digits);
}

PrintedPoint printed_point(const Certificate& certificate, const System& system, const Formula& x,
                           int digits) {
  PrintedPoint point = printed_point(certificate.reference(), system, x, digits, 0);
  for (std::size_t i = 0; i < point.u.size(); ++i) {
    Decimal& value = point.u[i];
    value.error = certificate.error_bound();
    for (const Formula& at : {x, parse_formula(point.x)}) {
      const Range miss = certificate.enclose(parse_formula(value.text) - unknown_symbol(i, 0), at);
      value.error = std::max({value.error, -miss.least, miss.greatest});
    }
    if (!std::isfinite(value.error))
      throw NoAnswer("not certified: the point " + to_string(x) +
                     " cannot be enclosed. Write it more simply.");
  }
  return point;
}

}  // namespace layercheck::detail
