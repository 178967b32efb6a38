// The adaptive loop. The matrix is factored in double precision and the solution refined with
// residuals in the working precision [Higham 2002, chapter 12]; only ill-conditioned problems pay
// for an MPFR factorization.

#include <fmt/format.h>

#include <variant>

#include "elements/sampling.hpp"
#include "elements/series.hpp"
#include "factorization.hpp"

namespace layercheck {
namespace detail {
namespace {

constexpr int digits_in_double = 9;  // differentiation matrices take the other seven
constexpr int most_rounds = 100;     // graded refinement reaches any scale in far fewer
constexpr int most_tightenings = 4;  // each gains a digit; more means that the error is not local
// Tails are summed over elements and amplified by the inverse, so each must be well below the
// target.
constexpr double tails_below_target = 40;
constexpr double rounding_below_tails = 100;  // so that no element is split for its noise

template <class To, class From>
std::vector<To> convert_all(const std::vector<From>& values) {
  std::vector<To> result;
  result.reserve(values.size());
  for (const From& value : values) result.push_back(convert<To>(value));
  return result;
}

/// The largest magnitude; infinite if any value is NaN.
template <class Real>
Real largest(const std::vector<Real>& values) {
  using std::abs, std::isnan;
  Real size = 0;
  for (const Real& value : values) {
    if (isnan(value)) return std::numeric_limits<double>::infinity();
    if (abs(value) > size) size = abs(value);
  }
  return size;
}

template <class Real>
Series to_series(const Field<Real>& u) {
  const auto& basis = Chebyshev<Real>::of_degree(u.nodes - 1);
  Series series{u.m, {}};
  for (auto first = u.values.begin(); first != u.values.end(); first += std::ptrdiff_t(u.nodes)) {
    std::vector<Real> values(first, first + std::ptrdiff_t(u.nodes));
    const Real base = std::exchange(values[0], 0);
    std::vector<Real> c = basis.coefficients(values.data());
    c[0] += base;
    for (Real& value : values) value += base;
    series.norm = std::max(series.norm, convert<double>(largest(values)));
    series.append(c);
  }
  return series;
}

/// The collocation equations of one degree, factored in `Factor` and solved in `Real`.
template <class Real, class Factor>
class Discrete {
 public:
  Discrete(const System& system, const Partition& partition, Sampler<Real>& sampler,
           std::size_t degree)
      : equations_(CollocationBuilder<Real>(system, partition, degree,
                                            sampler(partition, Chebyshev<Real>::of_degree(degree)))
                       .take()) {
    const Collocation<Factor> rounded{equations_.m, degree, equations_.elements,
                                      convert_all<Factor>(equations_.rows),
                                      convert_all<Factor>(equations_.probe)};
    inverse_ = factorize(rounded);
    probe = to_series(inverse_(right_hand_side(rounded, true)));
  }

  /// Refines until the correction is below `tolerance` times the solution, or stops shrinking.
  [[nodiscard]] Series solve(double tolerance) const {
    Field<Real> u(equations_.elements, equations_.m, equations_.degree);
    Field<Factor> scaled(equations_.elements, equations_.m, equations_.degree);
    double change = std::numeric_limits<double>::infinity();
    for (int iteration = 0; iteration < 100; ++iteration) {
      const Field<Real> r =
          iteration == 0 ? right_hand_side(equations_, false) : residual(equations_, u);
      const Real size = largest(r.values);  // scaled to one, so that a double cannot underflow
      if (size == 0) {
        change = 0;
        break;
      }
      const Real inverse = 1 / size;
      for (std::size_t k = 0; k < r.values.size(); ++k) {
        scaled.values[k] = convert<Factor>(Real(r.values[k] * inverse));
      }
      const Field<Factor> step = inverse_(scaled);
      for (std::size_t k = 0; k < u.values.size(); ++k) {
        u.values[k] += convert<Real>(step.values[k]) * size;
      }
      const double before =
          std::exchange(change, convert<double>(Real(convert<Real>(largest(step.values)) * size)));
      if (!(change > tolerance * convert<double>(largest(u.values)) && change < before / 4)) break;
    }
    Series series = to_series(u);
    if (series.norm > 1e200 || (series.norm < 1e-180 && largest(u.values) > 0)) {
      throw NoAnswer(
          "accuracy not reached: the solution's size is outside 1e-180 to 1e200. "
          "Rescale the unknowns.");
    }
    series.rounding =
        change + 16 * convert<double>(std::numeric_limits<Real>::epsilon()) * series.norm;
    return series;
  }

  Series probe;

 private:
  Collocation<Real> equations_;
  Inverse<Factor> inverse_;
};

enum class Setback : std::uint8_t {
  precision,     ///< try a wider number type
  conditioning,  ///< try with digits set aside
  unsettled,     ///< refinement never ended
  cost,
};

struct Plan {
  int digits;
  int extra;  ///< digits set aside for ill-conditioning
};

/// The limits are about half a gigabyte in double, and a minute in MPFR.
template <class Factor>
bool affordable(std::size_t elements, std::size_t unknowns_each) {
  const auto n = double(unknowns_each);
  return std::is_same_v<Factor, double> ? double(elements) * n * n < 6e7 && elements < 20000
                                        : double(elements) * n * n * n < 6e8;
}

/// Whether `Real` is too short to place points in the narrowest element.
template <class Real>
bool outgrows(const Partition& partition, std::size_t initial_size, int digits) {
  constexpr int guard_digits = 8;
  constexpr int spare_digits_in_double = 3;
  if (!std::is_same_v<Real, double>)
    return digits + guard_digits + partition.digits_lost(false) >
           std::numeric_limits<Real>::digits10;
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

/// Refines until the probe and the solution are resolved, then checks both at a higher degree.
template <class Real, class Factor>
std::variant<Reference, Setback> attempt(const System& system, Partition partition, Plan plan) {
  constexpr bool in_double = std::is_same_v<Real, double>;
  constexpr Setback lost_digits = in_double ? Setback::precision : Setback::conditioning;
  const int aimed = plan.digits + plan.extra;
  const double target = target_error(plan.digits);
  const double probe_tolerance = std::pow(10.0, -6 - plan.extra);  // only its size matters
  const std::size_t degree = degree_for(aimed);
  const std::size_t initial_size = partition.size();
  double tolerance = target * std::pow(10.0, -plan.extra) / tails_below_target;
  Sampler<Real> sampler(coefficient_list(system), system);
  if (!std::is_same_v<Real, Precise> && !sampler.suffices(partition, aimed + 6)) {
    return Setback::precision;
  }
  std::vector<bool> marked;
  for (int round = 0, tightened = 0; round < most_rounds; ++round, partition.refine(marked)) {
    if (!affordable<Factor>(partition.size(), system.size() * checking_degree(degree)))
      return Setback::cost;
    if (outgrows<Real>(partition, initial_size, aimed)) return Setback::precision;

    const Discrete<Real, Factor> low(system, partition, sampler, degree);
    if (!std::isfinite(low.probe.norm)) return Setback::conditioning;
    if (low.probe.mark_unresolved(probe_tolerance, marked)) continue;
    if (is_nearly_singular(low.probe, plan)) return Setback::conditioning;
    const Series coarse = low.solve(tolerance / rounding_below_tails);
    if (!rounding_is_small(coarse, target)) return lost_digits;
    if (coarse.mark_unresolved(tolerance, marked)) continue;

    const Discrete<Real, Factor> high(system, partition, sampler, checking_degree(degree));
    if (!probes_agree(low.probe, high.probe)) return Setback::conditioning;
    Reference result = make_reference(partition, coarse,
                                      high.solve(tolerance / rounding_below_tails), plan.digits);
    if (result.error_estimate() <= target * result.norm()) return result;
    tolerance *= target * result.norm() / result.error_estimate() / 10;
    if (++tightened > most_tightenings || !tighten(coarse, tolerance, in_double ? 0 : 3, marked))
      return lost_digits;
  }
  return Setback::unsettled;
}

/// Tries each working precision in turn.
std::variant<Reference, Setback> attempt_plan(const System& system, Plan plan) {
  using Attempt = std::variant<Reference, Setback> (*)(const System&, Partition, Plan);
  std::vector<Attempt> attempts{attempt<Float115, Float115>, attempt<Precise, Float115>};
  if (plan.extra == 0) {
    attempts = {attempt<Float57, double>, attempt<Float115, double>, attempt<Precise, double>};
    if (plan.digits <= digits_in_double) attempts.insert(attempts.begin(), attempt<double, double>);
  }
  const Partition partition = Partition::for_system(system, plan.digits + plan.extra);
  for (const Attempt run : attempts) {
    auto outcome = run(system, partition, plan);
    const Setback* setback = std::get_if<Setback>(&outcome);
    if (setback == nullptr || *setback != Setback::precision) return outcome;
  }
  return Setback::precision;
}

}  // namespace
}  // namespace detail

Reference solve_reference(const System& system, int digits) {
  using detail::Setback;
  detail::check_digits(digits);
  bool ill_conditioned = false;
  for (const int extra : {0, 20, 50}) {
    const auto outcome = detail::attempt_plan(system, {digits, extra});
    if (const auto* reference = std::get_if<Reference>(&outcome)) return *reference;
    if (std::get<Setback>(outcome) != Setback::conditioning) {
      throw NoAnswer(fmt::format(
          "accuracy not reached: {} digits of this problem need more work or precision than the "
          "limit{}. Ask for fewer digits, or use larger parameters.",
          digits,
          ill_conditioned ? "; it is ill-conditioned, and may have no unique solution" : ""));
    }
    ill_conditioned = true;
  }
  throw NoAnswer(
      "the problem has no unique solution, or is so near to having none that 50 extra digits "
      "cannot tell. Check the boundary conditions and the sign of the reaction, or try other "
      "parameters: the cause may be a resonance, or a solution that grows like exp(1/eps).");
}

}  // namespace layercheck
