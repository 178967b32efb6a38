// Linear problems. The matrix is factored in double precision and the solution refined with
// residuals in the working precision [Higham 2002, chapter 12]; only ill-conditioned problems pay
// for an MPFR factorization.

#include <fmt/format.h>

#include "adapt.hpp"
#include "elements/sampling.hpp"
#include "fields.hpp"
#include "functional_terms.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/other_solutions.hpp"
#include "shifted_terms.hpp"

namespace layercheck {
namespace detail {
namespace {

/// Until the correction is below `tolerance` times the solution, or stops shrinking.
template <class Real, class Factor>
Series refined_solution(const Collocation<Real>& equations, const Corrector<Real, Factor>& correct,
                        double tolerance, const Components& components) {
  Field<Real> u(equations.elements, equations.m, equations.degree);
  double change = std::numeric_limits<double>::infinity();
  for (int iteration = 0; iteration < 100; ++iteration) {
    const std::vector<Real> step =
        correct(iteration == 0 ? right_hand_side(equations, false) : residual(equations, u));
    for (std::size_t k = 0; k < step.size(); ++k) u.values[k] += step[k];
    const double before = std::exchange(change, largest_sought(step, u, components.sought));
    if (!(change > tolerance * largest_sought(u.values, u, components.sought) &&
          change < before / 4))
      break;
  }
  return finished_series(u, change, components);
}

template <class Real, class Factor>
Discretiser linear_discretiser(const System& system) {
  const auto sampler =
      std::make_shared<Sampler<Real>>(coefficient_list(local_part(system)), system);
  const auto factors = std::make_shared<Sampler<Real>>(shift_factors(system), system);
  std::vector<Real> conditions;
  for (const auto* side : {&system.at_left, &system.at_right}) {
    for (const Formula& f : condition_list(*side))
      conditions.push_back(convert<Real>(precise_value(f)));
  }
  const auto at = [sampler, factors, conditions, &system](const Partition& partition,
                                                          std::size_t degree, double tolerance) {
    const auto equations = std::make_shared<Collocation<Real>>(
        CollocationBuilder<Real>(system, partition, degree,
                                 (*sampler)(partition, Chebyshev<Real>::of_degree(degree)),
                                 conditions)
            .take());
    if (!system.shifts.empty()) {
      const std::vector<Real> samples = (*factors)(partition, Chebyshev<Real>::of_degree(degree));
      ShiftedTerms<Real>(system, partition, degree, samples).add_to(*equations, samples);
    }
    if (!system.functionals.empty()) add_linear_functionals(*equations, system, partition);
    const auto correct = std::make_shared<const Corrector<Real, Factor>>(*equations);
    return Discrete{correct->probe(Components(system)), [=, &system] {
                      return refined_solution(*equations, *correct, tolerance, Components(system));
                    }};
  };
  return {system.size(),
          std::numeric_limits<Real>::digits10,
          std::is_same_v<Factor, double>,
          [sampler](const Partition& partition, int digits) {
            return sampler->suffices(partition, digits);
          },
          at,
          has_dense_kernel(system)};
}

/// Tries each working precision in turn.
Outcome attempt_plan(const System& system, Plan plan) {
  std::vector<Discretiser (*)(const System&)> makers{linear_discretiser<Float115, Float115>,
                                                     linear_discretiser<Precise, Float115>};
  if (plan.extra == 0) {
    makers = {linear_discretiser<Float57, double>, linear_discretiser<Float115, double>,
              linear_discretiser<Precise, double>};
    if (plan.digits <= digits_in_double)
      makers.insert(makers.begin(), linear_discretiser<double, double>);
  }
  // Equations with far terms are factored in double precision only.
  if (plan.extra > 0 && !(system.shifts.empty() && system.functionals.empty()))
    return Setback::conditioning;
  std::vector<Formula> features = interior_kinks(system);
  std::ranges::copy(local_part(system).forcing, std::back_inserter(features));
  std::ranges::copy(shift_factors(system), std::back_inserter(features));
  std::ranges::copy(functional_features(system), std::back_inserter(features));
  const Partition partition =
      Partition::for_system(stand_in(system), plan.digits + plan.extra, features);
  for (const auto make : makers) {
    Outcome outcome = attempt(make(system), partition, plan);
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
  if (system.evolves() || system.is_planar()) {
    Reference reached =
        system.is_planar() ? solve_on_rectangle(system, digits) : solve_in_time(system, digits);
    if (reached.error_estimate() <= std::pow(10.0, -digits) * reached.norm()) return reached;
    throw NoAnswer(
        fmt::format("accuracy not reached: the error is about {:.1e} of the solution, which is "
                    "rough or needs more than double precision. Ask for fewer digits.",
                    reached.error_estimate() / reached.norm()));
  }
  if (!system.is_linear()) return detail::solve_nonlinear_reference(system, digits);
  const System ready = detail::ready_to_solve(detail::with_helpers_scaled(system));
  bool ill_conditioned = false;
  for (const int extra : {0, 20, 50}) {
    const auto outcome = detail::attempt_plan(ready, {digits, extra});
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
