// The conditions, and from them the interval.

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "layercheck/internal/notation.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/limits.hpp"
#include "linear_form.hpp"

namespace layercheck::detail {
namespace {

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
                   std::map<std::size_t, Side>& sides) {
  const Formula nonlinear = take_nonlinear(form);
  for (const auto& [term, factor] : nonlinear.is_zero() ? std::map<Term, Factor>{} : form.mentioned)
    form.terms.try_emplace(term, Factor{0, factor.argument, factor.position});
  if (form.terms.empty()) {
    throw error_at(source, 0, "this condition involves no unknown", "Write it as \"u(0) = 1\".");
  }
  const std::size_t at = form.terms.begin()->first.at;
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

/// Each condition as a form that is zero. In a chain, every side equals the one that holds no
/// unknown; without one, the last.
std::vector<LinearForm> forms_of(const Typed& source, const Scope& scope, const System& system,
                                 std::vector<Formula>& points) {
  const Notation notation = notation_of(scope, system.unknowns);
  const std::vector<Formula> chain = parse_sides(source, notation, 2 * limits::equations + 1);
  Context context{source, scope, {}, true, &points};
  for (const std::string& name : system.unknowns)
    context.unknowns.push_back(notation.swapped(name));
  auto common = std::ranges::find_if(
      chain, [&](const Formula& f) { return linear_form(f, context).mentioned.empty(); });
  if (common == chain.end() || chain.size() == 2) common = chain.end() - 1;
  std::vector<LinearForm> forms;
  for (auto side = chain.begin(); side != chain.end(); ++side) {
    if (side != common) forms.push_back(linear_form({Op::subtract, {*side, *common}}, context));
  }
  return forms;
}

}  // namespace

void read_boundary(const std::vector<Typed>& boundary, const Typed& place, const Scope& scope,
                   System& system) {
  std::vector<Formula> points;
  std::map<std::size_t, Side> sides;
  for (const Typed& source : boundary) {
    for (const LinearForm& form : forms_of(source, scope, system, points))
      add_condition(source, form, system, sides);
  }
  if (sides.size() < 2) {
    throw error_at({"", place.file, place.line}, 0,
                   "missing boundary condition: the interval is read from conditions at two ends",
                   fmt::format("Give one for each unknown at each end, such as \"{0}(0) = 0\" and "
                               "\"{0}(1) = 0\".",
                               system.unknowns[0]));
  }
  const Side* left = &sides.begin()->second;
  const Side* right = &sides.rbegin()->second;
  if (compare_points(substitute(left->x, scope.constants), substitute(right->x, scope.constants)) >
      0)
    std::swap(left, right);
  system.left = left->x;
  system.right = right->x;
  system.at_left = assign(*left, system, place);
  system.at_right = assign(*right, system, place);
}

void check_ends(const std::vector<Typed>& boundary, const Scope& scope, const System& system,
                const std::vector<Bindings>& rows) {
  std::vector<Formula> points;
  for (const Typed& source : boundary) {
    const std::size_t known = points.size();
    forms_of(source, scope, system, points);
    for (const Formula& point : std::span(points).subspan(known)) {
      const auto is_at = [&](const Formula& end, const Bindings& values) {
        return compare_points(substitute(point, values), substitute(end, values)) == 0;
      };
      const Formula& end = is_at(system.left, scope.constants) ? system.left : system.right;
      if (collect_terms({Op::subtract, {point, end}}).is_zero() || !is_at(end, scope.constants))
        continue;
      for (const Bindings& values : rows) {
        if (is_at(end, values)) continue;
        throw error_at(source, 0,
                       fmt::format("{} and {} are the same end in some rows of the sweep only",
                                   to_string(end), to_string(point)),
                       "Write each end in one way.");
      }
    }
  }
}

}  // namespace layercheck::detail
