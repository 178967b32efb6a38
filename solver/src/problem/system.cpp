// A system as it would be typed.

#include "layercheck/system.hpp"

#include "layercheck/detail/nonlinear.hpp"

namespace layercheck {
namespace {

Formula unknown(const System& system, std::size_t k, int order, std::vector<Formula> at = {}) {
  Formula result(Op::name, std::move(at), system.unknowns[k]);
  for (int n = 0; n < order; ++n) result = Formula(Op::prime, {result});
  return result;
}

}  // namespace

bool has_dirichlet_conditions(const System& system) {
  for (const auto* side : {&system.at_left, &system.at_right}) {
    for (std::size_t i = 0; i < system.size(); ++i) {
      for (std::size_t k = 0; k < system.size(); ++k) {
        const Condition<Formula>& condition = (*side)[i];
        if (!condition.nonlinear.is_zero() || !condition.slope[k].is_zero() ||
            (k != i && !condition.value[k].is_zero()))
          return false;
      }
    }
  }
  return true;
}

std::vector<std::pair<Formula, Formula>> equation_sides(const System& given) {
  const System system =
      given.variable == "x" ? given : substitute(given, {{"x", Formula::name(given.variable)}});
  std::vector<std::pair<Formula, Formula>> result;
  for (std::size_t i = 0; i < system.size(); ++i) {
    Formula sum = system.diffusion[i] * unknown(system, i, 2);
    for (const int order : {1, 0}) {
      const auto& factors = order == 1 ? system.convection[i] : system.reaction[i];
      for (std::size_t k = 0; k < system.size(); ++k)
        sum = sum + factors[k] * unknown(system, k, order);
    }
    if (!system.is_linear()) {
      for (const Formula& term : detail::terms_of(system.nonlinear[i])) sum = sum + term;
      sum = substitute(sum, detail::bind_unknowns(system.size(), [&](std::size_t k, int order) {
                         return unknown(system, k, order);
                       }));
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
      sum = sum + substitute(condition.nonlinear,
                             detail::bind_unknowns(system.size(), [&](std::size_t k, int order) {
                               return unknown(system, k, order, {end});
                             }));
      result.emplace_back(sum, condition.data);
    }
  }
  return result;
}

}  // namespace layercheck
