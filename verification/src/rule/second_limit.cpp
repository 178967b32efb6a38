// Equal increments for equal steps in ln(width) are a logarithm, and growing ones a power. Those of
// a bounded error shrink faster than 1/ln(width), or have no pattern.

#include "second_limit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace layercheck::detail {
namespace {

// Of the error, for each halving: a logarithm that makes up 3% of the error at 2^-50.
constexpr double least_increment = 6e-4;
// Increments that fall like depth^-p add up to a bound only if p > 1. A logarithm has p = 0 and
// ln ln(1/eps) has 1; the last graded step of a Bakhvalov mesh gives a bounded 1.7 or more.
constexpr double steady_decay = 1.1;
constexpr double summable_decay = 1.4;
constexpr double power_ratio = 1.5;  // even the cube of a logarithm stays below it
constexpr std::size_t least_steady_steps = 3;
constexpr double adaptive_scatter = 1.4;  // correct adaptive meshes were seen to scatter by 1.38
constexpr double mean_scatter =
    1.25;  // three standard deviations of such scatter, in means of four

}  // namespace

Growth judge_growth(const std::vector<double>& errors, const std::vector<double>& noise,
                    double depth, double halvings) {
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
  // The share of increment k + 1 that step k keeps, if they fall like depth^-p.
  const auto kept = [&](std::size_t k, double p) {
    const double middle = std::max(depth - (double(k) + 0.5) * halvings, 2 * halvings);
    return std::pow(1 - halvings / middle, p);
  };
  std::size_t steady = 0;
  while (steady + 1 < n && rises(steady) && increment(steady) > doubt(steady) &&
         (steady == 0 || increment(steady - 1) + doubt(steady - 1) >=
                             kept(steady - 1, steady_decay) * increment(steady)))
    ++steady;
  if (steady >= least_steady_steps) {
    return {increment(0) > power_ratio * increment(1) ? Kind::power : Kind::logarithm,
            double(steady) * halvings, std::log2(errors[n - 1] / errors[n - 2]) / halvings};
  }
  const auto highest = [&](std::size_t count) {
    return *std::max_element(errors.begin(), errors.begin() + std::ptrdiff_t(count));
  };
  const auto flat = [&](std::size_t k) {
    return std::abs(increment(k)) <= slight_rise * errors.back() + doubt(k);
  };
  const auto mean = [&](auto first) {
    return std::accumulate(first, first + std::ptrdiff_t(n / 2), 0.0);
  };
  // A wobble can shrink two increments running, so all of the last four must.
  bool shrinking = increment(1) > 0 && increment(0) >= -slight_rise * errors.back();
  for (std::size_t k = 0; k < 4 && k + 2 < n; ++k)
    shrinking = shrinking && increment(k) <= kept(k, summable_decay) * increment(k + 1);
  const bool climbing = rises(0) && rises(1) && rises(2);
  // Scatter may hide a slow growth, so it is held against the first half, not against the
  // neighbours.
  const bool scattered = !climbing && errors.back() <= adaptive_scatter * highest(n - 1) &&
                         mean(errors.rbegin()) <= mean_scatter * mean(errors.begin());
  return {(flat(0) && flat(1)) || shrinking || scattered ? Kind::levelled : Kind::unclear};
}

}  // namespace layercheck::detail
