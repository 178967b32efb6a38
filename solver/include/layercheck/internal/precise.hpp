#pragma once

// Fixed precisions: Boost's variable one is a static shared by all threads.
// This header is slow to compile, so only source files include it.

#include <boost/multiprecision/mpfr.hpp>

#include "layercheck/detail/program.hpp"
#include "layercheck/mesh.hpp"

namespace layercheck::detail {

template <unsigned Digits>
using Float = boost::multiprecision::number<
    boost::multiprecision::mpfr_float_backend<Digits, boost::multiprecision::allocate_stack>,
    boost::multiprecision::et_off>;

// Each fills a whole number of 64-bit words.
using Float57 = Float<57>;
using Float115 = Float<115>;
using Precise = Float<230>;

struct Constants {
  std::vector<Precise> values;
};

/// Lets this thread's MPFR numbers hold cosh(1/eps), which users write in closed forms.
void widen_exponent_range();

Precise precise_value(const Formula& constant);

/// For an output that is not finite at x: its limit there, if it has one. A pole at an end, where a
/// condition stands in for the equation, counts as 0.
Precise limit_of(const Program& program, std::size_t output, const Precise& x, const Precise& left,
                 const Precise& right);

template <class To, class From>
To convert(const From& value) {
  if constexpr (std::is_same_v<To, From> || std::is_same_v<From, double>) {
    return To(value);
  } else if constexpr (std::is_same_v<To, double>) {
    return mpfr_get_d(value.backend().data(), MPFR_RNDN);
  } else {
    To result;
    mpfr_set(result.backend().data(), value.backend().data(), MPFR_RNDN);
    return result;
  }
}

/// From the nearer end.
template <class Real>
Point point_at(const Real& x, const Real& left, const Real& right) {
  const End end = x - left <= right - x ? End::left : End::right;
  const Real offset = x - (end == End::left ? left : right);
  const auto high = convert<double>(offset);
  return Point::precisely(end, high, convert<double>(Real(offset - high)));
}

}  // namespace layercheck::detail
