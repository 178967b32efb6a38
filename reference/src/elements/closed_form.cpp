#include <fmt/format.h>

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/on_rectangle.hpp"
#include "layercheck/internal/rounding.hpp"
#include "sampling.hpp"
#include "series.hpp"

namespace layercheck {
namespace detail {
namespace {

// Data typed as 17-digit decimals pass; a wrong term or factor is many digits larger.
constexpr double accepted_residual = 1e-13;
constexpr double accepted_jump = 10 * accepted_residual;  // two such pieces meet, with their slopes

template <class Real>
Series interpolant(Sampler<Real>& sampler, const Partition& partition, const System& system,
                   std::size_t m, std::size_t degree) {
  const auto& basis = Chebyshev<Real>::of_degree(degree);
  const std::vector<Real> samples = sampler(partition, basis);
  Series series{m, {}};
  if (!system.helpers.empty()) series.components = Components(system);
  std::vector<Real> values(degree + 1);
  for (std::size_t piece = 0; piece < partition.size() * m; ++piece) {
    for (std::size_t j = 0; j <= degree; ++j) {
      values[j] = samples[(piece / m * (degree + 1) + j) * m + piece % m];
      if (series.is_sought(piece))
        series.norm = std::max(series.norm, std::abs(convert<double>(values[j])));
    }
    series.append(basis.coefficients(values.data()));
  }
  series.rounding = 16 * convert<double>(std::numeric_limits<Real>::epsilon()) * series.norm;
  return series;
}

template <class Real>
std::optional<Reference> approximate(const System& system, const std::vector<Formula>& solution,
                                     Partition partition, int digits) {
  Sampler<Real> sampler(solution, system);
  if (!std::is_same_v<Real, Precise> && !sampler.suffices(partition, digits + 6)) return {};
  const std::size_t most = std::is_same_v<Real, double> ? 2 * partition.size() + 200 : 20000;
  const std::size_t degree = degree_for(digits);
  const double target = target_error(digits);
  std::vector<bool> marked;
  for (int round = 0; round < 100 && partition.size() < most; ++round, partition.refine(marked)) {
    const Series coarse = interpolant(sampler, partition, system, solution.size(), degree);
    if (coarse.mark_unresolved(target / 200, marked)) continue;
    Reference result = make_reference(
        partition, coarse,
        interpolant(sampler, partition, system, solution.size(), checking_degree(degree)), digits);
    if (result.error_estimate() <= target * result.norm()) return result;
    break;
  }
  return {};
}

void check_equation(const System& system, std::size_t i, const std::vector<Formula>& u,
                    const Partition& partition) {
  std::vector<Formula> terms{-system.forcing[i],
                             system.diffusion[i] * derivative(derivative(u[i]))};
  for (std::size_t k = 0; k < u.size(); ++k) {
    terms.push_back(system.convection[i][k] * derivative(u[k]));
    terms.push_back(system.reaction[i][k] * u[k]);
  }
  Evaluator<Float115> f{Program(terms)};
  struct Sample {
    Float115 x, residual, size;
  };
  std::vector<Sample> samples;
  Float115 mean_size = 0;
  const auto length = convert<Float115>(Precise(partition.points.back() - partition.points[0]));
  for (std::size_t e = 0; e < partition.size(); ++e) {
    const auto width = convert<Float115>(Precise(partition.points[e + 1] - partition.points[e]));
    const int count = partition.size() < 8 ? 16 : 3;
    for (int j = 0; j < count; ++j) {
      Sample& s = samples.emplace_back();
      f(s.x = convert<Float115>(partition.points[e]) + width * (j + 0.382) / count);
      for (std::size_t k = 0; k < terms.size(); ++k) {
        s.residual += f.output(k);
        s.size += abs(f.output(k));
      }
      mean_size += s.size * width / length / count;
    }
  }
  const auto excess = [&](const Sample& s) {
    return isnan(s.residual) ? Float115(1) : abs(s.residual) / (s.size + mean_size + 1e-300);
  };
  const Sample worst = std::ranges::max(samples, {}, excess);
  if (excess(worst) <= accepted_residual) return;
  throw InputError(fmt::format(
      "the closed form does not satisfy equation {}: the residual is {:.3g} at x = {:.6g}, where "
      "the terms are of size {:.3g}. Correct the formula or the forcing; [manufactured] derives "
      "the forcing for you.",
      owner_of(system, i) + 1, convert<double>(worst.residual), convert<double>(worst.x),
      convert<double>(worst.size)));
}

}  // namespace
}  // namespace detail

Reference interpolate_exact(const System& system, const std::vector<Formula>& given, int digits) {
  const std::vector<Formula> solution = detail::with_helpers(system, given);
  detail::check_digits(digits);
  if (system.is_planar()) return solve_on_rectangle(system, digits, false, solution);
  if (system.evolves()) return solve_in_time(system, digits, false, solution);
  const detail::Partition partition(solution, system, digits);
  std::optional<Reference> result;
  if (digits <= 9) result = detail::approximate<double>(system, solution, partition, digits);
  if (!result) result = detail::approximate<detail::Precise>(system, solution, partition, digits);
  if (result) return *result;
  throw NoAnswer(
      "accuracy not reached: the closed form varies too fast to be resolved. Use larger "
      "parameters.");
}

/// At times that are no round numbers, where a wrong term could vanish.
static void at_each_time(const System& system, const std::vector<Formula>& solution,
                         void (*check)(const System&, const std::vector<Formula>&)) {
  for (const double share : {0.13, 0.382, 0.71, 1.0}) {
    const Formula t = Formula::number(share) * system.duration;
    std::vector<Formula> now;
    for (const Formula& f : solution) now.push_back(detail::at_time(f, t));
    check(detail::frozen(system, t), now);
  }
}

/// The flux, or the slope times the diffusion, may jump by a point source and by nothing else.
static bool joins_up(const System& system, const std::vector<Formula>& solution, std::size_t i,
                     const Formula& x) {
  const auto beside = [&](const Formula& f, double side) {
    return value_of(substitute(f, {{"x", x + Formula::number(side * 1e-80)}}));
  };
  const Formula d = detail::along(system, solution).diffusion[i];
  const Formula slope = derivative(solution[i]);
  const double before = beside(d * slope, -1);
  double after = beside(d, detail::has_flux_interface(system, i) ? 1 : -1) * beside(slope, 1);
  for (const PointSource& source : system.sources) {
    if (source.equation == i && std::abs(value_of(source.at - x)) < 1e-80)
      after -= value_of(source.strength);
  }
  return std::abs(after - before) <=
             detail::accepted_jump *
                 (std::abs(beside(d, -1)) + std::abs(before) + std::abs(beside(d * slope, 1))) &&
         std::abs(beside(solution[i], 1) - beside(solution[i], -1)) <=
             detail::accepted_jump * (1 + std::abs(beside(solution[i], 1)));
}

void check_smooth(const System& system, const std::vector<Formula>& given) {
  const std::vector<Formula> solution = detail::with_helpers(system, given);
  for (std::size_t axis = 0; axis < 2 && system.is_planar(); ++axis) {
    System with_solution = system;
    with_solution.guess = solution;
    const System line = detail::section(with_solution, axis);
    try {
      check_smooth(line, line.guess);
    } catch (const InputError& error) {
      throw InputError(axis == 1 ? detail::said_of_y(error.what()) : error.what());
    }
  }
  if (system.is_planar()) return;
  if (system.evolves()) return at_each_time(system, solution, check_smooth);
  for (std::size_t i = 0; i < solution.size(); ++i) {
    if (const auto x = detail::singular_point(solution[i], system.left, system.right)) {
      throw InputError(fmt::format("the formula for {} is not finite at x = {:.10g}. Correct it.",
                                   system.unknowns[i], *x));
    }
    std::vector<Formula> features = detail::interior_kinks(detail::frozen(system, 0));
    features.push_back(solution[i]);
    if (detail::has_flux_interface(system, i) && !detail::holds_unknowns(system.diffusion[i]))
      features.push_back(system.diffusion[i]);
    for (const auto& point : detail::find_features(features, system.left, system.right, 9)) {
      if (!point.is_kink || joins_up(system, solution, i, point.x)) continue;
      throw InputError(
          fmt::format("the formula for {} has a corner or a jump at x = {:.10g}. A "
                      "solution needs a continuous derivative, or the jump that an interface or a "
                      "point source gives it.",
                      system.unknowns[i], value_of(point.x)));
    }
  }
}

static void check_initial(const System& system, const std::vector<Formula>& solution) {
  for (std::size_t i = 0; i < system.size(); ++i) {
    const std::vector both{system.initial[i], detail::at_time(solution[i], 0)};
    const std::vector<Point> points =
        detail::Partition(both, system, 9).nodes({0.13, 0.382, 0.618, 0.87});
    const auto sampled = [&](const Formula& f) {
      return detail::sample(detail::double_coefficient(f, system.left, system.right), points,
                            value_of(system.left), value_of(system.right));
    };
    const double miss = detail::max_norm(sampled(both[0] - both[1]));
    if (miss <= detail::accepted_jump * detail::max_norm(sampled(both[0])) + 1e-100) continue;
    throw InputError(
        fmt::format("the closed form misses the initial data of {} by {:.3g}. Correct one of them.",
                    system.unknowns[i], miss));
  }
}

/// The integral of a layer has no formula, and so there is no residual to look at.
static void check_against_reference(System system, const std::vector<Formula>& solution) {
  if (!system.is_linear() && !system.evolves()) system.guess = solution;
  const Reference truth =
      system.evolves() ? solve_in_time(system, 7, false) : solve_reference(system, 9);
  const std::vector<Point> points = truth.resolving_points(3);
  const std::size_t m = detail::sought_in(system);
  for (const double share : system.evolves() ? std::vector{0.382, 1.0} : std::vector{1.0}) {
    const Formula t = Formula::number(share) * system.duration;
    const Reference then = truth.at_time(value_of(t));
    for (std::size_t i = 0; i < m; ++i) {
      const std::vector<double> values =
          detail::sample_all({detail::at_time(solution[i], t)}, system, points);
      for (std::size_t j = 0; j < points.size(); ++j) {
        const double miss = values[j] - then(points[j], i);
        if (std::abs(miss) <= 2 * truth.error_estimate() + 1e-10 * truth.norm()) continue;
        throw InputError(fmt::format(
            "the closed form does not satisfy the problem: {} is off by {:.3g} at x = {:.6g}. "
            "Correct the formula or the data; [manufactured] derives those for you.",
            system.unknowns[i], miss, points[j].x(value_of(system.left), value_of(system.right))));
      }
    }
  }
}

void check_exact(const System& given, const std::vector<Formula>& stated) {
  const std::vector<Formula> solution = detail::with_helpers(given, stated);
  if (given.is_planar()) {
    check_smooth(given, solution);
    return detail::check_plane_solution(given, solution);
  }
  if (detail::has_integrals(given)) return check_against_reference(given, solution);
  if (given.evolves()) {
    check_initial(given, solution);
    System local = detail::along(given, solution);
    local.inertia.assign(given.size(), 0);
    return at_each_time(local, solution, check_exact);
  }
  check_smooth(given, solution);
  const System system = detail::along(given, solution);
  std::vector<Formula> formulas = detail::coefficient_list(system);
  formulas.insert(formulas.end(), solution.begin(), solution.end());
  const detail::Partition partition(formulas, system, 9);
  double size = 0;
  for (std::size_t i = 0; i < system.size(); ++i) {
    detail::check_equation(system, i, solution, partition);
    detail::Evaluator<detail::Float57> u(detail::Program({solution[detail::owner_of(system, i)]}));
    for (const detail::Precise& x : partition.points) {
      size =
          std::max(size, std::abs(detail::convert<double>(u(detail::convert<detail::Float57>(x)))));
    }
  }
  for (std::size_t c = 0; c < 2 * system.size(); ++c) {
    const bool left = c < system.size();
    const auto sides =
        detail::condition_sides(given, left ? End::left : End::right, c % system.size());
    const Condition<Formula>& condition =
        left ? system.at_left[c] : system.at_right[c - system.size()];
    const auto residual_at = [&](double inside) {
      const Formula step = Formula::number(inside) * (system.right - system.left);
      return value_of(
          apply_condition(condition, left ? system.left + step : system.right - step, solution) -
          condition.data);
    };
    constexpr double just_inside = 1e-60;  // where sinh(x)/x has a value
    const double residual = std::isnan(residual_at(0)) ? residual_at(just_inside) : residual_at(0);
    const double scale = std::abs(value_of(condition.data)) + size + 1e-150;
    if (std::abs(residual) <= detail::accepted_residual * scale) continue;
    throw InputError(fmt::format(
        "the closed form does not satisfy the boundary condition {} = {:g}: the residual is "
        "{:.3g}. Correct the formula or the condition.",
        to_string(sides.first), value_of(sides.second), residual));
  }
}

}  // namespace layercheck
