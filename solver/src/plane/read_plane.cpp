// Equations and conditions on a rectangle. Each is written out as a formula of atoms, and their
// factors are its derivatives.

#include "read_plane.hpp"

#include <fmt/format.h>

#include "layercheck/internal/notation.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/limits.hpp"
#include "problem/linear_form.hpp"

namespace layercheck::detail {
namespace {

constexpr const char* four_sides =
    "Only rectangles are taken. Give each side, as in \"u(0, y) = u(1, y) = 0\" and \"u(x, 0) = "
    "u(x, 1) = 0\".";

class PartialExpander {
 public:
  struct Partial {
    std::size_t unknown = 0;
    Orders orders = {};
    bool is_rate = false;
    std::size_t position = 0;
  };

  PartialExpander(const Typed& source, const Scope& scope, std::vector<std::string> unknowns = {})
      : source_(source), scope_(scope), unknowns_(std::move(unknowns)) {}

  Formula expand(const Formula& f) {
    if (f.op() == Op::number) return f;
    if (f.op() == Op::prime || f.op() == Op::name) return primed(f, {});
    std::vector<Formula> arguments;
    for (const Formula& argument : f.arguments()) arguments.push_back(expand(argument));
    if (f.op() == Op::power && arguments[0].op() == Op::exp && arguments[0].arguments()[0].is_one())
      return call(Op::exp, arguments[1]);
    return {f.op(), std::move(arguments), f.text(), f.position()};
  }

  [[noreturn]] void fail(std::size_t position, const std::string& cause,
                         const std::string& remedy) const {
    throw error_at(source_, position, cause, remedy);
  }

  std::map<std::string, Partial> atoms;  ///< by symbol
  bool varies = true;                    ///< the coordinates have values here
  bool in_condition = false;
  std::optional<std::pair<std::size_t, Formula>> side;  ///< the axis that crosses it, and its place

 private:
  Formula atom(const Partial& partial) {
    if (partial.orders[0] + partial.orders[1] + 2 * int(partial.is_rate) > 2)
      fail(partial.position, "this derivative is above the second",
           "On a rectangle, write the equation as a system of second order.");
    Formula symbol = partial.is_rate ? Formula::name(fmt::format("#{}_t", partial.unknown))
                                     : partial_symbol(partial.unknown, partial.orders);
    atoms.emplace(symbol.text(), partial);
    return symbol;
  }

  Formula differentiated(Formula g, Orders orders, const Formula& at) {
    for (const std::size_t axis : {0U, 1U}) {
      for (int n = 0; n < orders.at(axis); ++n) {
        if (holds_jump(axis == 0 ? g : substitute(g, {{"x", 0}, {"y", Formula::name("x")}})))
          fail(at.position(), "this differentiates a jump",
               "On a rectangle only the lower terms and the data may jump.");
        Formula sum = derivative(g, axis_names.at(axis));
        for (const std::string& name : names_in(g)) {
          if (!atoms.contains(name)) continue;
          Partial next = atoms.at(name);
          ++next.orders.at(axis);
          sum = sum + derivative(g, name) * atom(next);
        }
        g = sum;
      }
    }
    return g;
  }

  Formula primed(const Formula& f, Orders orders) {
    if (f.op() == Op::prime) {
      if (++orders.at(f.text() == "y" ? 1 : 0) > limits::order)
        fail(f.position(), "this derivative is above the fourth", "Use a lower one.");
      return primed(f.arguments()[0], orders);
    }
    if (f.op() != Op::name) {
      if (in_condition)
        fail(f.position(), "a derivative of a bracket in a condition", "Write it like u_x(0, y).");
      return differentiated(expand(f), orders, f);
    }
    const std::string& name = f.text();
    const bool defined = scope_.constants.contains(name) || scope_.functions.contains(name);
    const bool is_rate = scope_.in_time && !defined && name.ends_with("_t");
    if (const auto u =
            std::ranges::find(unknowns_, name.substr(0, name.size() - (is_rate ? 2 : 0)));
        u != unknowns_.end()) {
      take_place(f);
      return atom({std::size_t(u - unknowns_.begin()), orders, is_rate, f.position()});
    }
    if (scope_.functions.contains(name)) return function(f, orders);
    if (!defined && (name == "integral" || name == "dirac" || name == "_t"))
      fail(f.position(),
           name == "_t" ? "a time derivative of a bracket" : "an integral or a point source",
           "On a rectangle that is not taken; write the equation without it.");
    const bool is_coordinate = name == "x" || name == "y" || (scope_.in_time && name == "t");
    if (!defined && !is_coordinate && name != "pi" && name != "e")
      refuse_unknown_name(f, {source_, scope_, unknowns_, varies});
    if (is_coordinate && !varies)
      fail(f.position(), name + " has no value here", "Use a constant.");
    if (orders != Orders{})
      fail(f.position(), name + " is not an unknown, yet has a derivative",
           "Rename one of the two.");
    if (!f.arguments().empty())
      fail(f.position(), fmt::format("ambiguous: {} is a number, not a function", name),
           fmt::format("Write {0}*(...) for a product, or {0} alone for its value.", name));
    return name == "e" && !defined ? call(Op::exp, 1) : f;
  }

  Formula argument(const Formula& f, std::size_t k) {
    Formula value = expand(f.arguments()[k]);
    if (holds_unknowns(value))
      fail(f.position(), "an unknown cannot stand inside an argument of " + f.text(),
           fmt::format("For a product write {}*(...).", f.text()));
    return value;
  }

  /// a, a(x, y) and a(x, y, t); and g(y) for a function of one coordinate.
  Formula function(const Formula& f, Orders orders) {
    const Formula& own = scope_.functions.at(f.text());
    std::vector<std::string> names{"x", "y", "t"};
    if (f.arguments().size() == 1) {
      std::erase_if(names, [&](const std::string& name) { return !own.depends_on(name); });
      if (names.size() != 1 ||
          (argument(f, 0).op() != Op::name && !names_in(argument(f, 0)).empty()))
        fail(f.position(),
             fmt::format("ambiguous: {}(...) could be a product, or lack a coordinate", f.text()),
             fmt::format("Write {0}*(...), or {0}(x, y).", f.text()));
    }
    Bindings at;
    for (std::size_t k = 0; k < f.arguments().size(); ++k) at[names.at(k)] = argument(f, k);
    Formula value = substitute(differentiated(own, orders, f), at);
    if (!varies && (value.depends_on_x() || value.depends_on("y") ||
                    (scope_.in_time && value.depends_on("t"))))
      fail(f.position(), f.text() + " depends on a coordinate", "A constant is needed here.");
    return value;
  }

  /// Checks where an unknown is taken, and in a condition notes the side.
  void take_place(const Formula& f) {
    const std::vector<Formula>& at = f.arguments();
    const auto is_own = [&](std::size_t k) {
      return to_string(at[k]) == std::array{"x", "y", "t"}.at(k);
    };
    const bool has_place = at.size() >= 2 && (at.size() == 2 || is_own(2));
    if (!in_condition) {
      if (!at.empty() && !(has_place && is_own(0) && is_own(1)))
        fail(f.position(), "on a rectangle, an unknown in an equation is taken at (x, y) only",
             fmt::format("Shifts and delays are not taken there. For a product, write {}*(...).",
                         f.text()));
      return;
    }
    if (!has_place || is_own(0) == is_own(1))
      fail(f.position(), "this does not name a side of a rectangle", four_sides);
    const std::size_t axis = is_own(0) ? 1 : 0;
    const Formula place = argument(f, axis);
    const Formula typical = substitute(place, scope_.constants);
    if (typical.depends_on_x() || typical.depends_on("y") || typical.depends_on("t"))
      fail(f.position(), "this side is slanted, is curved or moves", four_sides);
    if (!std::isfinite(value_of(typical)))
      fail(f.position(), "this side is not finite", "Use a bounded rectangle.");
    if (side && (side->first != axis ||
                 compare_points(substitute(side->second, scope_.constants), typical) != 0))
      fail(f.position(), "this condition joins two sides, as a periodic one does",
           "On a rectangle each side needs a Dirichlet, Neumann or Robin condition of its own.");
    side = {axis, place};
  }

  const Typed& source_;
  const Scope& scope_;
  std::vector<std::string> unknowns_;
};

/// The unknown whose second derivatives an equation holds.
std::string owner_in(const Formula& parsed, const Typed& source, const Scope& scope,
                     const std::vector<std::string>& names) {
  PartialExpander expander(source, scope, names);
  const Formula whole = expander.expand(parsed);
  std::set<std::size_t> owners;
  for (const auto& [symbol, partial] : expander.atoms) {
    if (partial.orders[0] + partial.orders[1] < 2 || !whole.depends_on(symbol)) continue;
    if (partial.orders[0] == 1)
      expander.fail(partial.position, "this is a mixed derivative",
                    "On a rectangle, the second derivatives are u_xx and u_yy.");
    owners.insert(partial.unknown);
  }
  if (owners.size() != 1)
    expander.fail(0,
                  owners.empty() ? "this equation has no second derivative"
                                 : "this equation holds second derivatives of two unknowns",
                  "Give each equation u_xx and u_yy of one unknown.");
  return names[*owners.begin()];
}

void read_plane_equation(const Formula& parsed, const Typed& source, const Scope& scope,
                         std::size_t i, System& system) {
  PartialExpander expander(source, scope, system.unknowns);
  const Formula whole = expander.expand(parsed);
  Formula rest = whole;
  for (const auto& [symbol, partial] : expander.atoms) {
    const int order = partial.orders[0] + partial.orders[1];
    if (order == 0 && !partial.is_rate) continue;
    const Formula factor = derivative(whole, symbol);
    if (factor.is_zero()) continue;
    if (!is_affine_in(whole, symbol) || holds_unknowns(factor))
      expander.fail(
          partial.position, "this derivative stands in a nonlinear term",
          "On a rectangle, equations may be nonlinear in the values of the unknowns only.");
    if (partial.unknown != i)
      expander.fail(partial.position, "this is a derivative of another equation's unknown",
                    "On a rectangle, equations are coupled through their values only.");
    const std::size_t axis = partial.orders[0] > 0 ? 0 : 1;
    (partial.is_rate ? system.inertia[i]
     : order == 2    ? diffusion_along(system, axis, i)
                     : convection_along(system, axis, i)) = factor;
    rest = without(rest, symbol);
  }
  for (const Formula& term : terms_of(rest)) {
    Formula data = term;
    bool linear = true;
    for (std::size_t k = 0; k < system.size(); ++k) {
      const std::string symbol = unknown_symbol(k, 0).text();
      if (!term.depends_on(symbol)) continue;
      linear = linear && is_affine_in(term, symbol) && !holds_unknowns(derivative(term, symbol));
      if (linear) data = without(data, symbol);
    }
    for (std::size_t k = 0; k < system.size() && linear; ++k)
      system.reaction[i][k] = system.reaction[i][k] + derivative(term, unknown_symbol(k, 0).text());
    if (linear) system.forcing[i] = system.forcing[i] - data;
    if (!linear) system.nonlinear[i] = system.nonlinear[i] + term;
  }
  const std::string& u = system.unknowns[i];
  for (const std::size_t axis : {0U, 1U}) {
    if (diffusion_along(system, axis, i).is_zero())
      expander.fail(0, fmt::format("this equation has no {0}_{1}{1}", u, axis_names.at(axis)),
                    "On a rectangle it needs diffusion in both directions; for a second variable "
                    "that acts as a time, call it t.");
  }
  if (scope.in_time && system.inertia[i].is_zero())
    expander.fail(0, "this equation has no time derivative",
                  fmt::format("Add {}_t, or remove the initial data.", u));
}

struct SideStatement {
  const Typed* source;
  std::size_t axis, unknown;
  Formula place;
  Condition<Formula> condition;
};

SideStatement read_side(const Formula& parsed, const Typed& source, const Scope& scope,
                        const System& system) {
  PartialExpander expander(source, scope, system.unknowns);
  expander.in_condition = true;
  const Formula whole = expander.expand(parsed);
  if (!expander.side) expander.fail(0, "this names no unknown on a side", four_sides);
  const std::size_t m = system.size();
  SideStatement made{&source,
                     expander.side->first,
                     expander.atoms.begin()->second.unknown,
                     expander.side->second,
                     {std::vector<Formula>(m), std::vector<Formula>(m), whole}};
  const Bindings there{{axis_names.at(made.axis), made.place}};
  for (const auto& [symbol, partial] : expander.atoms) {
    const Formula factor = derivative(whole, symbol);
    if (partial.unknown != made.unknown || !is_affine_in(whole, symbol) || holds_unknowns(factor) ||
        partial.is_rate || partial.orders.at(made.axis) > 1 || partial.orders.at(1 - made.axis) > 0)
      expander.fail(partial.position, "this is no Dirichlet, Neumann or Robin condition",
                    "On a rectangle a condition is linear in one unknown and its derivative across "
                    "the side.");
    (partial.orders == Orders{} ? made.condition.value : made.condition.slope)[made.unknown] =
        substitute(factor, there);
    made.condition.data = without(made.condition.data, symbol);
  }
  made.condition.data = substitute(-made.condition.data, there);
  return made;
}

void read_sides(const std::vector<Typed>& boundary, const Typed& first, const Scope& scope,
                System& system) {
  const Notation notation = notation_of(scope, system.unknowns);
  std::vector<SideStatement> statements;
  for (const Typed& source : boundary) {
    const std::vector<Formula> chain = parse_sides(source, notation, 4 * limits::equations + 1);
    for (const Formula& side : std::span(chain).first(chain.size() - 1))
      statements.push_back(read_side({Op::subtract, {side, chain.back()}}, source, scope, system));
  }
  const auto order = [&](const Formula& a, const Formula& b) {
    return compare_points(substitute(a, scope.constants), substitute(b, scope.constants));
  };
  for (const std::size_t axis : {0U, 1U}) {
    std::vector<Formula> places;
    for (const SideStatement& one : statements) {
      const auto same = [&](const Formula& known) { return order(known, one.place) == 0; };
      if (one.axis != axis || std::ranges::any_of(places, same)) continue;
      if (places.size() == 2)
        throw error_at(*one.source, 0,
                       fmt::format("this is a third side across {}, as an L-shaped domain has",
                                   axis_names.at(axis)),
                       four_sides);
      places.insert(
          places.empty() || order(one.place, places[0]) < 0 ? places.begin() : places.end(),
          one.place);
    }
    if (places.size() < 2)
      throw error_at(
          {"", first.file, first.line}, 0,
          fmt::format("the conditions do not name both sides across {}", axis_names.at(axis)),
          four_sides);
    (axis == 0 ? system.left : system.along_y->bottom) = places[0];
    (axis == 0 ? system.right : system.along_y->top) = places[1];
  }
  std::set<std::pair<Side, std::size_t>> given;
  for (const SideStatement& one : statements) {
    const Side side = side_at(
        one.axis, order(one.place, extent_of(system, one.axis)[0]) == 0 ? End::left : End::right);
    if (!given.emplace(side, one.unknown).second)
      throw error_at(*one.source, 0,
                     fmt::format("{} has a second condition on {}", system.unknowns[one.unknown],
                                 describe(system, side)),
                     "Keep one; data that change along a side are written with piecewise.");
    conditions_on(system, side)[one.unknown] = one.condition;
  }
  for (std::size_t k = 0; k < 4 * system.size(); ++k) {
    if (!given.contains({Side(k % 4), k / 4}))
      throw error_at({"", first.file, first.line}, 0,
                     fmt::format("{} has no condition on {}", system.unknowns[k / 4],
                                 describe(system, Side(k % 4))),
                     "Give each unknown one on each of the four sides.");
  }
}

}  // namespace

Formula plane_formula(const Formula& parsed, const Typed& source, const Scope& scope, bool varies) {
  PartialExpander expander(source, scope);
  expander.varies = varies;
  return expander.expand(parsed);
}

System read_plane(const std::vector<Typed>& equations, const std::vector<Typed>& boundary,
                  const Scope& scope) {
  if (!scope.unknown_constants.empty() || !scope.interval.empty() || scope.variable != "x")
    throw error_at(equations[0], 0,
                   "on a rectangle, the keys constants, interval and variable are not taken",
                   "Remove them; the coordinates are x and y, and the conditions show the sides.");
  Notation notation = notation_of(scope);
  add_unknowns(equations, notation);
  const std::vector<std::string> names(notation.unknowns.begin(), notation.unknowns.end());
  const std::size_t m = equations.size();
  System system(m);
  system.unknowns.clear();
  std::vector<Formula> parsed;
  for (const Typed& source : equations) {
    parsed.emplace_back(Op::subtract, parse_sides(source, notation, 2));
    std::string owner = owner_in(parsed.back(), source, scope, names);
    if (std::ranges::count(system.unknowns, owner) > 0)
      throw error_at(source, 0, owner + " already has an equation",
                     "Give each unknown exactly one equation with its second derivatives.");
    system.unknowns.push_back(std::move(owner));
  }
  system.along_y = {
      0, 1, std::vector<Formula>(m), std::vector<Formula>(m), system.at_left, system.at_left};
  system.nonlinear.resize(m);
  system.inertia.resize(scope.in_time ? m : 0);
  for (std::size_t i = 0; i < m; ++i)
    read_plane_equation(parsed[i], equations[i], scope, i, system);
  if (std::ranges::all_of(system.nonlinear, &Formula::is_zero)) system.nonlinear.clear();
  read_sides(boundary, boundary.empty() ? equations[0] : boundary[0], scope, system);
  return system;
}

}  // namespace layercheck::detail
