#include "layercheck/internal/model.hpp"

#include <fmt/format.h>

#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/plane.hpp"

namespace layercheck {

Formula unknown_symbol(std::size_t k, int order) {
  return Formula::name(fmt::format("#{}{}", k, std::string(std::size_t(order), '\'')));
}

Formula shifted_symbol(std::size_t s) { return Formula::name(fmt::format("#>{}", s)); }

Formula functional_symbol(std::size_t f) { return Formula::name(fmt::format("#@{}", f)); }

Formula outer_symbol() { return Formula::name("@x"); }

namespace detail {

static Formula* factor_of(Functional& functional, Functional::Site site, std::size_t i) {
  return functional.site == site && functional.relation == i ? &functional.factor : nullptr;
}

Formula* factor_in(System& system, std::size_t i, const Atom& atom) {
  if (atom.functional)
    return factor_of(system.functionals[*atom.functional], Functional::Site::equation, i);
  if (atom.shift)
    return system.shifts[*atom.shift].equation == i ? &system.shifts[*atom.shift].factor : nullptr;
  if (atom.y_order > 0)
    return atom.unknown == i
               ? &(atom.y_order == 2 ? system.along_y->diffusion : system.along_y->convection)[i]
               : nullptr;
  if (atom.time_order == 0 && atom.order < 2)
    return &(atom.order == 1 ? system.convection : system.reaction)[i][atom.unknown];
  return atom.unknown == i ? &(atom.order == 2 ? system.diffusion : system.inertia)[i] : nullptr;
}

namespace {

Formula* factor_at(System& system, End end, std::size_t i, const Atom& atom) {
  if (atom.functional) return factor_of(system.functionals[*atom.functional], site_of(end), i);
  Condition<Formula>& condition = conditions_at(system, end)[i];
  if (atom.shift || atom.time_order > 0 || atom.order > 1 || atom.y_order > 0) return nullptr;
  return &(atom.order == 1 ? condition.slope : condition.value)[atom.unknown];
}

std::vector<Atom> atoms_of(const System& system) {
  std::vector<Atom> atoms;
  for (std::size_t k = 0; k < system.inertia.size(); ++k)
    atoms.push_back({Formula::name(fmt::format("#{}_t", k)), k, 0, 1});
  for (const int order : {2, 1, 0}) {
    for (std::size_t k = 0; k < system.size(); ++k)
      atoms.push_back({unknown_symbol(k, order), k, order});
    for (std::size_t k = 0; k < system.size() && system.is_planar() && order > 0; ++k)
      atoms.push_back({.symbol = partial_symbol(k, {0, order}), .unknown = k, .y_order = order});
  }
  for (std::size_t s = 0; s < system.shifts.size(); ++s)
    atoms.push_back({shifted_symbol(s), system.shifts[s].unknown, system.shifts[s].order, 0, s});
  for (std::size_t f = 0; f < system.functionals.size(); ++f)
    atoms.push_back({.symbol = functional_symbol(f), .functional = f});
  return atoms;
}

}  // namespace

Model::Model(System stated)
    : system(std::move(stated)), traits(traits_of(system)), atoms(atoms_of(system)) {
  const auto factors = [&](const auto& find) {
    std::vector<Formula> list;
    for (const Atom& atom : atoms) list.push_back(find(atom) != nullptr ? *find(atom) : 0);
    return list;
  };
  for (std::size_t i = 0; i < system.size(); ++i) {
    equations.push_back({factors([&](const Atom& atom) { return factor_in(system, i, atom); }),
                         traits.linear ? 0 : system.nonlinear[i], system.forcing[i]});
    for (const std::size_t end : {0U, 1U}) {
      Condition<Formula>& condition = (end == 0 ? system.at_left : system.at_right)[i];
      conditions.at(end).push_back(
          {factors([&](const Atom& atom) { return factor_at(system, End(end), i, atom); }),
           condition.nonlinear, condition.data});
    }
  }
}

Formula Model::left_side(const Relation& relation) const {
  Formula sum;
  for (std::size_t a = 0; a < atoms.size(); ++a) sum = sum + relation.factors[a] * atoms[a].symbol;
  for (const Formula& term : terms_of(relation.nonlinear)) sum = sum + term;
  return sum;
}

Relation Model::tangent(const Relation& relation) const {
  Relation linear{relation.factors, 0, relation.data - relation.nonlinear};
  const auto add = [&](const Formula& f, const Formula& times) {
    const std::set<std::string> names = names_in(f);
    for (std::size_t a = 0; a < atoms.size(); ++a) {
      if (!names.contains(atoms[a].symbol.text())) continue;
      const Formula factor = derivative(f, atoms[a].symbol.text()) * times;
      linear.factors[a] = linear.factors[a] + factor;
      linear.data = linear.data + factor * atoms[a].symbol;
    }
  };
  add(relation.nonlinear, 1);
  for (std::size_t a = 0; a < atoms.size(); ++a) add(relation.factors[a], atoms[a].symbol);
  return linear;
}

System Model::linearised(bool lagged) const {
  System result = system;
  result.nonlinear.clear();
  result.guess.clear();
  const auto store = [&](const Relation& relation, const auto& find) {
    for (std::size_t a = 0; a < atoms.size(); ++a) {
      if (Formula* factor = find(atoms[a])) *factor = relation.factors[a];
    }
    return relation.data - relation.nonlinear;
  };
  for (std::size_t i = 0; i < system.nonlinear.size(); ++i) {
    result.forcing[i] = store(lagged ? equations[i] : tangent(equations[i]),
                              [&](const Atom& atom) { return factor_in(result, i, atom); });
    for (const std::size_t end : {0U, 1U}) {
      Condition<Formula>& condition = (end == 0 ? result.at_left : result.at_right)[i];
      condition.nonlinear = 0;
      condition.data = store(tangent(conditions.at(end)[i]), [&](const Atom& atom) {
        return factor_at(result, End(end), i, atom);
      });
    }
  }
  return result;
}

Bindings Model::bind(const std::function<Formula(const Atom&)>& value) const {
  Bindings bindings;
  for (const Atom& atom : atoms) bindings[atom.symbol.text()] = value(atom);
  return bindings;
}

Formula Model::at(const Formula& f, const std::vector<Formula>& given) const {
  const std::vector<Formula> u = with_helpers(system, given);
  const std::set<std::string> names = names_in(f);
  return substitute(f, bind([&](const Atom& atom) -> Formula {
                      if (!names.contains(atom.symbol.text())) return 0;
                      if (atom.functional) {
                        Functional known = system.functionals[*atom.functional];
                        known.density = at(known.density, u);
                        return summed(known);
                      }
                      Formula value = u[atom.unknown];
                      if (atom.shift) {
                        const Shift& shift = system.shifts[*atom.shift];
                        const Formula& outside = system.history[atom.unknown];
                        return value.identity() == outside.identity()
                                   ? shifted(value, shift)
                                   : by_domain(system, shift, shifted(value, shift),
                                               shifted(outside, shift));
                      }
                      for (int n = 0; n < atom.order; ++n) value = derivative(value);
                      for (int n = 0; n < atom.y_order; ++n) value = derivative(value, "y");
                      return atom.time_order > 0 ? derivative(value, "t") : value;
                    }));
}

Formula Model::condition_at(End end, std::size_t i, const std::vector<Formula>& u) const {
  return substitute(at(left_side(conditions.at(std::size_t(end))[i]), u),
                    {{"x", end == End::left ? system.left : system.right}});
}

Formula Model::with_history(const Formula& f) const {
  return substitute(f, bind([&](const Atom& atom) {
                      if (!atom.shift) return atom.symbol;
                      const Shift& shift = system.shifts[*atom.shift];
                      return by_domain(system, shift, atom.symbol,
                                       shifted(system.history[atom.unknown], shift));
                    }));
}

}  // namespace detail
}  // namespace layercheck
