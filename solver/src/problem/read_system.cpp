#include <fmt/format.h>

#include <algorithm>

#include "layercheck/detail/nonlinear.hpp"
#include "layercheck/detail/notation.hpp"
#include "layercheck/detail/piecewise.hpp"
#include "layercheck/limits.hpp"
#include "linear_form.hpp"

namespace layercheck {
namespace {

using detail::LinearForm;

Formula difference(const Formula& left, const Formula& right) {
  return {Op::subtract, {left, right}};
}

/// Takes the nonlinear terms out of a form, all but a diffusion, and returns their sum.
Formula take_nonlinear(LinearForm& form) {
  Formula sum;
  for (auto entry = form.terms.begin(); entry != form.terms.end();) {
    const bool moves = entry->first.order < 2 && detail::holds_unknowns(entry->second.formula);
    if (moves)
      sum = sum + entry->second.formula * unknown_symbol(entry->first.unknown, entry->first.order);
    entry = moves ? form.terms.erase(entry) : std::next(entry);
  }
  if (!detail::holds_unknowns(form.constant)) return sum;
  for (const Formula& term : detail::terms_of(std::exchange(form.constant, 0))) {
    Formula& target = detail::holds_unknowns(term) ? sum : form.constant;
    target = target + term;
  }
  return sum;
}

/// Names that carry primes, in order of appearance. In (p*u')' only u does.
void find_primed(const Formula& f, const Scope& scope, std::vector<std::string>& names) {
  if (f.op() == Op::prime && f.arguments()[0].op() == Op::name) {
    const std::string& name = f.arguments()[0].text();
    const bool taken = scope.functions.contains(name) || scope.constants.contains(name) ||
                       name == "x" || name == "pi";
    if (!taken && std::ranges::count(names, name) == 0) names.push_back(name);
  }
  for (const Formula& argument : f.arguments()) find_primed(argument, scope, names);
}

/// The unknown whose second derivative the equation holds.
detail::Term leading_term(const LinearForm& form, const Typed& source) {
  std::vector<detail::Term> leading;
  for (auto entry = form.terms.rbegin(); entry != form.terms.rend(); ++entry) {
    const auto& [term, factor] = *entry;
    if (term.order > 2) {
      throw error_at(
          source, factor.position, "this derivative is of order three or more",
          term.order == 4
              ? "Write it as two second-order equations, with an unknown such as w = u''."
              : "Only equations of second order are supported.");
    }
    if (term.order == 2) leading.push_back(term);
    if (term.order == 2 && leading.size() > 1) {
      throw error_at(
          source, factor.position, "this equation holds two second derivatives",
          "Combine the equations so that each has the second derivative of one unknown.");
    }
  }
  if (leading.empty()) {
    throw error_at(source, 0, "this equation has no second derivative, or its diffusion is zero",
                   "Each equation needs a term such as eps*u''.");
  }
  return leading[0];
}

/// In "epsu'' + u'" the name with two primes is no unknown.
void refuse_glued_factor(const std::string& name, const std::vector<std::string>& unknowns,
                         const Scope& scope, const Typed& source, std::size_t position) {
  for (const auto& [factor, value] : scope.constants) {
    if (!name.starts_with(factor) || std::ranges::count(unknowns, name.substr(factor.size())) == 0)
      continue;
    throw error_at(
        source, position, fmt::format("ambiguous: {} could be a product", name),
        fmt::format("Write {}*{}, or rename the unknown.", factor, name.substr(factor.size())));
  }
}

/// Moves the shifted terms and the point sources of equation i out of its form.
void take_nonlocals(LinearForm& form, const std::vector<detail::Nonlocal>& nonlocals, std::size_t i,
                    const Typed& source, System& system) {
  for (std::size_t k = 0; k < nonlocals.size(); ++k) {
    const std::string name = fmt::format("${}", k);
    Shift shift = nonlocals[k].shift;
    shift.equation = i;
    shift.factor = 0;
    bool plain = true;
    const auto take = [&](Formula& f, const Formula& rest) {
      plain = plain && detail::is_affine_in(f, name);
      shift.factor = shift.factor + derivative(f, name) * rest;
      f = detail::without(f, name);
    };
    take(form.constant, 1);
    for (auto& [term, factor] : form.terms) {
      plain = plain && (term.order == 0 || term.order == 1 || !factor.formula.depends_on(name));
      if (plain) take(factor.formula, unknown_symbol(term.unknown, std::max(term.order, 0)));
    }
    for (const std::string& other : names_in(shift.factor))
      plain = plain && other[0] != '$' && (other[0] != '#' || !nonlocals[k].is_source);
    if (!plain)
      throw error_at(source, nonlocals[k].position,
                     nonlocals[k].is_source ? "this point source is not a plain term of the forcing"
                                            : "the equation is nonlinear in this shifted value",
                     "Write it as a term of its own, with a factor.");
    if (shift.factor.is_zero()) continue;
    if (nonlocals[k].is_source) {
      system.sources.push_back(
          {i, shift.distance, -substitute(shift.factor, {{"x", shift.distance}})});
    } else {
      system.shifts.push_back(shift);
    }
  }
}

System read_equations(const std::vector<Typed>& equations, const Scope& scope) {
  std::vector<Formula> parsed;
  std::vector<std::string> names;
  detail::Notation notation = detail::notation_of(scope);
  for (const Typed& source : equations) notation.own_names.merge(detail::primed_names(source));
  for (const Typed& source : equations) {
    const std::vector<Formula> sides = detail::parse_sides(source, notation, 2);
    parsed.push_back(difference(sides[0], sides[1]));
    find_primed(parsed.back(), scope, names);
  }
  System system(equations.size());
  std::vector<LinearForm> forms;
  std::vector<detail::Nonlocal> nonlocals;
  std::map<std::size_t, std::size_t> equation_of;
  for (std::size_t i = 0; i < equations.size(); ++i) {
    forms.push_back(
        detail::linear_form(parsed[i], {equations[i], scope, names, true, false, &nonlocals}));
    take_nonlocals(forms[i], nonlocals, i, equations[i], system);
    const detail::Term leading = leading_term(forms[i], equations[i]);
    system.unknowns[i] = names[leading.unknown];
    if (forms[i].terms.at(leading).in_flux)
      system.in_flux_form.insert(notation.swapped(system.unknowns[i]));
    refuse_glued_factor(system.unknowns[i], names, scope, equations[i],
                        forms[i].terms.at(leading).position);
    if (!equation_of.emplace(leading.unknown, i).second) {
      throw error_at(equations[i], forms[i].terms.at(leading).position,
                     fmt::format("{}'' already has an equation", system.unknowns[i]),
                     "Give each unknown exactly one equation with its second derivative.");
    }
  }
  for (std::size_t i = 0; i < equations.size(); ++i) {
    for (const auto& [term, factor] : forms[i].mentioned) {
      if (!equation_of.contains(term.unknown)) {
        const std::string& name = names[term.unknown];
        throw error_at(equations[i], factor.position,
                       fmt::format("\"{}\" has a prime but no equation of its own", name),
                       fmt::format("{}Correct it, put in a missing *, or add an equation for {}''.",
                                   did_you_mean(name, system.unknowns), name));
      }
    }
    system.nonlinear.push_back(take_nonlinear(forms[i]));
    system.forcing[i] = -forms[i].constant;
    if (scope.in_time) system.inertia.emplace_back();
    for (const auto& [term, factor] : forms[i].terms) {
      const std::size_t k = equation_of[term.unknown];
      if (term.order == detail::time_order) {
        if (k != i)
          throw error_at(equations[i], factor.position,
                         "this is the time derivative of another equation's unknown",
                         "Combine the equations so that each has both derivatives of one unknown.");
        system.inertia[i] = factor.formula;
        continue;
      }
      (term.order == 2   ? system.diffusion[i]
       : term.order == 1 ? system.convection[i][k]
                         : system.reaction[i][k]) = factor.formula;
    }
    if (scope.in_time && system.inertia[i].is_zero())
      throw error_at(equations[i], 0, "this equation has no time derivative",
                     fmt::format("Add {}_t, or remove the initial data.", system.unknowns[i]));
  }
  for (Shift& shift : system.shifts) shift.unknown = equation_of[shift.unknown];
  // The symbols were numbered as the names appeared, and the unknowns go by their equations.
  return substitute(system, detail::bind_unknowns(names.size(), [&](std::size_t k, int order) {
                      return unknown_symbol(equation_of[k], order);
                    }));
}

struct TypedCondition {
  Condition<Formula> condition;
  const Typed* source;
};

struct Side {
  Formula x;
  std::vector<TypedCondition> conditions;
};

/// Gives condition c a slot that it involves, displacing others if need be. There is a slot for
/// each unknown, or for each value and each slope.
bool match(const Side& side, std::size_t c, std::vector<std::size_t>& owner,
           std::vector<bool>& tried) {
  const Condition<Formula>& condition = side.conditions[c].condition;
  const std::size_t m = condition.value.size();
  for (const auto* factors : {&condition.slope, &condition.value}) {
    for (std::size_t k = 0; k < m; ++k) {
      const std::size_t slot = (factors == &condition.slope ? k + m : k) % owner.size();
      const bool involved = !(*factors)[k].is_zero() ||
                            condition.nonlinear.depends_on(
                                unknown_symbol(k, int(factors == &condition.slope)).text());
      if (!involved || tried[slot]) continue;
      tried[slot] = true;
      if (owner[slot] == std::string::npos || match(side, owner[slot], owner, tried)) {
        owner[slot] = c;
        return true;
      }
    }
  }
  return false;
}

std::vector<Condition<Formula>> assign(const Side& side, const System& system, const Typed& place) {
  const std::size_t m = system.size();
  const std::string end = fmt::format("{} = {}", system.variable, to_string(side.x));
  std::vector<std::size_t> owner(m, std::string::npos);
  std::vector<std::size_t> independent(2 * m, std::string::npos);
  std::vector<std::size_t> spare;  // as u'(0) = 0 is beside u(0) = 0
  for (std::size_t c = 0; c < side.conditions.size(); ++c) {
    std::vector<bool> tried(2 * m);
    if (c == m || !match(side, c, independent, tried)) {
      throw error_at(*side.conditions[c].source, 0, "one condition too many at " + end,
                     c == m ? "Each end takes as many conditions as there are unknowns."
                            : "It fixes what the others there have fixed; correct one of them.");
    }
    tried.assign(m, false);
    if (!match(side, c, owner, tried)) spare.push_back(c);
  }
  std::vector<Condition<Formula>> result;
  for (std::size_t k = 0; k < m; ++k) {
    if (owner[k] == std::string::npos && !spare.empty()) {
      owner[k] = spare.back();
      spare.pop_back();
    }
    if (owner[k] == std::string::npos) {
      throw error_at(
          {"", place.file, place.line}, 0,
          fmt::format("missing boundary condition for {} at {}", system.unknowns[k], end),
          fmt::format("Add one to the list, such as \"{}({}) = 0\".", system.unknowns[k],
                      to_string(side.x)));
    }
    result.push_back(side.conditions[owner[k]].condition);
  }
  return result;
}

void add_condition(const Typed& source, LinearForm form, const System& system,
                   std::map<double, Side>& sides) {
  const Formula nonlinear = take_nonlinear(form);
  for (const auto& [term, factor] :
       nonlinear.is_zero() ? std::map<detail::Term, detail::Factor>{} : form.mentioned)
    form.terms.try_emplace(term, detail::Factor{0, factor.argument, factor.position});
  if (form.terms.empty()) {
    throw error_at(source, 0, "this condition involves no unknown", "Write it as \"u(0) = 1\".");
  }
  const double at = form.terms.begin()->first.at;
  Side& side = sides.try_emplace(at, Side{form.terms.begin()->second.argument, {}}).first->second;
  const Bindings here{{"x", side.x}};
  const std::vector<Formula> zeros(system.size());
  Condition<Formula> condition{zeros, zeros, substitute(-form.constant, here),
                               substitute(nonlinear, here)};
  for (const auto& [term, factor] : form.terms) {
    if (term.at != at || sides.size() > 2) {
      throw error_at(source, factor.position,
                     term.at != at ? "this condition joins two points" : "this is a third point",
                     "Each condition must hold at one of the two ends of the interval.");
    }
    if (term.order > 1) {
      throw error_at(
          source, factor.position, "a boundary condition with a second derivative",
          "Use the equation to express it through the unknowns and their first derivatives.");
    }
    (term.order == 0 ? condition.value : condition.slope)[term.unknown] =
        substitute(factor.formula, here);
  }
  side.conditions.push_back({condition, &source});
}

/// In a chain, every side equals the one that holds no unknown; without one, the last.
void read_conditions(const Typed& source, const Scope& scope, const System& system,
                     std::map<double, Side>& sides) {
  detail::Notation notation = detail::notation_of(scope);
  notation.own_names.insert(system.unknowns.begin(), system.unknowns.end());
  const std::vector<Formula> chain =
      detail::parse_sides(source, notation, 2 * limits::equations + 1);
  const auto form = [&](const Formula& f) {
    return detail::linear_form(f, {source, scope, system.unknowns, true, true});
  };
  auto common =
      std::ranges::find_if(chain, [&](const Formula& f) { return form(f).mentioned.empty(); });
  if (common == chain.end() || chain.size() == 2) common = chain.end() - 1;
  for (auto side = chain.begin(); side != chain.end(); ++side) {
    if (side != common) add_condition(source, form(difference(*side, *common)), system, sides);
  }
}

}  // namespace

detail::Notation detail::notation_of(const Scope& scope) {
  Notation notation{scope.variable, {}, scope.in_time};
  for (const Bindings* names : {&scope.constants, &scope.functions}) {
    for (const auto& entry : *names) notation.own_names.insert(entry.first);
  }
  return notation;
}

Formula detail::with_names_checked(const Formula& parsed, const Typed& source, const Scope& scope) {
  return linear_form(parsed, {source, scope}).constant;
}

Formula read_formula(const Typed& source, const Scope& scope, bool allow_x) {
  return detail::linear_form(detail::parse_sides(source, detail::notation_of(scope), 1)[0],
                             {source, scope, {}, allow_x})
      .constant;
}

System read_system(const std::vector<Typed>& equations, const std::vector<Typed>& boundary,
                   const Scope& scope) {
  if (equations.empty()) throw InputError("there are no equations. Give at least one.");
  if (equations.size() > limits::equations) {
    throw error_at(equations[limits::equations], 0,
                   fmt::format("more than the limit of {} equations", limits::equations),
                   "Verify a smaller system of the same kind.");
  }
  System system = read_equations(equations, scope);
  std::map<double, Side> sides;
  for (const Typed& source : boundary) read_conditions(source, scope, system, sides);
  system.variable = scope.variable;
  for (std::string& name : system.unknowns) name = detail::notation_of(scope).swapped(name);
  const Typed& place = boundary.empty() ? equations[0] : boundary[0];
  if (sides.size() < 2) {
    throw error_at({"", place.file, place.line}, 0,
                   "missing boundary condition: the interval is read from conditions at two ends",
                   fmt::format("Give one for each unknown at each end, such as \"{0}(0) = 0\" and "
                               "\"{0}(1) = 0\".",
                               system.unknowns[0]));
  }
  system.left = sides.begin()->second.x;
  system.right = sides.rbegin()->second.x;
  system.at_left = assign(sides.begin()->second, system, place);
  system.at_right = assign(sides.rbegin()->second, system, place);
  bool linear = std::ranges::none_of(system.diffusion, detail::holds_unknowns);
  for (std::size_t i = 0; i < system.size(); ++i)
    linear = linear && system.nonlinear[i].is_zero() && system.at_left[i].nonlinear.is_zero() &&
             system.at_right[i].nonlinear.is_zero();
  for (const Shift& shift : system.shifts) linear = linear && !detail::holds_unknowns(shift.factor);
  if (!linear && !system.shifts.empty() && !scope.in_time)
    throw error_at(equations[system.shifts[0].equation], 0,
                   "a steady problem cannot be both nonlinear and shifted",
                   "Expand a small shift in a Taylor series, or verify the linearised problem.");
  if (linear) system.nonlinear.clear();
  return system;
}

}  // namespace layercheck
