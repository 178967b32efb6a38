// The adaptive loop. The matrix is factored in double precision and the solution refined with
// residuals in the working precision; only ill-conditioned problems pay for an MPFR factorization.

#include <fmt/format.h>

#include <variant>

#include "elements/sampling.hpp"
#include "elements/series.hpp"
#include "factorization.hpp"

namespace layercheck {
namespace detail {
namespace {

constexpr int digits_in_double = 9;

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
    series.coefficients.push_back(convert_all<Precise>(c));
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

enum class Setback : std::uint8_t { precision, conditioning, resolution, cost };

struct Plan {
  int digits;
  int extra;  ///< digits set aside for ill-conditioning
};

template <class Factor>
bool affordable(std::size_t elements, std::size_t unknowns_each) {
  const auto n = double(unknowns_each);
  return std::is_same_v<Factor, double> ? double(elements) * n * n < 6e7 && elements < 20000
                                        : double(elements) * n * n * n < 6e8;
}

template <class Real, class Factor>
std::variant<Reference, Setback> attempt(const System& system, Partition partition, Plan plan) {
  constexpr bool in_double = std::is_same_v<Real, double>;
  const int aimed = plan.digits + plan.extra;
  const double target = target_error(plan.digits);
  const double probe_tolerance = std::pow(10.0, -6 - plan.extra);
  const std::size_t degree = degree_for(aimed);
  const std::size_t initial_size = partition.size();
  double tolerance = target * std::pow(10.0, -plan.extra) / 40;
  Sampler<Real> sampler(coefficient_list(system), system);
  if (!std::is_same_v<Real, Precise> && !sampler.suffices(partition, aimed + 6)) {
    return Setback::precision;
  }
  std::vector<bool> marked;
  for (int round = 0, tightened = 0; round < 100; ++round, partition.refine(marked)) {
    if (!affordable<Factor>(partition.size(), system.size() * checking_degree(degree))) {
      return Setback::cost;
    }
    if (in_double
            ? partition.size() > 2 * initial_size + 200 || partition.digits_lost(true) > 3
            : aimed + 8 + partition.digits_lost(false) > std::numeric_limits<Real>::digits10) {
      return Setback::precision;
    }
    const Discrete<Real, Factor> low(system, partition, sampler, degree);
    if (!std::isfinite(low.probe.norm)) return Setback::conditioning;
    if (low.probe.mark_unresolved(probe_tolerance, marked)) continue;
    if (low.probe.norm > std::pow(10.0, 12 + plan.extra)) return Setback::conditioning;
    const Series coarse = low.solve(tolerance / 100);
    if (!(coarse.rounding <= target * coarse.norm / 10)) {
      return in_double ? Setback::precision : Setback::conditioning;
    }
    if (coarse.mark_unresolved(tolerance, marked)) continue;

    const Discrete<Real, Factor> high(system, partition, sampler, checking_degree(degree));
    if (!(distance(low.probe, high.probe) < 1e-3 * high.probe.norm)) return Setback::conditioning;
    Reference result = make_reference(partition, coarse, high.solve(tolerance / 100), plan.digits);
    if (result.error_estimate() <= target * result.norm()) return result;
    // The tails understated the error: it gathers over many elements, or is amplified.
    tolerance *= target * result.norm() / result.error_estimate() / 10;
    for (int k = 0; k < 3 && !in_double && !coarse.mark_unresolved(tolerance, marked); ++k) {
      tolerance /= 10;
    }
    if (++tightened > 4 || !coarse.mark_unresolved(tolerance, marked)) {
      return in_double ? Setback::precision : Setback::conditioning;
    }
  }
  return Setback::resolution;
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
