// How far rounding and printing may move a solution.

#include "layercheck/internal/rounding.hpp"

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

void estimate_rounding(Computed& computed, std::size_t N) {
  // A double passes for a float by chance half of the time at most, if printing blurs it by less
  // than a quarter of their spacing. This many telling values leave no room for chance.
  constexpr std::size_t least_telling = 12;
  const Solution<double>& u = computed.solution;
  std::size_t telling = 0;
  bool floats = true;
  for (std::size_t r = 0; r < u.values.size() && floats; ++r) {
    const double size = std::abs(u.values[r]);
    const double noise = computed.value_noise.empty() ? 0 : computed.value_noise[r];
    floats = size < 1e38 && std::abs(size - double(float(size))) <= noise + 1e-37;
    if (!floats || size < 1e-30) continue;
    const double leading = std::scalbn(size, 20 - std::ilogb(size));  // whole for j/N, in any type
    telling += std::size_t(noise < 0x1p-26 * size && leading != std::floor(leading));
  }
  computed.single_precision = floats && telling >= least_telling;
  computed.rounding = pivoted_rounding(N, computed.single_precision ? 0x1p-24 : 0x1p-53);
  computed.allowance = outside_allowance;
  const auto is_float = [&](std::size_t j) {
    return std::abs(u.mesh.x(j) - double(float(u.mesh.x(j)))) <= 2 * computed.position_noise[j];
  };
  bool float_nodes = computed.single_precision;
  for (std::size_t j = 0; j < computed.position_noise.size() && float_nodes; ++j)
    float_nodes = is_float(j);
  for (std::size_t j = 0; j < computed.position_noise.size() && float_nodes; ++j) {
    computed.position_noise[j] =
        std::max(computed.position_noise[j], 0x1p-24 * std::abs(u.mesh.x(j)));
  }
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
