#include "bounded.hpp"

#include <algorithm>
#include <cmath>

#include "second_limit.hpp"

namespace layercheck::detail {
namespace {

constexpr double dying_rise = 0.65;  // of the rise before; the term of next order leaves about half
constexpr double least_rise = 2e-3;  // of the value; ten times the accuracy of a located peak

/// Increments forget a constant that is added. Their ratio is fixed for a power, and tends to 1
/// for powers of a logarithm.
Course shape_of(const std::vector<double>& v, double depth, double stride, Course::Kind kind) {
  const std::size_t n = v.size();
  const auto increment = [&](std::size_t k) { return v[n - 1 - k] - v[n - 2 - k]; };
  const auto power = [&](std::size_t k) {
    return std::log2(increment(k) / increment(k + 1)) / stride;
  };
  const auto logarithms = [&](std::size_t k) {
    return 1 + power(k) * std::log(2) * (depth - double(k + 1) * stride);
  };
  // Of a power times a logarithm, the power is the larger part.
  const double slope = std::log2(v[n - 1] / v[n - 2]) / stride;
  const double count = logarithms(0);
  const bool is_power = count > 3.5 || (count > 1.15 && std::abs(power(0) - power(1)) *
                                                                (depth - stride) * std::log(2) <
                                                            std::abs(count - logarithms(1)));
  if (is_power) return {kind, std::min(power(0), 2 * slope)};
  const double half = std::round(2 * count) / 2;
  return {kind, 0,
          half > 0 && std::abs(count - half) < (count < 0.5 ? 0.07 : 0.25)
              ? half
              : std::max(std::round(10 * count) / 10, 0.1)};
}

}  // namespace

bool is_explosive(const std::vector<double>& values) {
  constexpr double doubling =
      1.7;  // of the logarithm's increments; a power in front takes a little from 2
  const std::size_t n = values.size();
  if (n < 4 || !(values[n - 4] > 0)) return false;
  const auto rise = [&](std::size_t k) { return std::log(values[n - 1 - k] / values[n - 2 - k]); };
  // A small rate must have shown for three steps; no bounded ratio gains a factor 100 in one.
  return rise(0) > doubling * rise(1) &&
         (rise(0) > std::log(100) || (rise(2) > 0.01 && rise(1) > doubling * rise(2)));
}

Course judge_course(const std::vector<double>& values, const std::vector<double>& noise,
                    double depth, double stride) {
  using Kind = Course::Kind;
  const Growth growth = judge_growth(values, noise, depth, stride);
  if (growth.kind == Growth::Kind::too_short) return {};
  if (growth.is_steady()) return shape_of(values, depth, stride, Kind::growing);
  const std::size_t n = values.size();
  const double last = values[n - 1] - values[n - 2];
  const double before = values[n - 2] - values[n - 3];
  const bool rising =
      last > least_rise * values.back() + noise[n - 1] + noise[n - 2] && last > dying_rise * before;
  // A wobble can break a steady growth, which longer strides then show.
  for (std::size_t skip = 2; skip <= 3 && rising && before > 0; ++skip) {
    std::vector<double> sparse;
    std::vector<double> doubts;
    for (std::size_t k = (n - 1) % skip; k < n; k += skip) {
      sparse.push_back(values[k]);
      doubts.push_back(noise[k]);
    }
    if (judge_growth(sparse, doubts, depth, double(skip) * stride).is_steady())
      return shape_of(sparse, depth, double(skip) * stride, Kind::growing);
  }
  const bool gathering =
      rising && before > 0 && last > std::max(before, slight_rise * values.back());
  if (growth.kind == Growth::Kind::unclear || gathering) return {Kind::unclear, 0, 0, rising};
  std::vector<double> inverses(n);
  std::ranges::transform(values, inverses.begin(), [](double value) { return 1 / value; });
  if (values.back() <= noise.back() && values[0] > noise[0]) return {Kind::falling};
  if (values.back() > noise.back() &&
      judge_growth(inverses, std::vector<double>(n), depth, stride).is_steady())
    return shape_of(inverses, depth, stride, Kind::falling);
  return {Kind::level, 0, 0, rising};
}

}  // namespace layercheck::detail
