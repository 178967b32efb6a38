// The operator, applied to given functions.

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/system.hpp"

namespace layercheck {

static Formula at_functions(const Formula& f, const std::vector<Formula>& u) {
  if (!detail::holds_unknowns(f)) return f;
  return substitute(f, detail::bind_unknowns(u.size(), [&](std::size_t k, int order) {
                      return order == 0 ? u[k] : derivative(u[k]);
                    }));
}

Formula apply_equation(const System& system, std::size_t i, const std::vector<Formula>& u) {
  Formula sum = at_functions(system.diffusion[i], u) * derivative(derivative(u[i]));
  if (!system.is_linear()) sum = sum + at_functions(system.nonlinear[i], u);
  for (std::size_t k = 0; k < system.size(); ++k) {
    sum = sum + system.convection[i][k] * derivative(u[k]) + system.reaction[i][k] * u[k];
  }
  if (system.evolves()) sum = sum + system.inertia[i] * derivative(u[i], "t");
  for (const Shift& shift : system.shifts) {
    if (shift.equation != i) continue;
    const Formula& own = u[shift.unknown];
    const Formula& outside = system.history[shift.unknown];
    const Formula value = detail::shifted(own, shift);
    sum =
        sum + at_functions(shift.factor, u) *
                  (own.identity() == outside.identity()
                       ? value
                       : detail::by_domain(system, shift, value, detail::shifted(outside, shift)));
  }
  return sum;
}

Formula apply_condition(const Condition<Formula>& condition, const Formula& end,
                        const std::vector<Formula>& u) {
  Formula sum = at_functions(condition.nonlinear, u);
  for (std::size_t k = 0; k < u.size(); ++k) {
    sum = sum + condition.value[k] * u[k] + condition.slope[k] * derivative(u[k]);
  }
  return substitute(sum, {{"x", end}});
}

System manufacture(const System& system, const std::vector<Formula>& solution) {
  System result = system;
  result.sources.clear();
  if (!system.shifts.empty()) result.history = solution;
  if (system.evolves()) result.initial.resize(system.size());
  for (std::size_t i = 0; i < system.size(); ++i) {
    result.forcing[i] = collect_terms(apply_equation(result, i, solution));
    if (system.evolves()) result.initial[i] = detail::at_time(solution[i], 0);
    result.at_left[i].data = apply_condition(system.at_left[i], system.left, solution);
    result.at_right[i].data = apply_condition(system.at_right[i], system.right, solution);
  }
  return result;
}

Formula row_sum(const System& system, std::size_t i) {
  Formula sum;
  for (const Formula& c : system.reaction[i]) sum = sum - c;
  for (const Shift& shift : system.shifts)
    sum = sum - (shift.equation == i && shift.order == 0 ? shift.factor : 0);
  return collect_terms(sum);
}

}  // namespace layercheck
