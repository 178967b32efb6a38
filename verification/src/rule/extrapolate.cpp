// Aitken's process, with one ratio for all entries. For a correct method the extrapolants shrink
// with N, and for a wrong one they agree on a function that is not zero.

#include "extrapolate.hpp"

#include <numeric>

#include "layercheck/internal/rounding.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {
namespace {

constexpr double stalled_change =
    1e-3;  // of the error: it is its own limit, and the ratio is noise
constexpr double slowest_contraction =
    0.8;  // order 1/3; beyond it, extrapolation amplifies fivefold
// A correct method's extrapolants halve at least, so they differ by their own size.
constexpr double agreement = 1.0 / 8;
constexpr double loose_agreement = 4 * agreement;  // two more doublings would make it agreement
// Logarithms in the rate leave extrapolants of up to 3% of the last error.
constexpr double least_share = 0.05;
constexpr double same_within = 0.25;  // an accident of one mesh halves or vanishes when N doubles

}  // namespace

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

Vector combine(Vector a, double factor, const Vector& b) {
  for (std::size_t k = 0; k < a.size(); ++k) a[k] += factor * b[k];
  return a;
}

Limit extrapolate(const std::vector<Vector>& errors, double floor) {
  if (max_norm(errors.back()) <= floor) return {Limit::Kind::zero};
  std::vector<Vector> limits;
  for (std::size_t k = 0; k + 2 < errors.size(); ++k) {
    const Vector first = combine(errors[k + 1], -1, errors[k]);
    const Vector second = combine(errors[k + 2], -1, errors[k + 1]);
    const double ratio = dot(second, first) / dot(first, first);
    const bool stalled =
        max_norm(first) + max_norm(second) <= stalled_change * max_norm(errors[k + 2]);
    if (!stalled && !(std::abs(ratio) < slowest_contraction)) return {};
    limits.push_back(stalled ? errors[k + 2] : combine(errors[k + 2], ratio / (1 - ratio), second));
  }
  // The earliest extrapolant is the roughest, so it counts for a quarter.
  const double last_change = max_norm(combine(limits[2], -1, limits[1]));
  const double disagreement =
      std::max(last_change, max_norm(combine(limits[1], -1, limits[0])) / 4);
  const double size = max_norm(limits.back());
  if (size <= std::max(floor, least_share * max_norm(errors.back()))) return {Limit::Kind::zero};
  if (disagreement >= agreement * size)
    return {.kind = Limit::Kind::zero, .doubtful = last_change < loose_agreement * size};
  return {Limit::Kind::offset, limits.back()};
}

bool is_same_offset(const Limit& a, const Limit& b) {
  return a.kind == Limit::Kind::offset && b.kind == Limit::Kind::offset &&
         max_norm(combine(a.error, -1, b.error)) <= same_within * max_norm(b.error);
}

}  // namespace layercheck::detail
