// The same problem, written another way.

#include "layercheck/problem.hpp"
#include "layercheck/system.hpp"

namespace layercheck {

System substitute(const System& system, const Bindings& bindings) {
  const auto bind = [&](const Formula& f) { return substitute(f, bindings); };
  return detail::map_equations<System>(system, bind, bind);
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

}  // namespace layercheck
