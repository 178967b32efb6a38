// A system as it would be typed.

#include "layercheck/system.hpp"

#include <map>

#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/model.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/plane.hpp"

namespace layercheck {
namespace {

Formula unknown(const System& system, std::size_t k, int order, std::vector<Formula> at = {}) {
  if (k >= system.shown()) {
    const Helper& helper = system.helpers[k - system.shown()];
    return helper.order == 0 ? Formula::name(system.unknowns[k])
                             : unknown(system, helper.of, order + helper.order, at);
  }
  if (system.evolves() && at.size() == 1) at.push_back(Formula::name("t"));
  Formula result(Op::name, std::move(at), system.unknowns[k]);
  for (int n = 0; n < order; ++n) result = Formula(Op::prime, {result});
  return result;
}

/// s, unless the study uses that name.
Formula dummy_for(const System& system, const Functional& functional) {
  for (std::string name = "s";; name += "s") {
    if (name != system.variable && std::ranges::count(system.unknowns, name) == 0 &&
        !functional.density.depends_on(name))
      return Formula::name(name);
  }
}

Formula typed(const System& system, const Functional& functional) {
  const Formula x = Formula::name(system.variable);
  const Formula s = functional.to ? dummy_for(system, functional) : functional.from;
  Bindings names = detail::bind_unknowns(
      system.size(), [&](std::size_t k, int order) { return unknown(system, k, order, {s}); });
  names.insert({{"x", s}, {outer_symbol().text(), x}});
  Formula inner = substitute(functional.kernel * functional.density, names);
  if (!functional.to) return inner;
  return {
      Op::name,
      {inner, s, substitute(functional.from, {{"x", x}}), substitute(*functional.to, {{"x", x}})},
      "integral"};
}

/// An atom as it is typed in an equation.
Formula typed(const System& system, const detail::Atom& atom) {
  if (atom.functional) return typed(system, system.functionals[*atom.functional]);
  if (atom.time_order > 0) return Formula::name(system.unknowns[atom.unknown] + "_t");
  if (system.is_planar())
    return detail::typed_partial(system, atom.unknown, {atom.order, atom.y_order});
  if (!atom.shift) return unknown(system, atom.unknown, atom.order);
  const Shift& shift = system.shifts[*atom.shift];
  std::vector at{Formula::name(system.variable) + shift.distance};
  if (system.evolves()) at.push_back(Formula::name("t") - shift.delay);
  return unknown(system, atom.unknown, atom.order, at);
}

/// The left side. Helpers would put u'' of a fourth-order equation after u.
Formula highest_first(const detail::Model& model, detail::Relation equation) {
  const System& system = model.system;
  std::multimap<int, Formula, std::greater<>> derivatives;
  for (std::size_t a = 0; a < model.atoms.size() && !system.helpers.empty(); ++a) {
    const detail::Atom& atom = model.atoms[a];
    const bool helper = atom.unknown >= system.shown();
    const int order =
        atom.order + (helper ? system.helpers[atom.unknown - system.shown()].order : 0);
    if (atom.is_local() && order > 0)
      derivatives.emplace(order, std::exchange(equation.factors[a], 0) * atom.symbol);
  }
  if (derivatives.empty()) return model.left_side(equation);
  Formula sum;
  for (const auto& entry : derivatives) sum = sum + entry.second;
  for (const Formula& term : detail::terms_of(model.left_side(equation))) sum = sum + term;
  return sum;
}

std::vector<std::pair<Formula, Formula>> sides_of(const System& system,
                                                  const std::vector<Formula>& values,
                                                  const std::vector<Formula>& time) {
  const Formula x = Formula::name(system.variable);
  std::vector<Formula> at{x};
  if (system.is_planar()) at.push_back(Formula::name("y"));
  at.insert(at.end(), time.begin(), time.end());
  std::vector<std::pair<Formula, Formula>> result;
  for (std::size_t i = 0; i < std::min(values.size(), system.shown()); ++i)
    result.emplace_back(unknown(system, i, 0, at), substitute(values[i], {{"x", x}}));
  return result;
}

}  // namespace

std::vector<std::pair<Formula, Formula>> initial_sides(const System& system) {
  return sides_of(system, system.initial, {0});
}

std::vector<std::pair<Formula, Formula>> history_sides(const System& system) {
  return sides_of(system, system.history, {});
}

bool has_dirichlet_conditions(const System& system) {
  if (!system.is_two_point()) return false;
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
  System plain = given;
  for (std::size_t i = 0; i < given.size(); ++i) {
    // A flux is printed as one only where that says something.
    if (!detail::has_flux_interface(given, i)) continue;
    const Formula& d = given.diffusion[i];
    if (!detail::holds_unknowns(d)) {
      plain.convection[i][i] = collect_terms(given.convection[i][i] - derivative(d));
      continue;
    }
    Formula slope = derivative(d);
    for (std::size_t k = 0; k < given.size(); ++k)
      slope = slope + derivative(d, unknown_symbol(k, 0).text()) * unknown_symbol(k, 1);
    plain.nonlinear[i] = collect_terms(given.nonlinear[i] - slope * unknown_symbol(i, 1));
  }
  const Formula x = Formula::name(given.variable);
  const auto renamed = [&](const Formula& f) { return substitute(f, {{"x", x}}); };
  const auto system = detail::map_equations<System>(plain, renamed, renamed);
  const detail::Model model(system);
  std::vector<std::pair<Formula, Formula>> result;
  for (std::size_t k = 0; k < system.shown(); ++k) {
    const std::size_t i = detail::typed_equation(system, k);
    detail::Relation equation = model.equations[i];
    Bindings names = model.bind([&](const detail::Atom& atom) { return typed(system, atom); });
    for (std::size_t a = 0; a < model.atoms.size() && detail::has_flux_interface(given, i); ++a) {
      if (model.atoms[a].order != 2 || model.atoms[a].unknown != i) continue;
      const Formula flux = std::exchange(equation.factors[a], 1) * unknown_symbol(i, 1);
      names[model.atoms[a].symbol.text()] = Formula(Op::prime, {substitute(flux, names)});
    }
    const Formula sum = substitute(highest_first(model, equation), names);
    Formula forcing = system.forcing[i];
    if (!system.is_linear()) {  // its terms were gathered on the left, and read -(-2 - x)
      for (const Formula& term : detail::terms_of(std::exchange(forcing, 0)))
        forcing = forcing + term;
    }
    for (const PointSource& source : system.sources) {
      if (source.equation == i)
        forcing = forcing + source.strength * Formula(Op::name, {x - source.at}, "dirac");
    }
    result.emplace_back(sum, forcing);
  }
  return result;
}

std::pair<Formula, Formula> detail::condition_sides(const System& system, End end, std::size_t i) {
  const Condition<Formula>& condition = conditions_at(system, end)[i];
  const Formula& x = end == End::left ? system.left : system.right;
  Bindings names = bind_unknowns(
      system.size(), [&](std::size_t k, int order) { return unknown(system, k, order, {x}); });
  Formula sum;
  for (std::size_t k = 0; k < system.size(); ++k)
    sum =
        sum + condition.value[k] * unknown_symbol(k, 0) + condition.slope[k] * unknown_symbol(k, 1);
  for (std::size_t f = 0; f < system.functionals.size(); ++f) {
    const Functional& functional = system.functionals[f];
    if (functional.site != site_of(end) || functional.relation != i) continue;
    names[functional_symbol(f).text()] = typed(system, functional);
    sum = sum + functional.factor * functional_symbol(f);
  }
  return {substitute(sum + condition.nonlinear, names), condition.data};
}

std::vector<std::pair<Formula, Formula>> boundary_sides(const System& system) {
  if (system.is_planar()) return detail::conditions_as_typed(system);
  std::vector<std::pair<Formula, Formula>> result;
  for (const End end : {End::left, End::right}) {
    for (std::size_t i = 0; i < system.size(); ++i) {
      if (!detail::conditions_at(system, end)[i].absent)
        result.push_back(detail::condition_sides(system, end, i));
    }
  }
  return result;
}

}  // namespace layercheck
