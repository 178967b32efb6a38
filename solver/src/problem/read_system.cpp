#include <fmt/format.h>

#include <algorithm>

#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/notation.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/limits.hpp"
#include "linear_form.hpp"

namespace layercheck {
namespace {

using detail::LinearForm;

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

/// Either the diffusion times u' is continuous, or u' is. Anything else is refused.
void refuse_unclear_interface(const detail::Factor& diffusion, bool has_source,
                              const Typed& source) {
  if (diffusion.form.jumps_inside && diffusion.form.jumps_outside)
    throw error_at(source, diffusion.position,
                   "a flux has a jump, and the second derivative has another factor that jumps or "
                   "holds a first derivative, so it is unclear what is continuous",
                   "Divide the equation by that factor, or put it into a flux such as (p*u')' in "
                   "which p holds no derivative.");
  if (has_source && detail::holds_slopes(diffusion.formula))
    throw error_at(source, diffusion.position,
                   "a point source makes u' jump, and the diffusion holds a first derivative",
                   "Replace the source by a narrow peak.");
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
    const detail::Nonlocal& nonlocal = nonlocals[k];
    // Each part of the form that could hold it, with what that part multiplies.
    std::vector<std::pair<Formula*, Formula>> parts{{&form.constant, 1}};
    for (auto& [term, factor] : form.terms) {
      if (term.order == 0 || term.order == 1)
        parts.emplace_back(&factor.formula, unknown_symbol(term.unknown, term.order));
      else if (factor.formula.depends_on(name))
        throw error_at(source, nonlocal.position,
                       "this stands in the factor of the highest derivative",
                       "Divide the equation by that factor.");
    }
    Shift shift = nonlocal.shift;
    shift.equation = i;
    shift.factor = 0;
    bool plain = true;
    for (const auto& [part, times] : parts) {
      plain = plain && detail::is_affine_in(*part, name);
      if (plain) shift.factor = shift.factor + derivative(*part, name) * times;
    }
    for (const std::string& other : names_in(shift.factor))
      plain = plain && other[0] != '$' && !other.starts_with(nonlocal.is_source ? "#" : "#>");
    if (!plain && nonlocal.is_source)
      throw error_at(source, nonlocal.position,
                     "this point source is not a plain term of the forcing",
                     "Write it as a term of its own, with a factor that holds no unknown.");
    for (const auto& [part, times] : parts)
      *part = plain ? detail::without(*part, name)
                    : substitute(*part, {{name, shifted_symbol(system.shifts.size())}});
    if (plain && shift.factor.is_zero()) continue;
    if (!plain) shift.factor = 0;
    if (nonlocal.is_source) {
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
  detail::add_unknowns(equations, notation);
  for (const Typed& source : equations) {
    const std::vector<Formula> sides = detail::parse_sides(source, notation, 2);
    parsed.emplace_back(Op::subtract, sides);
    find_primed(parsed.back(), scope, names);
  }
  for (const std::string& name : notation.unknowns) {  // as in (p*u)''
    if (names.size() < equations.size() && std::ranges::count(names, name) == 0)
      names.push_back(name);
  }
  System system(equations.size());
  std::vector<LinearForm> forms;
  std::vector<detail::Nonlocal> nonlocals;
  std::map<std::size_t, std::size_t> equation_of;
  for (std::size_t i = 0; i < equations.size(); ++i) {
    forms.push_back(
        detail::linear_form(parsed[i], {equations[i], scope, names, true, nullptr, &nonlocals}));
    take_nonlocals(forms[i], nonlocals, i, equations[i], system);
    // No interval search can tell the sign of a factor such as x/e^x - x/e^x.
    std::erase_if(forms[i].terms, [](const auto& entry) {
      const Formula& factor = entry.second.formula;
      return factor.depends_on_x() && collect_terms(factor).is_zero();
    });
    const detail::Term leading = leading_term(forms[i], equations[i]);
    system.unknowns[i] = names[leading.unknown];
    refuse_unclear_interface(forms[i].terms.at(leading),
                             std::ranges::count(system.sources, i, &PointSource::equation) > 0,
                             equations[i]);
    if (forms[i].terms.at(leading).form.is_flux())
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
    system.nonlinear.push_back(detail::take_nonlinear(forms[i]));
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

}  // namespace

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
  system.variable = scope.variable;
  for (std::string& name : system.unknowns) name = detail::Notation{scope.variable}.swapped(name);
  detail::read_boundary(boundary, boundary.empty() ? equations[0] : boundary[0], scope, system);
  bool linear = std::ranges::none_of(system.diffusion, detail::holds_unknowns);
  for (std::size_t i = 0; i < system.size(); ++i)
    linear = linear && system.nonlinear[i].is_zero() && system.at_left[i].nonlinear.is_zero() &&
             system.at_right[i].nonlinear.is_zero();
  for (const Shift& shift : system.shifts) linear = linear && !detail::holds_unknowns(shift.factor);
  if (linear) system.nonlinear.clear();
  return system;
}

}  // namespace layercheck
