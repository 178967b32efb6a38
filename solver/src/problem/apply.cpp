// The operator, applied to given functions.

#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/model.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/system.hpp"

namespace layercheck {

Formula apply_equation(const System& system, std::size_t i, const std::vector<Formula>& u) {
  const detail::Model model(system);
  return model.at(model.left_side(model.equations[detail::typed_equation(system, i)]), u);
}

Formula apply_condition(const Condition<Formula>& condition, const Formula& end,
                        const std::vector<Formula>& u) {
  System holder(u.size());
  holder.at_left[0] = condition;
  holder.left = end;
  return detail::Model(holder).condition_at(End::left, 0, u);
}

System manufacture(const System& system, const std::vector<Formula>& given) {
  const std::vector<Formula> solution = detail::with_helpers(system, given);
  System result = system;
  result.sources.clear();
  if (detail::reads_history(system)) result.history = solution;
  if (system.evolves()) result.initial.resize(system.size());
  // The integral of a layer has no formula, so it stays an integral, of data alone.
  const detail::Model model(result);
  Bindings known;
  for (std::size_t f = 0; f < system.functionals.size(); ++f) {
    Functional data = system.functionals[f];
    if (!data.to) continue;
    data.factor = 0;
    data.density = model.at(data.density, solution);
    known[functional_symbol(f).text()] = functional_symbol(result.functionals.size());
    result.functionals.push_back(data);
  }
  const auto data_for = [&](const detail::Relation& relation, Formula& nonlinear,
                            const Formula& x) {
    const Formula whole =
        substitute(model.at(substitute(model.left_side(relation), known), solution), {{"x", x}});
    Formula rest = whole;
    for (std::size_t f = system.functionals.size(); f < result.functionals.size(); ++f) {
      const std::string name = functional_symbol(f).text();
      if (!detail::is_affine_in(rest, name) || detail::holds_unknowns(derivative(rest, name))) {
        nonlinear = nonlinear - rest;
        return Formula(0);
      }
      if (rest.depends_on(name)) result.functionals[f].factor = -derivative(rest, name);
      rest = detail::without(rest, name);
    }
    return rest;
  };
  for (std::size_t i = 0; i < system.size(); ++i) {
    Formula none;
    result.forcing[i] = collect_terms(data_for(
        model.equations[i], system.is_linear() ? none : result.nonlinear[i], Formula::name("x")));
    if (system.evolves()) result.initial[i] = detail::at_time(solution[i], 0);
    result.at_left[i].data =
        data_for(model.conditions[0][i], result.at_left[i].nonlinear, system.left);
    result.at_right[i].data =
        data_for(model.conditions[1][i], result.at_right[i].nonlinear, system.right);
    if (!system.is_planar()) continue;
    for (const detail::Side side : {detail::Side::bottom, detail::Side::top})
      detail::conditions_on(result, side)[i].data =
          detail::condition_for(system, side, i, solution);
  }
  return result;
}

Formula row_sum(const System& system, std::size_t i) {
  Formula sum;
  for (const Formula& c : system.reaction[i]) sum = sum - c;
  for (const Shift& shift : system.shifts)
    sum = sum - (shift.equation == i && shift.order == 0 ? shift.factor : 0);
  return collect_terms(sum) - detail::weights_in(system, Functional::Site::equation, i);
}

}  // namespace layercheck
