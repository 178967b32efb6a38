#pragma once

#include "layercheck/detail/program.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {

/// The value of a rate such as ln(N)/N.
inline double rate_at(const Formula& rate, Resolution at) {
  const std::array values{double(at.N), double(at.M)};
  return Evaluator<double>(Program({rate}, {"N", "M"})).at(values);
}

}  // namespace layercheck::detail
