// If L is dominated by an inverse monotone operator, and a barrier z > 0 has Lz > 0 there, then the
// error is at most z times the largest residual over Lz. Whatever is not in intervals here only
// proposes: signs, barriers and digits. A bad proposal gives a wide bound or none, never a false
// one.

#include <fmt/format.h>

#include "elements/series.hpp"
#include "layercheck/certificate.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/limits.hpp"
#include "spline.hpp"
#include "taylor.hpp"

namespace layercheck {

struct Certificate::Data {
  Reference reference;
  detail::Spline spline;
  double bound;
  mpfr_prec_t bits;
};

namespace detail {
namespace {

[[noreturn]] void uncertified(const std::string& reason) {
  throw NoAnswer("not certified: " + reason + ".");
}

/// A degree serves for about as many digits. Powers in place of Chebyshev polynomials cost 1.3 bits
/// for each degree, twice, and a place in the thinnest layer 64.
void set_precision_for(std::size_t degree) {
  widen_exponent_range();
  Ball::bits = mpfr_prec_t(6 * degree + 64);
}

/// With the signs of the theorem: negative diffusion, away from zero, and conditions that rise with
/// the outward slope. That the coefficients are bounded shows later, in a finite residual.
System in_standard_form(const System& given) {
  if (given.is_planar()) uncertified("certificates cover problems on intervals");
  if (!given.is_linear() || needs_full_problem(given))
    uncertified(
        "certificates cover linear steady problems without shifts, point sources or interfaces");
  if (!given.is_two_point())
    uncertified(
        "certificates cover problems of second order, without integrals and with conditions at "
        "single ends");
  if (is_strongly_coupled(given))
    uncertified(
        "an equation holds the derivative of another unknown, so there is no comparison principle");
  System system = normalize(given);
  for (std::size_t i = 0; i < system.size(); ++i) {
    for (auto* list : {&system.convection[i], &system.reaction[i]})
      std::ranges::transform(*list, list->begin(), std::negate());
    system.diffusion[i] = -system.diffusion[i];
    system.forcing[i] = -system.forcing[i];
    System probe(system.size());
    probe.reaction[i][i] = -system.diffusion[i];
    const double least = minimum_of(-system.diffusion[i], system.left, system.right).value;
    if (!(Spline(system).residual(probe, i, least / 4, true).low() > 0))
      uncertified("the diffusion of " + system.unknowns[i] +
                  " cannot be shown to be bounded, and to stay away from zero");
    for (const int outward : {-1, 1}) {
      Condition<Formula>& condition = (outward < 0 ? system.at_left : system.at_right)[i];
      if (value_of(outward * condition.slope[i]) < 0) {
        for (Formula* f : {&condition.slope[i], &condition.value[i], &condition.data}) *f = -*f;
      }
      bool fine = enclosure_of(outward * condition.slope[i]).is_not_negative();
      for (std::size_t k = 0; k < system.size(); ++k)
        fine = fine && (k == i || (condition.value[k].is_zero() && condition.slope[k].is_zero()));
      if (!fine)
        uncertified("a boundary condition on " + system.unknowns[i] +
                    " holds another unknown, or its slope has no clear sign");
    }
  }
  return system;
}

/// Every coupling pulls the wrong way with its whole size, and there is no forcing.
System comparison_of(System system) {
  for (std::size_t i = 0; i < system.size(); ++i) {
    for (std::size_t k = 0; k < system.size(); ++k) {
      if (k != i && !system.reaction[i][k].is_zero())
        system.reaction[i][k] = -call(Op::abs, system.reaction[i][k]);
    }
    system.forcing[i] = 0;
  }
  return system;
}

/// What is proved of a barrier z: lower bounds of the comparison operator on it, and its height.
struct Barrier {
  std::vector<double> equations, left, right;
  double height = 0;
};

std::optional<Barrier> proved_barrier(const System& comparison, const Spline& z, double size) {
  Barrier barrier;
  for (std::size_t i = 0; i < comparison.size(); ++i) {
    barrier.equations.push_back(z.residual(comparison, i, size / 8, true).low());
    barrier.left.push_back(z.applied(comparison.at_left[i], End::left).low());
    barrier.right.push_back(z.applied(comparison.at_right[i], End::right).low());
    const Ball range = z.range(i);
    barrier.height = std::max(barrier.height, range.high());
    for (const double least :
         {barrier.equations[i], barrier.left[i], barrier.right[i], range.low()}) {
      if (!(least > 0)) return std::nullopt;
    }
  }
  return barrier;
}

/// The decimal digits by which the operator magnifies an error in its layers.
int digits_lost_to(const System& system) {
  const double length = value_of(system.right - system.left);
  double largest = 1;
  for (std::size_t i = 0; i < system.size(); ++i) {
    const auto most = [&](const Formula& f) {
      return -minimum_of(-call(Op::abs, f), system.left, system.right).value;
    };
    const double least = minimum_of(-system.diffusion[i], system.left, system.right).value;
    largest = std::max(largest, std::pow(most(system.convection[i][i]), 2) / least +
                                    most(system.reaction[i][i]) +
                                    most(system.diffusion[i]) / length / length);
  }
  // No number of digits helps with unbounded coefficients, which the proof refuses.
  return std::isfinite(largest) ? int(std::log10(largest)) : 0;
}

Barrier barrier_for(const System& system) {
  const System comparison = comparison_of(system);
  double least_sum = HUGE_VAL;
  for (std::size_t i = 0; i < system.size(); ++i)
    least_sum =
        std::min(least_sum, minimum_of(-row_sum(comparison, i), system.left, system.right).value);
  if (const auto barrier =
          least_sum > 0 ? proved_barrier(comparison, Spline(system), least_sum) : std::nullopt)
    return *barrier;

  System problem = comparison;
  for (std::size_t i = 0; i < system.size(); ++i)
    problem.forcing[i] = problem.at_left[i].data = problem.at_right[i].data = 1;
  int digits = std::max(digits_lost_to(system), 6) + 4;
  for (int attempt = 0; attempt < 2 && digits <= limits::digits; ++attempt) {
    std::optional<Reference> z;
    try {
      z = solve_reference(problem, digits);
    } catch (const NoAnswer& error) {
      uncertified(std::string("no barrier was found; for the comparison problem, ") + error.what() +
                  " Without --certify there may still be an estimate");
    }
    if (std::ranges::min(z->values(z->resolving_points(4))) < -1e-9 * z->norm()) break;
    set_precision_for(z->degree());
    if (const auto barrier = proved_barrier(comparison, Spline(system, *z), 1)) return *barrier;
    digits += 8 + int(std::log10(1 + z->norm()));
  }
  uncertified(
      "no positive barrier was found, so neither the problem nor its comparison problem is known "
      "to be inverse monotone. Without --certify there is still an estimate");
}

/// `aim` is the bound for which the remainders should be small enough.
Certificate bounded(const System& system, const Barrier& barrier, const Reference& approximation,
                    double aim) {
  set_precision_for(approximation.degree());
  Spline spline(system, approximation);
  double worst = 0;
  const auto hold = [&](const Ball& residual, double least) {
    worst = std::max(worst, (residual / least * barrier.height).magnitude());
  };
  for (std::size_t i = 0; i < system.size(); ++i) {
    hold(spline.residual(system, i, aim / barrier.height * barrier.equations[i] / 8, false),
         barrier.equations[i]);
    hold(spline.applied(system.at_left[i], End::left) - enclosure_of(system.at_left[i].data),
         barrier.left[i]);
    hold(spline.applied(system.at_right[i], End::right) - enclosure_of(system.at_right[i].data),
         barrier.right[i]);
  }
  if (std::isinf(worst))
    uncertified(
        "a coefficient or the forcing cannot be bounded in interval arithmetic, as happens with "
        "0/0 or a root of a rounded zero");
  return Certificate(std::make_shared<const Certificate::Data>(
      Certificate::Data{approximation, std::move(spline), worst, Ball::bits}));
}

}  // namespace
}  // namespace detail

Certificate certify(const System& given, const Reference& approximation) {
  detail::set_precision_for(approximation.degree());
  const System system = detail::in_standard_form(given);
  if (approximation.size() != system.size())
    detail::uncertified("the approximation has another number of unknowns");
  return detail::bounded(system, detail::barrier_for(system), approximation,
                         approximation.error_estimate() + 1e-250);
}

Certificate certify(const System& given, int digits) {
  constexpr int attempts = 3;
  constexpr int least_digits = 10;   // from which a reference is computed beyond double precision
  constexpr double least_gain = 10;  // more digits that gain less meet a jump in the data
  detail::check_digits(digits);
  detail::set_precision_for(std::size_t(digits) + 20);
  const System system = detail::in_standard_form(given);
  const detail::Barrier barrier = detail::barrier_for(system);
  int working =
      digits + detail::digits_lost_to(system) +
      int(std::log10(std::max(barrier.height / std::ranges::min(barrier.equations), 1.0)));
  double reached = HUGE_VAL;
  for (int attempt = 0; attempt < attempts; ++attempt) {
    const Reference approximation = detail::printed_to(
        solve_reference(given, std::clamp(working, least_digits, limits::digits)), digits);
    const double aim = std::max(detail::target_error(digits) * approximation.norm(), 1e-250);
    Certificate certificate = detail::bounded(system, barrier, approximation, aim);
    if (certificate.error_bound() <= aim) return certificate;
    const bool gains =
        least_gain * certificate.error_bound() < std::exchange(reached, certificate.error_bound());
    if (!gains || working >= limits::digits) break;
    working += int(std::min(std::log10(reached / aim), 12.0)) + 2;
  }
  detail::uncertified(fmt::format(
      "the bound that can be proved is {:.1e}, too wide for {} digits. If the data jump, "
      "move the jump to a binary fraction such as 0.5; otherwise ask for fewer digits",
      reached, digits));
}

const Reference& Certificate::reference() const { return data_->reference; }
double Certificate::error_bound() const { return data_->bound; }

Range Certificate::enclose(const Formula& f, const Formula& x) const {
  using detail::Ball;
  detail::widen_exponent_range();
  Ball::bits = data_->bits;
  std::map<std::string, Ball> values{{"x", detail::enclosure_of(x)}};
  const Ball& at = values.at("x");
  if (!at.is_bounded() || (at - data_->spline.joints.front()).high() < 0 ||
      (at - data_->spline.joints.back()).low() > 0)
    return {-HUGE_VAL, HUGE_VAL};
  for (std::size_t i = 0; i < reference().size(); ++i)
    values[unknown_symbol(i, 0).text()] =
        data_->spline.value(at, i) + Ball::between(-data_->bound, data_->bound);
  const Ball value = detail::enclosure_of(f, values);
  return {value.low(), value.high()};
}

Range Certificate::error_of(double value, Point point, std::size_t i) const {
  return error_of(value, point, i, std::nullopt, 0);
}

Range Certificate::error_of(double value, Point point, std::size_t i, std::optional<double> origin,
                            double doubt) const {
  using detail::Ball;
  detail::widen_exponent_range();
  Ball::bits = data_->bits;
  const std::vector<Ball>& joints = data_->spline.joints;
  const Ball& end = point.end() == End::left ? joints.front() : joints.back();
  Ball x =
      (origin ? Ball(*origin) : end) + point.offset() + point.rest() + Ball::between(-doubt, doubt);
  if (!(point.end() == End::left ? x - end : end - x).is_not_negative())
    x = x.with(mpfi_union, end);
  const Ball error = value - data_->spline.value(x, i) + Ball::between(-data_->bound, data_->bound);
  return {error.low(), error.high()};
}

Formula exactly(double value) {
  int exponent = 0;
  const double whole = std::ldexp(std::frexp(value, &exponent), 53);
  const Formula size(Op::number, {}, fmt::format("{:.0f}", std::abs(whole)));
  return (value < 0 ? -size : size) * power(2, exponent - 53);
}

}  // namespace layercheck
