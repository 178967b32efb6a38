// The same problem, written another way.

#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/problem.hpp"
#include "layercheck/system.hpp"

namespace layercheck {

System substitute(const System& system, const Bindings& bindings) {
  const auto bind = [&](const Formula& f) { return substitute(f, bindings); };
  return detail::map_equations<System>(system, bind, bind, bind);
}

System normalize(System system) {
  const auto negate = [](std::vector<Formula>& first, std::vector<Formula>& second, Formula& rhs) {
    for (Formula& f : first) f = -f;
    for (Formula& f : second) f = -f;
    rhs = -rhs;
  };
  const auto negate_functionals = [&](Functional::Site site, std::size_t i) {
    for (Functional& f : system.functionals)
      f.factor = f.site == site && f.relation == i ? -f.factor : f.factor;
  };
  std::vector typical{detail::stand_in(system)};
  if (system.is_planar()) typical.push_back(detail::stand_in(detail::section(system, 1)));
  for (std::size_t i = 0; i < system.size(); ++i) {
    if (detail::diffusion_sign(system, i) < 0) {
      negate_functionals(Functional::Site::equation, i);
      if (auto& y = system.along_y) {
        for (Formula* f : {&y->diffusion[i], &y->convection[i]}) *f = -*f;
      }
      system.diffusion[i] = -system.diffusion[i];
      negate(system.convection[i], system.reaction[i], system.forcing[i]);
      if (!system.is_linear()) system.nonlinear[i] = -system.nonlinear[i];
      if (system.evolves()) system.inertia[i] = -system.inertia[i];
      for (Shift& shift : system.shifts)
        shift.factor = shift.equation == i ? -shift.factor : shift.factor;
      for (PointSource& source : system.sources)
        source.strength = source.equation == i ? -source.strength : source.strength;
    }
    for (const detail::Side side : detail::sides_of(system)) {
      const int outward = detail::outward_of(side);
      Condition<Formula>& condition = detail::conditions_on(system, side)[i];
      const Condition<Formula>& linear =
          detail::conditions_at(typical.at(detail::axis_of(side)), detail::end_of(side))[i];
      const double value = value_of(linear.value[i]);
      if ((value != 0 ? value : outward * value_of(linear.slope[i])) < 0) {
        negate(condition.value, condition.slope, condition.data);
        condition.nonlinear = -condition.nonlinear;
        negate_functionals(detail::site_of(outward < 0 ? End::left : End::right), i);
      }
    }
  }
  return system;
}

System reflect(const System& system) {
  detail::require_two_point(system, "reflected");
  Bindings mirrored = detail::bind_unknowns(system.size(), [](std::size_t k, int order) {
    return order == 1 ? -unknown_symbol(k, 1) : unknown_symbol(k, order);
  });
  for (std::size_t s = 0; s < system.shifts.size(); ++s) {
    if (system.shifts[s].order == 1) mirrored[shifted_symbol(s).text()] = -shifted_symbol(s);
  }
  mirrored["x"] = system.left + system.right - Formula::name("x");
  System result = substitute(system, mirrored);
  std::swap(result.at_left, result.at_right);
  for (PointSource& source : result.sources) source.at = system.left + system.right - source.at;
  for (Shift& shift : result.shifts) {
    shift.distance = -shift.distance;
    if (shift.order == 1) shift.factor = -shift.factor;
  }
  for (std::size_t i = 0; i < system.size(); ++i) {
    for (auto* odd : {&result.convection[i], &result.at_left[i].slope, &result.at_right[i].slope}) {
      for (Formula& f : *odd) f = -f;
    }
  }
  return result;
}

System renumber(const System& system, const std::vector<std::size_t>& order) {
  detail::require_two_point(system, "renumbered");
  const auto permute = [&](auto& items) {
    const auto old = items;
    for (std::size_t i = 0; i < order.size(); ++i) items[i] = old[order[i]];
  };
  System result = substitute(
      system, detail::bind_unknowns(order.size(), [&](std::size_t k, int derivative) {
        return unknown_symbol(std::size_t(std::ranges::find(order, k) - order.begin()), derivative);
      }));
  const auto place = [&](std::size_t k) {
    return std::size_t(std::ranges::find(order, k) - order.begin());
  };
  for (PointSource& source : result.sources) source.equation = place(source.equation);
  for (Shift& shift : result.shifts)
    shift = {place(shift.equation), place(shift.unknown), shift.order,
             shift.factor,          shift.distance,       shift.delay};
  for (auto* list :
       {&result.nonlinear, &result.guess, &result.inertia, &result.initial, &result.history}) {
    if (!list->empty()) permute(*list);
  }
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

}  // namespace layercheck
