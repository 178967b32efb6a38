// Integrals, shifts and point sources: from the typed formula into a form, and out of it again.

#include <fmt/format.h>

#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/notation.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "linear_form.hpp"

namespace layercheck::detail {
namespace {

/// Under an integral, a bare a or u could be taken at either variable.
void require_places(const Formula& f, const std::string& dummy, const Context& context) {
  const std::string typed = Notation{context.scope.variable}.swapped(dummy);
  const auto function = context.scope.functions.find(f.text());
  const bool is_unknown = std::ranges::count(context.unknowns, f.text()) >
                          std::ranges::count(context.scope.unknown_constants, f.text());
  const bool varies =
      is_unknown || (function != context.scope.functions.end() && function->second.depends_on_x());
  if (f.op() == Op::name && varies && f.arguments().empty())
    throw error_at(context.source, f.position(),
                   fmt::format("ambiguous: {} has no argument under this integral", f.text()),
                   fmt::format("Write {}({}).", f.text(), typed));
  if (f.op() == Op::name && is_unknown && to_string(f.arguments()[0]) != dummy)
    throw error_at(context.source, f.position(),
                   fmt::format("under this integral, {} can be taken at {} only", f.text(), typed),
                   "Take this factor out of the integral, or change the variable of integration.");
  if (f.op() == Op::name && is_unknown && f.arguments().size() == 2 &&
      to_string(f.arguments()[1]) != "t")
    throw error_at(context.source, f.position(), "under an integral, an unknown has no delay",
                   "Give the integral an unknown of its own.");
  for (const Formula& argument : f.arguments()) require_places(argument, dummy, context);
}

bool integrates_in_time(const Formula& f, const std::string& dummy) {
  return (f.op() == Op::name && f.arguments().size() == 2 && f.arguments()[1].depends_on(dummy)) ||
         std::ranges::any_of(f.arguments(),
                             [&](const Formula& g) { return integrates_in_time(g, dummy); });
}

}  // namespace

Functional read_integral(const Formula& f, const Context& context,
                         std::map<Term, Factor>& mentioned) {
  const std::vector<Formula>& given = f.arguments();
  const Scope& scope = context.scope;
  const auto refuse = [&](const Formula& at, const std::string& cause, const std::string& remedy) {
    throw error_at(context.source, at.position(), cause, remedy);
  };
  if (given.size() != 4 || given[1].op() != Op::name || !given[1].arguments().empty())
    refuse(f, "an integral takes an integrand, a variable and two limits",
           fmt::format("Write it like integral(u(s), s, 0, {}).", scope.variable));
  const std::string& dummy = given[1].text();
  if (scope.in_time && (dummy == "t" || integrates_in_time(given[0], dummy)))
    refuse(f, "this is an integral over time",
           "Give it an unknown and an equation of its own: z_t = u - z with z(x, 0) = 0 is the "
           "integral of exp(s - t)*u(x, s).");
  if (scope.constants.contains(dummy) || scope.functions.contains(dummy) || dummy == "pi" ||
      std::ranges::count(context.unknowns, dummy) > 0)
    refuse(given[1], "the variable of integration has another meaning in this study",
           "Choose another name.");
  const auto limit = [&](const Formula& typed) {
    Formula value = linear_form(typed, {context.source, scope}).constant;
    if ((value.depends_on_x() &&
         (collect_terms(value - Formula::name("x")).depends_on_x() || dummy == "x")) ||
        (scope.in_time && value.depends_on("t")))
      refuse(
          typed,
          fmt::format(
              "a limit must be a constant, or {0} plus one, and then the variable of integration "
              "cannot be {0}",
              scope.variable),
          fmt::format("Write it like integral(u(s), s, 0, {}).", scope.variable));
    return value;
  };
  Functional made{.from = limit(given[2]), .to = limit(given[3])};
  Formula integrand = given[0];
  if (dummy != "x") {
    require_places(integrand, dummy, context);
    if (context.points != nullptr && integrand.depends_on_x())
      refuse(f, scope.variable + " has no value in this condition",
             "Write the point in its place.");
    integrand = substitute(integrand, {{dummy, Formula::name("x")}, {"x", outer_symbol()}});
  }
  Scope inner = scope;
  inner.constants[outer_symbol().text()] = 1;
  const LinearForm form =
      linear_form(integrand, {context.source, inner, context.unknowns, true, nullptr,
                              context.nonlocals, context.links, 0, true});
  for (const auto& [term, factor] : form.mentioned) {
    if (term.order == time_order || (context.links != nullptr && term.order > 1))
      refuse(f,
             "a time derivative, or the equation's highest derivative, stands under this integral",
             "Integrate by parts, or use the equation to replace it.");
    mentioned.emplace(Term{term.unknown, term.order, at_all_points}, factor);
  }
  made.density = sum_of(form);
  return made;
}

std::optional<Formula> take_nonlocal(LinearForm& form, std::size_t k, const Nonlocal& nonlocal,
                                     const Formula& symbol, const Typed& source) {
  const std::string name = fmt::format("${}", k);
  // Each part of the form that could hold it, with what that part multiplies.
  std::vector<std::pair<Formula*, Formula>> parts{{&form.constant, 1}};
  bool in_diffusion = false;
  for (auto& [term, factor] : form.terms) {
    if (term.order == 0 || term.order == 1)
      parts.emplace_back(&factor.formula, unknown_symbol(term.unknown, term.order));
    else
      in_diffusion = in_diffusion || factor.formula.depends_on(name);
  }
  if (in_diffusion)
    throw error_at(source, nonlocal.position, "this stands in the factor of the highest derivative",
                   "Divide the equation by that factor.");
  Formula factor;
  bool plain = true;
  for (const auto& [part, times] : parts) {
    plain = plain && is_affine_in(*part, name);
    if (plain) factor = factor + derivative(*part, name) * times;
  }
  for (const std::string& other : names_in(factor))
    plain = plain && other[0] != '$' && !other.starts_with("#@") &&
            !other.starts_with(nonlocal.is_source ? "#" : "#>");
  if (!plain && nonlocal.is_source)
    throw error_at(source, nonlocal.position,
                   "this point source is not a plain term of the forcing",
                   "Write it as a term of its own, with a factor that holds no unknown.");
  for (const auto& [part, times] : parts)
    *part = plain ? without(*part, name) : substitute(*part, {{name, symbol}});
  return plain ? std::optional(factor) : std::nullopt;
}

void take_functionals(LinearForm& form, const std::vector<Nonlocal>& nonlocals, const Typed& source,
                      Functional::Site site, std::size_t i, System& system) {
  for (std::size_t k = 0; k < nonlocals.size(); ++k) {
    std::optional<Functional> made = nonlocals[k].functional;
    if (!made) continue;
    const std::optional<Formula> factor =
        take_nonlocal(form, k, nonlocals[k], functional_symbol(system.functionals.size()), source);
    if (factor && factor->is_zero()) continue;
    made->site = site;
    made->relation = i;
    made->factor = factor.value_or(0);
    system.functionals.push_back(*made);
  }
}

}  // namespace layercheck::detail
