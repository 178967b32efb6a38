#include <fmt/format.h>

#include <algorithm>

#include "layercheck/limits.hpp"
#include "linear_form.hpp"

namespace layercheck {
namespace {

using detail::LinearForm;

Formula difference(const Typed& source) {
  const auto [left, right] = parse_equation(source);
  return {Op::subtract, {left, right}};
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
  for (const auto& [term, factor] : form.terms) {
    if (term.order > 2) {
      throw error_at(source, factor.position, "this derivative is of order three or more",
                     "Write the problem as a system of second-order equations.");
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

System read_equations(const std::vector<Typed>& equations, const Scope& scope) {
  std::vector<Formula> parsed;
  std::vector<std::string> names;
  for (const Typed& source : equations) {
    parsed.push_back(difference(source));
    find_primed(parsed.back(), scope, names);
  }
  System system(equations.size());
  std::vector<LinearForm> forms;
  std::map<std::size_t, std::size_t> equation_of;
  for (std::size_t i = 0; i < equations.size(); ++i) {
    forms.push_back(detail::linear_form(parsed[i], {equations[i], scope, names}));
    const detail::Term leading = leading_term(forms[i], equations[i]);
    system.unknowns[i] = names[leading.unknown];
    refuse_glued_factor(system.unknowns[i], names, scope, equations[i],
                        forms[i].terms.at(leading).position);
    if (!equation_of.emplace(leading.unknown, i).second) {
      throw error_at(equations[i], forms[i].terms.at(leading).position,
                     fmt::format("{}'' already has an equation", system.unknowns[i]),
                     "Give each unknown exactly one equation with its second derivative.");
    }
  }
  for (std::size_t i = 0; i < equations.size(); ++i) {
    system.forcing[i] = -forms[i].constant;
    for (const auto& [term, factor] : forms[i].terms) {
      if (!equation_of.contains(term.unknown)) {
        const std::string& name = names[term.unknown];
        throw error_at(equations[i], factor.position,
                       fmt::format("\"{}\" has a prime but no equation of its own", name),
                       fmt::format("{}Correct it, put in a missing *, or add an equation for {}''.",
                                   did_you_mean(name, system.unknowns), name));
      }
      const std::size_t k = equation_of[term.unknown];
      (term.order == 2   ? system.diffusion[i]
       : term.order == 1 ? system.convection[i][k]
                         : system.reaction[i][k]) = factor.formula;
    }
  }
  return system;
}

struct TypedCondition {
  Condition<Formula> condition;
  const Typed* source;
};

struct Side {
  Formula x;
  std::vector<TypedCondition> conditions;
};

/// Gives condition c an unknown that it involves, displacing others if need be.
bool match(const Side& side, std::size_t c, std::vector<std::size_t>& owner,
           std::vector<bool>& tried) {
  const Condition<Formula>& condition = side.conditions[c].condition;
  for (const auto* factors : {&condition.slope, &condition.value}) {
    for (std::size_t k = 0; k < owner.size(); ++k) {
      if ((*factors)[k].is_zero() || tried[k]) continue;
      tried[k] = true;
      if (owner[k] == std::string::npos || match(side, owner[k], owner, tried)) {
        owner[k] = c;
        return true;
      }
    }
  }
  return false;
}

std::vector<Condition<Formula>> assign(const Side& side, const System& system, const Typed& place) {
  std::vector<std::size_t> owner(system.size(), std::string::npos);
  for (std::size_t c = 0; c < side.conditions.size(); ++c) {
    std::vector<bool> tried(system.size());
    if (!match(side, c, owner, tried)) {
      throw error_at(*side.conditions[c].source, 0,
                     fmt::format("one condition too many at x = {}", to_string(side.x)),
                     "Each unknown takes exactly one boundary condition at each end.");
    }
  }
  std::vector<Condition<Formula>> result;
  for (std::size_t k = 0; k < system.size(); ++k) {
    if (owner[k] == std::string::npos) {
      throw error_at({"", place.file, place.line}, 0,
                     fmt::format("missing boundary condition for {} at x = {}", system.unknowns[k],
                                 to_string(side.x)),
                     fmt::format("Add one to the list, such as \"{}({}) = 0\".", system.unknowns[k],
                                 to_string(side.x)));
    }
    result.push_back(side.conditions[owner[k]].condition);
  }
  return result;
}

void read_condition(const Typed& source, const Scope& scope, const System& system,
                    std::map<double, Side>& sides) {
  const LinearForm form =
      detail::linear_form(difference(source), {source, scope, system.unknowns, true, true});
  if (form.terms.empty()) {
    throw error_at(source, 0, "this condition involves no unknown", "Write it as \"u(0) = 1\".");
  }
  const double at = form.terms.begin()->first.at;
  Side& side = sides.try_emplace(at, Side{form.terms.begin()->second.argument, {}}).first->second;
  const Bindings here{{"x", side.x}};
  const std::vector<Formula> zeros(system.size());
  Condition<Formula> condition{zeros, zeros, substitute(-form.constant, here)};
  for (const auto& [term, factor] : form.terms) {
    if (term.at != at || sides.size() > 2) {
      throw error_at(source, factor.position,
                     term.at != at ? "this condition joins two points" : "this is a third point",
                     "Each condition must hold at one of the two ends of the interval.");
    }
    if (term.order > 1) {
      throw error_at(source, factor.position, "a boundary condition with a second derivative",
                     "Use the equation to express it through u and u'.");
    }
    (term.order == 0 ? condition.value : condition.slope)[term.unknown] =
        substitute(factor.formula, here);
  }
  side.conditions.push_back({condition, &source});
}

}  // namespace

Formula read_formula(const Typed& source, const Scope& scope, bool allow_x) {
  return detail::linear_form(parse_formula(source), {source, scope, {}, allow_x}).constant;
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
  for (const Typed& source : boundary) read_condition(source, scope, system, sides);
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
  return system;
}

}  // namespace layercheck
