// The operator, applied to given functions.

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/model.hpp"
#include "layercheck/system.hpp"

namespace layercheck {

Formula apply_equation(const System& system, std::size_t i, const std::vector<Formula>& u) {
  const detail::Model model(system);
  return model.at(model.left_side(model.equations[i]), u);
}

Formula apply_condition(const Condition<Formula>& condition, const Formula& end,
                        const std::vector<Formula>& u) {
  System holder(u.size());
  holder.at_left[0] = condition;
  const detail::Model model(holder);
  return substitute(model.at(model.left_side(model.conditions[0][0]), u), {{"x", end}});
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
