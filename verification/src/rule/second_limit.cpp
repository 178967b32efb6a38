// Equal increments for equal steps in ln(width) are a logarithm, and growing ones a power. Those of
// a bounded error shrink geometrically, or have no pattern.

#include "second_limit.hpp"

#include <algorithm>
#include <cmath>

namespace layercheck::detail {
namespace {

// Of the error, for each halving: a logarithm that makes up 3% of the error at 2^-50.
constexpr double least_increment = 6e-4;
// The ratio of successive increments. ln ln(1/eps) keeps 0.88, the bounded 1 - 1/ln(1/eps) keeps
// 0.8, and the slowest approach seen in a correct method, eps^(1/3), keeps 0.63 or less.
constexpr double steady_ratio = 0.85;
constexpr double shrinking_ratio = 0.7;
constexpr double power_ratio = 1.5;  // even the cube of a logarithm stays below it
constexpr std::size_t least_steady_steps = 3;
constexpr double adaptive_scatter = 1.4;  // correct adaptive meshes were seen to scatter by 1.38

}  // namespace

Growth judge_growth(const std::vector<double>& errors, const std::vector<double>& noise,
                    double halvings) {
  using Kind = Growth::Kind;
  const std::size_t n = errors.size();
  if (!std::ranges::all_of(errors, [](double e) { return std::isfinite(e); }))
    return {Kind::unclear};
  if (n <= least_steady_steps) return {};
  // Step k ends k points before the last.
  const auto increment = [&](std::size_t k) { return errors[n - 1 - k] - errors[n - 2 - k]; };
  const auto doubt = [&](std::size_t k) { return noise[n - 1 - k] + noise[n - 2 - k]; };
  const auto rises = [&](std::size_t k) {
    return increment(k) > least_increment * halvings * errors[n - 1 - k];
  };
  std::size_t steady = 0;
  while (steady + 1 < n && rises(steady) && increment(steady) > doubt(steady) &&
         (steady == 0 ||
          increment(steady - 1) + doubt(steady - 1) >= steady_ratio * increment(steady)))
    ++steady;
  if (steady >= least_steady_steps) {
    return {increment(0) > power_ratio * increment(1) ? Kind::power : Kind::logarithm,
            double(steady) * halvings, std::log2(errors[n - 1] / errors[n - 2]) / halvings};
  }
  const auto highest = [&](std::size_t count) {
    return *std::max_element(errors.begin(), errors.begin() + std::ptrdiff_t(count));
  };
  const bool flat = std::abs(increment(0)) <= slight_rise * errors.back() + doubt(0);
  const bool shrinking = increment(1) > 0 && increment(0) <= shrinking_ratio * increment(1) &&
                         increment(1) <= shrinking_ratio * increment(2);
  const bool climbing = rises(0) && rises(1) && rises(2);
  // Scatter may hide a slow growth, so it is held against the first half, not against the
  // neighbours.
  const bool scattered =
      !climbing && errors.back() <= adaptive_scatter * highest(n - 1) &&
      std::min(errors[n - 1], errors[n - 2]) <= adaptive_scatter * highest(n / 2);
  return {flat || shrinking || scattered ? Kind::levelled : Kind::unclear};
}

}  // namespace layercheck::detail
