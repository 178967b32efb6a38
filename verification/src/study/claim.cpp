#include "claim.hpp"

#include <fmt/format.h>

#include "layercheck/internal/comparisons.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/model.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/notation.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/parts.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/traits.hpp"
#include "sweep.hpp"

namespace layercheck::detail {
namespace {

constexpr int highest_order = 4;

/// How often something is differentiated.
struct Derivatives {
  int x = 0, t = 0, y = 0;

  [[nodiscard]] bool any() const { return x + t + y > 0; }
  /// With one more, for this prime.
  [[nodiscard]] Derivatives and_for(const Formula& prime) const {
    return prime.text() == "y" ? Derivatives{x, t, y + 1} : Derivatives{x + 1, t, y};
  }
};

/// smooth(u)_xt as smooth(u_xt), and (u_x)_t as (u_x_t). The rest keeps its place in the text.
Typed with_subscripts_inside(Typed source) {
  static const std::string letters =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
  static const std::set<std::string> passed_through{"",      "reduced",  "smooth",
                                                    "layer", "computed", "error"};
  std::string& text = source.text;
  const auto word_before = [&](std::size_t end) {
    while (end > 0 && letters.find(text[end - 1]) != std::string::npos) --end;
    return end;
  };
  for (std::size_t close = 0; (close = text.find(")_", close)) != std::string::npos; ++close) {
    const std::size_t name = word_before(close);
    if (name == 0 || name == close || text[name - 1] != '(') continue;
    const std::size_t function = word_before(name - 1);
    const std::size_t end = text[close + 2] == '{'
                                ? std::min(text.find('}', close), text.size() - 1) + 1
                                : std::min(text.find_first_not_of(letters, close + 1), text.size());
    const bool spaced = function + 1 == name && function > 0 && text[function - 1] == ' ' &&
                        word_before(function - 1) + 1 < function;  // as in abs (u)_t
    if (!spaced && text.find('t', close) < end &&
        passed_through.contains(text.substr(function, name - 1 - function)))
      text.erase(close, 1).insert(end - 1, ")");
  }
  return source;
}

/// Replaces whatever a claim may name, beyond ordinary formulas, by symbols.
class ClaimReader {
 public:
  ClaimReader(const ClaimText& text, const System& system, const Scope& scope, Claim& claim)
      : system_(system),
        study_scope_(scope),
        scope_(scope),
        notation_(notation_of(scope, system.unknowns)),
        counts_(traits_of(system).counts),
        claim_(claim) {
    for (const char* name : {"h", "C"}) scope_.constants[name] = 1;
    for (const std::string& name : counts_) scope_.constants[name] = 1;
    for (const auto& entry : text.defaults) {
      if (!is_taken(entry.first)) scope_.functions.insert(entry);
    }
    for (const Bindings* names : {&scope_.constants, &scope_.functions}) {
      for (const auto& entry : *names) {
        if (!is_taken(entry.first)) notation_.numbers.insert(entry.first);
      }
    }
    notation_.most_arguments = 2;
    add({Symbol::Kind::x, "x"});
    if (scope.planar) add({.kind = Symbol::Kind::x, .name = "y", .axis = 1});
    if (!text.with_expansion) fields_.erase("correction");
  }

  Formula read(const Typed& source) {
    source_ = source;
    return checked(parse_sides(study_scope_.in_time ? with_subscripts_inside(source) : source,
                               notation_, 1)[0]);
  }

 private:
  using Kind = Symbol::Kind;

  [[noreturn]] void fail(const Formula& at, const std::string& cause,
                         const std::string& remedy) const {
    throw error_at(source_, at.position(), cause, remedy);
  }

  [[nodiscard]] std::size_t unknown_of(const std::string& name) const {
    return std::size_t(std::ranges::find(system_.unknowns, notation_.swapped(name)) -
                       system_.unknowns.begin());
  }
  [[nodiscard]] bool is_unknown(const std::string& name) const {
    return unknown_of(name) < system_.shown();
  }
  [[nodiscard]] bool is_taken(const std::string& name) const {
    return is_unknown(name) || study_scope_.constants.contains(name) ||
           study_scope_.functions.contains(name);
  }

  Formula add(Symbol symbol) {
    if (symbol.kind != Kind::x && symbol.kind != Kind::t) scope_.constants.emplace(symbol.name, 1);
    Formula name = Formula::name(symbol.name);
    if (std::ranges::count(claim_.symbols, symbol.name, &Symbol::name) == 0)
      claim_.symbols.push_back(std::move(symbol));
    return name;
  }

  Formula checked(const Formula& f) {
    const Formula replaced = resolve(f, {});
    Formula result = with_names_checked(replaced, source_, scope_);
    note_names(result);
    return result;
  }

  void note_names(const Formula& f) {
    for (const std::string& name : layercheck::names_in(f)) {
      if (study_scope_.constants.contains(name)) add({Kind::parameter, name});
      if (study_scope_.in_time && name == "t") add({Kind::t, name});
    }
  }

  /// The unknown and the orders in a name such as u, u_t or u_xxt.
  [[nodiscard]] std::optional<std::pair<std::size_t, Derivatives>> derivative_named(
      std::string name) const {
    Derivatives orders;
    if (!is_unknown(name) && (!study_scope_.in_time || is_taken(name))) return std::nullopt;
    while (!is_unknown(name)) {
      const std::size_t mark = name.rfind('_');
      if (mark == std::string::npos || mark + 1 == name.size()) return std::nullopt;
      for (std::string_view rest = std::string_view(name).substr(mark + 1); !rest.empty();) {
        const bool in_x = rest.starts_with(notation_.variable);
        const bool in_y = notation_.planar && rest[0] == 'y';
        if (!in_x && !in_y && rest[0] != 't') return std::nullopt;
        ++(in_x ? orders.x : in_y ? orders.y : orders.t);
        rest.remove_prefix(in_x ? notation_.variable.size() : 1);
      }
      name.resize(mark);
    }
    return std::pair(unknown_of(name), orders);
  }

  void require_defined(const Formula& at, ClaimField part) {
    if (!is_decomposed_by_pieces(system_) || !defined_.insert(part).second) return;
    try {
      require_two_point(system_, "reduced or decomposed");
      require_part(substitute(system_, study_scope_.constants), part == ClaimField::reduced);
    } catch (const InputError& error) {
      const std::string text = error.what();
      const std::size_t stop = text.rfind(". ");
      fail(at, "this part is not defined: " + text.substr(0, stop),
           stop == std::string::npos ? "Bound the whole solution." : text.substr(stop + 2));
    } catch (const NoAnswer&) {
      return;  // other parameters may fare better, and the check tells
    }
  }

  Formula field(const Formula& at, ClaimField which, std::size_t unknown, Derivatives orders) {
    if (std::max(orders.x + orders.y, orders.t) > highest_order)
      fail(at, "this derivative is above the fourth", "Use the equation to lower it.");
    if (orders.t > 0 && (which == ClaimField::computed || which == ClaimField::error))
      fail(at, "the computed solution has time levels, and no derivative in t",
           "Bound its values, or its derivatives in " + notation_.variable + ".");
    if (notation_.planar && which != ClaimField::solution && which != ClaimField::computed &&
        which != ClaimField::error)
      fail(at, "on a rectangle the solution is not decomposed",
           "Bound the whole solution, or its difference from a formula.");
    // Only a linear problem in one piece has a problem of its own for the layer part.
    if (which == ClaimField::layer && !system_.is_two_point()) require_defined(at, which);
    if (which == ClaimField::layer && (!system_.is_linear() || is_decomposed_by_pieces(system_)))
      return field(at, ClaimField::solution, unknown, orders) -
             field(at, ClaimField::smooth, unknown, orders);
    if (which == ClaimField::reduced || which == ClaimField::smooth) require_defined(at, which);
    return add(
        {.kind = Kind::field,
         .name = fmt::format("#{}.{}.{}.{}.{}", int(which), unknown, orders.x, orders.t, orders.y),
         .field = which,
         .unknown = unknown,
         .order = orders.x,
         .time_order = orders.t,
         .y_order = orders.y});
  }

  Formula norm(const Formula& f, Kind kind) {
    const std::string along = f.arguments().size() > 1 ? to_string(f.arguments()[1]) : "x";
    if (notation_.planar && f.arguments().size() > 1)
      fail(f.arguments()[1], "on a rectangle a norm is taken over all of it, at each time",
           fmt::format("Write {}(...), and choose a part with where.", f.text()));
    if (along != "x" && (along != "t" || !study_scope_.in_time))
      fail(f.arguments()[1], fmt::format("a norm is taken over {} or t", notation_.variable),
           fmt::format("Write {0}(...) or {0}(..., t), and choose a range with where.", f.text()));
    const Formula operand = checked(f.arguments()[0]);
    for (std::size_t k = 0; k < claim_.symbols.size() && (along == "t" || kind != Kind::max); ++k) {
      if (claim_.symbols[k].kind == Kind::scheme && claim_.holds(operand, k))
        fail(f, "a scheme has values at the nodes of one level only",
             "Bound it at each node, or take norm_max over x.");
    }
    for (std::size_t k = 0; k < claim_.symbols.size() && along == "t"; ++k) {
      if (claim_.symbols[k].over_time && claim_.holds(operand, k))
        fail(f, "this norm over t holds another", "Move the inner one out, as a factor.");
    }
    Formula name = enclose(f, kind, operand);
    claim_.symbols.back().over_time = along == "t";
    claim_.symbols.back().keeps_x = along == "t" && claim_.names(operand, &Symbol::varies_in_x);
    return name;
  }

  Formula enclose(const Formula& at, Kind kind, const Formula& operand, const Formula& point = 0) {
    if (operand.depends_on("C") || point.depends_on("C"))
      fail(at, "C stands inside this term", "Make C a factor of it.");
    return add({.kind = kind,
                .name = fmt::format("#{}", claim_.symbols.size()),
                .operand = operand,
                .point = point});
  }

  /// u'' or u''(0), as the given field has it.
  Formula of_unknown(const Formula& f, ClaimField which, Derivatives order) {
    if (f.op() == Op::prime) return of_unknown(f.arguments()[0], which, order.and_for(f));
    const auto named = f.op() == Op::name ? derivative_named(f.text()) : std::nullopt;
    if (!named)
      fail(f, "an unknown is needed here",
           fmt::format("Write it like error({0}) or layer({0})'.", system_.unknowns[0]));
    const std::size_t places = notation_.planar ? 2 : 1;
    if (f.arguments().size() > places &&
        (to_string(f.arguments()[places]) != "t" || !study_scope_.in_time))
      fail(f, "a claim is about one time at once",
           "Write t here, and choose the times with where.");
    Formula value = field(f, which, named->first,
                          {named->second.x + order.x, named->second.t, named->second.y + order.y});
    if (notation_.planar && !f.arguments().empty()) return at_a_pair(f, value);
    const Formula point = f.arguments().empty() ? Formula::name("x") : checked(f.arguments()[0]);
    if (point.op() == Op::name && point.text() == "x") return value;
    if (claim_.names(point, &Symbol::varies_in_x))
      fail(f, "this point is not fixed",
           fmt::format("Write {0}, {0}(0) for a value, or {0}*(...) for a product.", f.text()));
    return enclose(f, Kind::value_at, value, point);
  }

  Formula at_a_pair(const Formula& f, const Formula& value) {
    if (f.arguments().size() < 2)
      fail(f, "this lacks a coordinate", fmt::format("Write {}(x, y).", f.text()));
    const std::array point{checked(f.arguments()[0]), checked(f.arguments()[1])};
    if (to_string(point[0]) == "x" && to_string(point[1]) == "y") return value;
    if (claim_.names(point[0] + point[1], &Symbol::varies_in_x))
      fail(f, "this point is not fixed",
           "Give two numbers; for a side or a line, write it like where = \"x = 0\".");
    Formula name = enclose(f, Kind::value_at, value, point[0]);
    claim_.symbols.back().y_point = point[1];
    return name;
  }

  Formula total_derivative(const Formula& at, const Formula& f, Derivatives by = {1, 0}) {
    Formula sum = derivative(f, by.x > 0 ? "x" : by.y > 0 ? "y" : "t");
    for (const Symbol& symbol : std::vector(claim_.symbols)) {
      if ((symbol.keeps_x || symbol.kind == Kind::scheme) && f.depends_on(symbol.name))
        fail(at, symbol.keeps_x ? "a norm has no derivative" : "a scheme has no derivative",
             "Put the primes inside it.");
      if (symbol.kind == Kind::field && f.depends_on(symbol.name))
        sum =
            sum + derivative(f, symbol.name) *
                      field(at, symbol.field, symbol.unknown,
                            {symbol.order + by.x, symbol.time_order + by.t, symbol.y_order + by.y});
    }
    return sum;
  }

  /// The left side of equation i for the functions w, less that for 0. Outside the domain w is 0.
  Formula differential_operator(const Formula& at, std::size_t i, const std::vector<Formula>& w) {
    const Model model(system_);
    const Formula side = model.left_side(model.equations[i]);
    const Bindings atoms = model.bind([&](const Atom& atom) -> Formula {
      if (!side.depends_on(atom.symbol.text())) return 0;
      Formula value = w[atom.unknown];
      if (atom.shift && claim_.names(value, [](const Symbol& s) {
            return s.kind == Kind::field || s.kind == Kind::step;
          }))
        fail(at, "the equation would shift a solution or one of its parts, which a claim cannot",
             "Apply it to a formula of x, or bound scheme(...).");
      if (atom.shift)
        return by_domain(system_, system_.shifts[*atom.shift],
                         shifted(value, system_.shifts[*atom.shift]), 0);
      for (int k = 0; k < atom.order; ++k) value = total_derivative(at, value);
      return atom.time_order > 0 ? total_derivative(at, value, {0, 1}) : value;
    });
    Formula result =
        substitute(side, atoms) -
        substitute(model.equations[i].nonlinear, model.bind([](const Atom&) { return 0; }));
    note_names(result);
    return result;
  }

  /// scheme(w) or truncation(w). In a system, w stands for each unknown in turn.
  Formula applied(const Formula& f) {
    const Formula w = checked(f.arguments()[0]);
    std::set<std::size_t> named;
    std::vector<Symbol> fields;
    for (const Symbol& symbol : claim_.symbols) {
      if (!w.depends_on(symbol.name)) continue;
      if (symbol.has_operand() || symbol.kind == Kind::scheme || symbol.kind == Kind::step ||
          (study_scope_.in_time && symbol.needs_solver()))
        fail(f, "a scheme cannot be applied to this",
             "Apply it to a formula of the coordinates, the solution and its parts; move norms and "
             "h out of it.");
      if (symbol.kind == Kind::field) named.insert(fields.emplace_back(symbol).unknown);
    }
    if (w.depends_on("C")) fail(f, "C stands inside this term", "Make C a factor of it.");
    const std::size_t i = f.arguments().size() > 1 ? unknown_of(f.arguments()[1].text())
                          : named.size() == 1      ? *named.begin()
                          : system_.shown() == 1   ? 0
                                                   : system_.shown();
    if (i >= system_.shown() || named.size() > 1)
      fail(f, "ambiguous: it is not clear whose equation this is",
           fmt::format("Name one unknown, as in {0}(layer({1})) or {0}(exp(-x), {1}).", f.text(),
                       system_.unknowns[0]));
    Symbol symbol{.kind = Kind::scheme, .unknown = i};
    for (std::size_t k = 0; k < system_.shown(); ++k) {
      Bindings own;
      for (const Symbol& one : fields)
        own[one.name] = field(f, one.field, k, {one.order, one.time_order});
      symbol.slopes.push_back(
          total_derivative(f, symbol.applied_to.emplace_back(substitute(w, own))));
      symbol.operand = symbol.operand + symbol.applied_to[k] + symbol.slopes[k];
    }
    symbol.name = fmt::format("#{}", claim_.symbols.size());
    const Formula name = add(symbol);
    return f.text() == "scheme" ? name : name - differential_operator(f, i, symbol.applied_to);
  }

  /// Nothing if the name has no meaning of its own in a claim.
  std::optional<Formula> special(const Formula& f, Derivatives order) {
    static const std::map<std::string, Kind> norms{
        {"norm_max", Kind::max}, {"norm_l2", Kind::l2}, {"norm_l1", Kind::l1}};
    const std::string& name = f.text();
    if ((name == "C" || name == "h") && is_taken(name) && !is_unknown(name))
      fail(f,
           fmt::format("in a claim {} is {}, but the study defines it too", name,
                       name == "C" ? "the free constant" : "the step"),
           "Rename the study's own.");
    if (name == "C" && is_taken(name))
      fail(f, "in a claim C is the free constant", "Rename the unknown.");
    if (derivative_named(name)) return of_unknown(f, ClaimField::solution, order);
    if (notation_.planar && !is_taken(name) &&
        (name == "h" || name == "scheme" || name == "truncation"))
      fail(f, "on a rectangle a claim has no " + name,
           "State the bound in N, for error(u) or computed(u).");
    if (name == "h") add({Kind::step, name});
    if (std::ranges::count(counts_, name) > 0) add({Kind::count, name});
    if (is_taken(name) && (f.arguments().empty() || study_scope_.functions.contains(name)))
      return std::nullopt;
    if ((name == "scheme" || name == "truncation") && !f.arguments().empty()) {
      if (order.any()) fail(f, "a scheme has no derivative", "Put the primes inside it.");
      return applied(f);
    }
    if (f.arguments().size() > 1 && !study_scope_.in_time && !notation_.planar)
      fail(f.arguments()[1], "there is one argument too many",
           "A second one is the time, and needs initial data.");
    if (!fields_.contains(name) && !norms.contains(name)) {
      if (!f.arguments().empty() && !scope_.functions.contains(name) &&
          !scope_.constants.contains(name) && name != "e")
        fail(f, fmt::format("unknown function \"{}\"", name),
             did_you_mean(name, function_names()) +
                 "Claims also have computed, error, reduced, smooth, layer, scheme, truncation, "
                 "norm_max, norm_l2 and "
                 "norm_l1.");
      return std::nullopt;
    }
    if (f.arguments().empty())
      fail(f, name + " needs an argument", fmt::format("Write {}({}).", name, system_.unknowns[0]));
    if (fields_.contains(name)) return of_unknown(f.arguments()[0], fields_.at(name), order);
    if (order.any()) fail(f, "a norm has no derivative", "Put the primes inside it.");
    return norm(f, norms.at(name));
  }

  Formula resolve(const Formula& f, Derivatives order) {
    if (f.op() == Op::prime) return resolve(f.arguments()[0], order.and_for(f));
    if (f.op() == Op::name) {
      if (const std::optional<Formula> known = special(f, order)) return *known;
    } else if (order.any()) {
      Formula result = checked(f);
      for (int k = 0; k < order.x + order.y; ++k)
        result = total_derivative(f, result, {int(k < order.x), 0, int(k >= order.x)});
      return result;
    }
    std::vector<Formula> arguments;
    for (const Formula& argument : f.arguments()) arguments.push_back(resolve(argument, {}));
    Formula result(f.op(), std::move(arguments), f.text(), f.position());
    for (int k = 0; k < order.x + order.y; ++k)
      result = Formula(Op::prime, {result}, k < order.x ? "" : "y", f.position());
    return result;
  }

  const System& system_;
  const Scope& study_scope_;
  Scope scope_;  // with the names that only claims have
  Notation notation_;
  std::vector<std::string> counts_;
  Claim& claim_;
  Typed source_;
  std::set<ClaimField> defined_;  // the parts that are known to exist
  std::map<std::string, ClaimField> fields_{
      {"reduced", ClaimField::reduced},   {"smooth", ClaimField::smooth},
      {"layer", ClaimField::layer},       {"correction", ClaimField::correction},
      {"computed", ClaimField::computed}, {"error", ClaimField::error}};
};

Inequality solved_for_constant(const Filter::Comparison& c, const Typed& source,
                               const Bindings& typical) {
  if (c.relation[0] != '<' && c.relation[0] != '>')
    throw error_at(source, 0, "a bound must be an inequality", "Use <= or >=.");
  const Formula& lesser = c.relation[0] == '<' ? c.left : c.right;
  const Formula& greater = c.relation[0] == '<' ? c.right : c.left;
  const Formula slack = greater - lesser;
  if (!slack.depends_on("C")) return {lesser, greater};
  if (!is_affine_in(slack, "C"))
    throw error_at(
        source, 0, "C is not a plain factor here",
        "Write C*(...), and give a number for any other constant, such as a rate of decay.");
  const Formula factor = derivative(slack, "C");
  const Formula rest = without(lesser, "C") - without(greater, "C");
  if (value_of(call(Op::sign, substitute(factor, typical))) < 0)
    return {-factor, -rest, Inequality::Constant::lower};
  return {rest, factor, Inequality::Constant::upper};
}

/// With a norm over t, what `where` says of t is about that norm.
void separate_times(Claim& claim, const Filter& bound, const Typed& where) {
  const auto in_time = [&](const Filter::Comparison& c) {
    return claim.varies_in_time(c.left - c.right);
  };
  const auto in_t_alone = [&](const Filter::Comparison& c) {
    return !claim.names(c.left - c.right,
                        [](const Symbol& s) { return s.varies_in_x() || s.has_operand(); });
  };
  for (std::vector<Filter::Comparison>& all : claim.where.alternatives) {
    std::ranges::copy_if(all, std::back_inserter(claim.during), in_time);
    std::erase_if(all, in_time);
  }
  if (claim.during.empty()) return;
  if (std::ranges::any_of(bound.alternatives[0], in_time))
    throw error_at(where, 0,
                   "ambiguous: this may choose the times of the norm over t, or those of the rest",
                   "Put all that depends on t into norms over t, or use piecewise in the bound.");
  if (claim.where.alternatives.size() > 1 || !std::ranges::all_of(claim.during, in_t_alone))
    throw error_at(where, 0, "a norm over t needs the same times everywhere",
                   "Compare t with parameters only, and join the comparisons by and.");
  if (claim.where.alternatives[0].empty()) claim.where.alternatives.clear();
}

}  // namespace

bool Claim::varies_in_time(const Formula& f) const {
  return names(f, [&](const Symbol& s) {
    return s.kind == Symbol::Kind::t ||
           (!s.over_time &&
            (s.kind == Symbol::Kind::field || s.kind == Symbol::Kind::step ||
             s.kind == Symbol::Kind::scheme || varies_in_time(s.operand + s.point)));
  });
}

bool Claim::holds(const Formula& f, std::size_t k) const {
  return names(f,
               [&](const Symbol& s) { return &s == &symbols[k] || holds(s.operand + s.point, k); });
}

Claim read_claim(const ClaimText& text, const System& system, const Scope& scope) {
  Claim claim;
  ClaimReader reader(text, system, scope, claim);
  const auto read = [&](const Typed& operand) { return reader.read(operand); };
  const Filter bound = read_comparisons(text.bound, read);
  if (bound.alternatives.size() > 1)
    throw error_at(text.bound, 0, "a bound cannot have alternatives",
                   "Use max(...), or one claim for each case with where.");
  claim.statement = quoted_comparisons(text.bound.text);
  if (!text.where.text.empty()) {
    claim.where = read_comparisons(text.where, [&](const Typed& operand) {
      Formula f = read(operand);
      if (f.depends_on("C")) throw error_at(operand, 0, "C has no value in where", "Use a number.");
      return f;
    });
    claim.statement += " where " + quoted_comparisons(text.where.text);
  }
  if (claim.has_norm_over_time()) separate_times(claim, bound, text.where);
  // Only the sign of the factor of C is read off these.
  Bindings typical = scope.constants;
  typical["x"] =
      substitute(system.left + (system.right - system.left) * Formula::number(0.382), typical);
  if (scope.planar) typical["y"] = substitute(inner_place(system, 1), typical);
  for (const Symbol& symbol : claim.symbols)
    typical.emplace(symbol.name, Formula::number(symbol.kind == Symbol::Kind::count ? 1024 : 0.5));
  for (const Filter::Comparison& comparison : bound.alternatives[0])
    claim.inequalities.push_back(solved_for_constant(comparison, text.bound, typical));
  return claim;
}

}  // namespace layercheck::detail
