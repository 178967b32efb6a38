// How far rounding and printing may move a solution.

#include <bit>

#include "layercheck/detail/clones.hpp"
#include "layercheck/subject.hpp"

namespace layercheck {
namespace detail {

// The constant term is the accuracy of evaluated formulas; measured growth is about N/20 and
// N^2/2000 roundings on the paper's Example 1.
double monotone_rounding(std::size_t N) { return 2e-12 + 4 * double(N) * 0x1p-53; }
double pivoted_rounding(std::size_t N, double unit_roundoff) {
  return 2e-12 + double(N) * double(N) * unit_roundoff;
}

LAYERCHECK_CLONED double max_norm(const std::vector<double>& values) {
  // As integers, magnitudes keep their order and NaN is the greatest; and this vectorises.
  std::int64_t norm = 0;
  for (const double value : values)
    norm = std::max(norm, std::bit_cast<std::int64_t>(std::abs(value)));
  return std::bit_cast<double>(norm);
}

double doubt(const Computed& computed, std::size_t r, double norm) {
  return (computed.rounding + computed.allowance) * norm +
         (computed.value_noise.empty() ? 0 : computed.value_noise[r]);
}

}  // namespace detail
}  // namespace layercheck
