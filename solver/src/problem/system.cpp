#include "layercheck/system.hpp"

#include <fmt/format.h>

#include "layercheck/detail/interval.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/problem.hpp"

namespace layercheck {
namespace {

void validate_diffusion(const System& system, std::size_t i) {
  const Formula& d = system.diffusion[i];
  const detail::Minimum low = detail::minimum_of(d, system.left, system.right);
  const detail::Minimum high = detail::minimum_of(-d, system.left, system.right);
  const detail::Minimum& nearest = low.value > high.value ? low : high;
  if (nearest.value >= limits::smallest_diffusion && nearest.bound > 0) return;
  const std::string subject = fmt::format("the diffusion, the factor of {}'',", system.unknowns[i]);
  if (nearest.value > 0 && nearest.bound > 0) {
    throw InputError(fmt::format("{} is {:.3g}, below the limit of {:g}. Use a larger parameter.",
                                 subject, nearest.value, limits::smallest_diffusion));
  }
  throw InputError(fmt::format(
      "{} {}. It must keep one sign and stay away from zero; `reference --reduced` gives the "
      "limit of zero diffusion.",
      subject,
      !d.depends_on_x()                 ? "is zero"
      : low.value < 0 && high.value < 0 ? fmt::format("changes sign: it is negative at x = {:.6g} "
                                                      "and positive at x = {:.6g}",
                                                      low.x, high.x)
                                        : fmt::format("is zero at x = {:.6g}", nearest.x)));
}

Formula unknown(const System& system, std::size_t k, int order, std::vector<Formula> at = {}) {
  Formula result(Op::name, std::move(at), system.unknowns[k]);
  for (int n = 0; n < order; ++n) result = Formula(Op::prime, {result});
  return result;
}

}  // namespace

System substitute(const System& system, const Bindings& bindings) {
  const auto bind = [&](const Formula& f) { return substitute(f, bindings); };
  return detail::map_equations<System>(system, bind, bind);
}

void validate(const System& system) {
  const double length = value_of(system.right - system.left);
  if (!(length > 0) || !std::isfinite(length)) {
    throw InputError(fmt::format("the interval from {:g} to {:g} is empty. Correct its ends.",
                                 value_of(system.left), value_of(system.right)));
  }
  const auto function = [&](const Formula& f) {
    if (const auto x = detail::find_singularity(f, system.left, system.right)) {
      throw InputError(fmt::format(
          "the term {:.200} has a pole or is undefined at x = {:.10g}. Coefficients and forcing "
          "must be finite on the whole closed interval; change the formula or the interval.",
          to_string(f), *x));
    }
    return f;
  };
  const auto number = [](const Formula& f) {
    if (std::isfinite(value_of(f))) return f;
    throw InputError(fmt::format(
        "{:.200} in a boundary condition is not a finite number. Correct it.", to_string(f)));
  };
  detail::map_equations<System>(system, function, number);
  for (std::size_t i = 0; i < system.size(); ++i) validate_diffusion(system, i);
}

System normalize(System system) {
  const auto negate = [](std::vector<Formula>& first, std::vector<Formula>& second, Formula& rhs) {
    for (Formula& f : first) f = -f;
    for (Formula& f : second) f = -f;
    rhs = -rhs;
  };
  for (std::size_t i = 0; i < system.size(); ++i) {
    if (value_of(substitute(system.diffusion[i], {{"x", system.left}})) < 0) {
      system.diffusion[i] = -system.diffusion[i];
      negate(system.convection[i], system.reaction[i], system.forcing[i]);
    }
    for (const int outward : {-1, 1}) {
      Condition<Formula>& condition = outward < 0 ? system.at_left[i] : system.at_right[i];
      const double value = value_of(condition.value[i]);
      if ((value != 0 ? value : outward * value_of(condition.slope[i])) < 0) {
        negate(condition.value, condition.slope, condition.data);
      }
    }
  }
  return system;
}

System reflect(const System& system) {
  System result = substitute(system, {{"x", system.left + system.right - Formula::name("x")}});
  std::swap(result.at_left, result.at_right);
  for (std::size_t i = 0; i < system.size(); ++i) {
    for (auto* odd : {&result.convection[i], &result.at_left[i].slope, &result.at_right[i].slope}) {
      for (Formula& f : *odd) f = -f;
    }
  }
  return result;
}

System renumber(const System& system, const std::vector<std::size_t>& order) {
  const auto permute = [&](auto& items) {
    const auto old = items;
    for (std::size_t i = 0; i < order.size(); ++i) items[i] = old[order[i]];
  };
  System result = system;
  permute(result.unknowns);
  permute(result.diffusion);
  permute(result.forcing);
  for (auto* matrix : {&result.convection, &result.reaction}) {
    permute(*matrix);
    std::ranges::for_each(*matrix, permute);
  }
  for (auto* side : {&result.at_left, &result.at_right}) {
    permute(*side);
    for (Condition<Formula>& condition : *side) {
      permute(condition.value);
      permute(condition.slope);
    }
  }
  return result;
}

Formula apply_equation(const System& system, std::size_t i, const std::vector<Formula>& u) {
  Formula sum = system.diffusion[i] * derivative(derivative(u[i]));
  for (std::size_t k = 0; k < system.size(); ++k) {
    sum = sum + system.convection[i][k] * derivative(u[k]) + system.reaction[i][k] * u[k];
  }
  return sum;
}

Formula apply_condition(const Condition<Formula>& condition, const Formula& end,
                        const std::vector<Formula>& u) {
  Formula sum;
  for (std::size_t k = 0; k < u.size(); ++k) {
    sum = sum + condition.value[k] * u[k] + condition.slope[k] * derivative(u[k]);
  }
  return substitute(sum, {{"x", end}});
}

System manufacture(const System& system, const std::vector<Formula>& solution) {
  System result = system;
  for (std::size_t i = 0; i < system.size(); ++i) {
    result.forcing[i] = collect_terms(apply_equation(system, i, solution));
    result.at_left[i].data = apply_condition(system.at_left[i], system.left, solution);
    result.at_right[i].data = apply_condition(system.at_right[i], system.right, solution);
  }
  return result;
}

Formula row_sum(const System& system, std::size_t i) {
  Formula sum;
  for (const Formula& c : system.reaction[i]) sum = sum - c;
  return collect_terms(sum);
}

bool has_dirichlet_conditions(const System& system) {
  for (const auto* side : {&system.at_left, &system.at_right}) {
    for (std::size_t i = 0; i < system.size(); ++i) {
      for (std::size_t k = 0; k < system.size(); ++k) {
        const Condition<Formula>& condition = (*side)[i];
        if (!condition.slope[k].is_zero() || (k != i && !condition.value[k].is_zero()))
          return false;
      }
    }
  }
  return true;
}

std::vector<std::pair<Formula, Formula>> equation_sides(const System& system) {
  std::vector<std::pair<Formula, Formula>> result;
  for (std::size_t i = 0; i < system.size(); ++i) {
    Formula sum = system.diffusion[i] * unknown(system, i, 2);
    for (const int order : {1, 0}) {
      const auto& factors = order == 1 ? system.convection[i] : system.reaction[i];
      for (std::size_t k = 0; k < system.size(); ++k)
        sum = sum + factors[k] * unknown(system, k, order);
    }
    result.emplace_back(sum, system.forcing[i]);
  }
  return result;
}

std::vector<std::pair<Formula, Formula>> boundary_sides(const System& system) {
  std::vector<std::pair<Formula, Formula>> result;
  for (const bool left : {true, false}) {
    const Formula& end = left ? system.left : system.right;
    for (const Condition<Formula>& condition : left ? system.at_left : system.at_right) {
      Formula sum;
      for (std::size_t k = 0; k < system.size(); ++k) {
        sum = sum + condition.value[k] * unknown(system, k, 0, {end}) +
              condition.slope[k] * unknown(system, k, 1, {end});
      }
      result.emplace_back(sum, condition.data);
    }
  }
  return result;
}

}  // namespace layercheck
