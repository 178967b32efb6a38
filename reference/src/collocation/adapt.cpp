#include "adapt.hpp"

namespace layercheck::detail {
namespace {

constexpr int most_rounds = 100;     // graded refinement reaches any scale in far fewer
constexpr int most_tightenings = 4;  // each gains a digit; more means that the error is not local
// Tails are summed over elements and amplified by the inverse, so each must be well below the
// target.
constexpr double tails_below_target = 40;
constexpr double rounding_below_tails = 100;  // so that no element is split for its noise

/// The limits are about half a gigabyte in double, and a minute in MPFR.
bool affordable(bool in_double, std::size_t elements, std::size_t unknowns_each) {
  const auto n = double(unknowns_each);
  return in_double ? double(elements) * n * n < 6e7 && elements < 20000
                   : double(elements) * n * n * n < 6e8;
}

/// With a dense kernel, a few seconds.
bool affords_dense(const Discretiser& problem, std::size_t nodes) {
  return nodes <= (problem.in_double() ? 5000 : 2500);
}

/// Where the polynomials do not follow a kernel, the solution's tails would not tell.
bool mark_rough_kernel(const Series& probe, double tolerance, std::vector<bool>& marked) {
  constexpr double gain_of_integration = 1e3;  // a rule of degree n misses the next term by 1/n^3
  marked.clear();
  for (const double roughness : probe.roughness)
    marked.push_back(roughness > gain_of_integration * tolerance);
  return std::ranges::count(marked, true) > 0;
}

/// Whether the working precision is too short to place points in the narrowest element.
bool outgrows(const Discretiser& problem, const Partition& partition, std::size_t initial_size,
              int digits) {
  constexpr int guard_digits = 8;
  constexpr int spare_digits_in_double = 3;
  if (!problem.in_double())
    return digits + guard_digits + partition.digits_lost(false) > problem.digits;
  // Refinement that goes on and on in double is chasing rounding.
  const bool runaway = partition.size() > 2 * initial_size + 200;
  return runaway || partition.digits_lost(true) > spare_digits_in_double;
}

/// The probe has data of size one, so its size estimates the norm of the inverse.
bool is_nearly_singular(const Series& probe, Plan plan) {
  constexpr int digits_to_lose = 12;  // iterative refinement needs the other four of a double
  return probe.norm > std::pow(10.0, digits_to_lose + plan.extra);
}

/// A singular problem has a probe of any size, which changes with the degree.
bool probes_agree(const Series& low, const Series& high) {
  constexpr double agreement = 1e-3;
  return distance(low, high) < agreement * high.norm;
}

/// Rounding may take a tenth of the target.
bool rounding_is_small(const Series& series, double target) {
  return series.rounding <= target * series.norm / 10;
}

/// For when the tails understated the error, which gathers over many elements or is amplified.
/// Lowers the tolerance by up to `decades` until it marks an element; false if none is marked.
bool tighten(const Series& series, double& tolerance, int decades, std::vector<bool>& marked) {
  for (int k = 0; k < decades && !series.mark_unresolved(tolerance, marked); ++k) tolerance /= 10;
  return series.mark_unresolved(tolerance, marked);
}

}  // namespace

Outcome attempt(const Discretiser& problem, Partition partition, Plan plan) {
  const bool in_double = problem.in_double();
  const Setback lost_digits = in_double ? Setback::precision : Setback::conditioning;
  const int aimed = plan.digits + plan.extra;
  const double target = target_error(plan.digits);
  const double probe_tolerance = std::pow(10.0, -6 - plan.extra);  // only its size matters
  const std::size_t degree = degree_for(aimed);
  const std::size_t initial_size = partition.size();
  double tolerance = target * std::pow(10.0, -plan.extra) / tails_below_target;
  if (problem.digits < std::numeric_limits<Precise>::digits10 &&
      !problem.suffices(partition, aimed + 6))
    return Setback::precision;
  std::vector<bool> marked;
  for (int round = 0, tightened = 0; round < most_rounds; ++round, partition.refine(marked)) {
    if (!affordable(problem.factored_in_double, partition.size(),
                    problem.size * checking_degree(degree)))
      return Setback::cost;
    if (problem.is_dense && !affords_dense(problem, partition.size() * checking_degree(degree)))
      return Setback::cost;
    if (outgrows(problem, partition, initial_size, aimed)) return Setback::precision;

    const Discrete low = problem.at(partition, degree, tolerance / rounding_below_tails);
    if (mark_rough_kernel(low.probe, tolerance, marked)) continue;
    if (!std::isfinite(low.probe.norm)) return Setback::conditioning;
    if (low.probe.mark_unresolved(probe_tolerance, marked)) continue;
    if (is_nearly_singular(low.probe, plan)) return Setback::conditioning;
    const Series coarse = low.solve();
    if (!rounding_is_small(coarse, target)) return lost_digits;
    if (coarse.mark_unresolved(tolerance, marked)) continue;

    const Discrete high =
        problem.at(partition, checking_degree(degree), tolerance / rounding_below_tails);
    if (!std::isfinite(high.probe.norm)) return Setback::conditioning;
    if (!probes_agree(low.probe, high.probe)) return Setback::conditioning;
    Reference result = make_reference(partition, coarse, high.solve(), plan.digits);
    if (result.error_estimate() <= target * result.norm()) return result;
    tolerance *= target * result.norm() / result.error_estimate() / 10;
    if (++tightened > most_tightenings || !tighten(coarse, tolerance, in_double ? 0 : 3, marked))
      return lost_digits;
  }
  return Setback::unsettled;
}

}  // namespace layercheck::detail
