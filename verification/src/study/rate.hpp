#pragma once

#include "layercheck/detail/program.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {

/// The value of a rate such as ln(N)/N.
inline double rate_at(const Formula& rate, Resolution at) {
  const std::array values{double(at.N), double(at.M)};
  return Evaluator<double>(Program({rate}, {"N", "M"})).at(values);
}

/// The order in 1/N that a rate has where its logarithms hardly count.
inline double limiting_order(const Formula& rate) {
  const auto at = [&](int power) {
    return value_of(call(Op::ln, substitute(rate, {{"N", Formula::number(std::ldexp(1, power))}})));
  };
  return (at(60) - at(61)) / std::log(2);
}

}  // namespace layercheck::detail
