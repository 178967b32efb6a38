#pragma once

#include "layercheck/detail/program.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {

/// The value of a rate such as ln(N)/N.
inline double rate_at(const Formula& rate, Resolution at) {
  const std::array values{double(at.N), double(at.M)};
  return Evaluator<double>(Program({rate}, {"N", "M"})).at(values);
}

/// What is left of a rate in N and M when the other is infinite; nothing if it has no term in this
/// one.
inline std::optional<Formula> part_of_rate(const std::optional<Formula>& rate,
                                           const std::string& own, const std::string& other) {
  Formula part;
  for (const Formula& term : terms_of(rate.value_or(0))) {
    if (term.depends_on(own)) part = part + substitute(term, {{other, Formula::number(1e30)}});
  }
  return part.is_zero() ? std::nullopt : std::optional(part);
}

/// The order in 1/N that a rate has where its logarithms hardly count, with M = N.
inline double limiting_order(const Formula& rate) {
  const auto at = [&](int power) {
    return value_of(call(Op::ln, substitute(rate, {{"N", Formula::number(std::ldexp(1, power))},
                                                   {"M", Formula::number(std::ldexp(1, power))}})));
  };
  return (at(60) - at(61)) / std::log(2);
}

}  // namespace layercheck::detail
