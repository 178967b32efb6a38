#include "claim.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>

#include "layercheck/detail/files.hpp"
#include "layercheck/detail/notation.hpp"
#include "layercheck/detail/piecewise.hpp"
#include "sweep.hpp"

namespace layercheck::detail {
namespace {

constexpr int highest_order = 4;

/// Replaces whatever a claim may name, beyond ordinary formulas, by symbols.
class ClaimReader {
 public:
  ClaimReader(const ClaimText& text, const System& system, const Scope& scope, Claim& claim)
      : system_(system),
        own_(scope),
        scope_(scope),
        notation_(notation_of(scope, system.unknowns)),
        claim_(claim) {
    for (const char* name : {"N", "h", "C"}) scope_.constants[name] = 1;
    if (system.evolves()) scope_.constants["M"] = 1;
    for (const auto& entry : text.defaults) {
      if (!is_taken(entry.first)) scope_.functions.insert(entry);
    }
    for (const Bindings* names : {&scope_.constants, &scope_.functions}) {
      for (const auto& entry : *names) {
        if (!is_taken(entry.first)) notation_.numbers.insert(entry.first);
      }
    }
    add({Symbol::Kind::x, "x"});
    if (!text.with_expansion) fields_.erase("correction");
  }

  Formula read(const Typed& source) {
    source_ = source;
    return checked(parse_sides(source, notation_, 1)[0]);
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
    return unknown_of(name) < system_.size();
  }
  [[nodiscard]] bool is_taken(const std::string& name) const {
    return is_unknown(name) || own_.constants.contains(name) || own_.functions.contains(name);
  }

  Formula add(Symbol symbol) {
    if (symbol.kind != Kind::x && !(own_.in_time && symbol.name == "t"))
      scope_.constants.emplace(symbol.name, 1);
    Formula name = Formula::name(symbol.name);
    if (std::ranges::count(claim_.symbols, symbol.name, &Symbol::name) == 0)
      claim_.symbols.push_back(std::move(symbol));
    return name;
  }

  Formula checked(const Formula& f) {
    const Formula replaced = resolve(f, 0);
    Formula result = with_names_checked(replaced, source_, scope_);
    for (const std::string& name : layercheck::names_in(result)) {
      if (own_.constants.contains(name) || (own_.in_time && name == "t"))
        add({Kind::parameter, name});
    }
    return result;
  }

  Formula field(const Formula& at, Field which, std::size_t unknown, int order) {
    if (order > highest_order)
      fail(at, "this derivative is above the fourth", "Use the equation to lower it.");
    if (system_.evolves() &&
        (which == Field::layer || which == Field::smooth || which == Field::reduced))
      fail(at, "a time-dependent solution is not decomposed",
           "State the bound for the solution itself.");
    if (which == Field::layer && !system_.is_linear())
      return field(at, Field::solution, unknown, order) - field(at, Field::smooth, unknown, order);
    return add(
        {Kind::field, fmt::format("#{}.{}.{}", int(which), unknown, order), which, unknown, order});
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
  Formula of_unknown(const Formula& f, Field which, int order) {
    if (f.op() == Op::prime) return of_unknown(f.arguments()[0], which, order + 1);
    if (f.op() != Op::name || !is_unknown(f.text()))
      fail(f, "an unknown is needed here",
           fmt::format("Write it like error({0}) or layer({0})'.", system_.unknowns[0]));
    if (f.arguments().size() > 1 && to_string(f.arguments()[1]) != "t")
      fail(f, "a claim is about one time at once",
           "Write t here, and choose the times with where.");
    Formula value = field(f, which, unknown_of(f.text()), order);
    const Formula point = f.arguments().empty() ? Formula::name("x") : checked(f.arguments()[0]);
    if (point.op() == Op::name && point.text() == "x") return value;
    for (const Symbol& symbol : claim_.symbols) {
      if (symbol.varies_in_x() && point.depends_on(symbol.name))
        fail(f, "this point is not fixed",
             fmt::format("Write {0}, {0}(0) for a value, or {0}*(...) for a product.", f.text()));
    }
    return enclose(f, Kind::value_at, value, point);
  }

  Formula total_derivative(const Formula& at, const Formula& f) {
    Formula sum = derivative(f);
    for (const Symbol& symbol : std::vector(claim_.symbols)) {
      if (symbol.kind == Kind::field && f.depends_on(symbol.name))
        sum = sum + derivative(f, symbol.name) *
                        field(at, symbol.field, symbol.unknown, symbol.order + 1);
    }
    return sum;
  }

  /// Nothing if the name has no meaning of its own in a claim.
  std::optional<Formula> special(const Formula& f, int order) {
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
    if (name == "_t" || name == "_tt")
      fail(f, "in a claim only an unknown has a time derivative",
           fmt::format("Write it like {}_t.", system_.unknowns[0]));
    if (is_unknown(name)) return of_unknown(f, Field::solution, order);
    for (const auto& [ending, which] : {std::pair{std::string("_t"), Field::time_derivative},
                                        {"_tt", Field::second_time_derivative}}) {
      const std::string stem = name.substr(0, name.rfind('_'));
      if (own_.in_time && name == stem + ending && is_unknown(stem) && !is_taken(name))
        return of_unknown({Op::name, f.arguments(), stem, f.position()}, which, order);
    }
    if (name == "h" || name == "N" || (own_.in_time && name == "M"))
      add({name == "h" ? Kind::step : Kind::intervals, name});
    if (is_taken(name) && (f.arguments().empty() || own_.functions.contains(name)))
      return std::nullopt;
    if (!fields_.contains(name) && !norms.contains(name)) {
      if (!f.arguments().empty() && !scope_.functions.contains(name) &&
          !scope_.constants.contains(name) && name != "e")
        fail(f, fmt::format("unknown function \"{}\"", name),
             did_you_mean(name, function_names()) +
                 "Claims also have computed, error, reduced, smooth, layer, norm_max, norm_l2 and "
                 "norm_l1.");
      return std::nullopt;
    }
    if (f.arguments().empty())
      fail(f, name + " needs an argument", fmt::format("Write {}({}).", name, system_.unknowns[0]));
    if (fields_.contains(name)) return of_unknown(f.arguments()[0], fields_.at(name), order);
    if (order > 0) fail(f, "a norm has no derivative", "Put the primes inside it.");
    return enclose(f, norms.at(name), checked(f.arguments()[0]));
  }

  Formula resolve(const Formula& f, int order) {
    if (f.op() == Op::prime) return resolve(f.arguments()[0], order + 1);
    if (f.op() == Op::name) {
      if (const std::optional<Formula> known = special(f, order)) return *known;
    } else if (order > 0) {
      Formula result = checked(f);
      for (int k = 0; k < order; ++k) result = total_derivative(f, result);
      return result;
    }
    std::vector<Formula> arguments;
    for (const Formula& argument : f.arguments()) arguments.push_back(resolve(argument, 0));
    Formula result(f.op(), std::move(arguments), f.text(), f.position());
    for (int k = 0; k < order; ++k) result = Formula(Op::prime, {result}, "", f.position());
    return result;
  }

  const System& system_;
  const Scope& own_;
  Scope scope_;
  Notation notation_;
  Claim& claim_;
  Typed source_;
  std::map<std::string, Field> fields_{
      {"reduced", Field::reduced},       {"smooth", Field::smooth},     {"layer", Field::layer},
      {"correction", Field::correction}, {"computed", Field::computed}, {"error", Field::error}};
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

std::string quoted_comparisons(std::string text) {
  for (const auto& [from, to] : {std::pair{"`", "'"},
                                 {"≤", "<="},
                                 {"≥", ">="},
                                 {"==", "="},
                                 {"&&", " and "},
                                 {"||", " or "},
                                 {"\n", " "},
                                 {"  ", " "},
                                 {" and ", "` and `"},
                                 {" or ", "` or `"}})
    boost::replace_all(text, from, to);
  return "`" + trim(text) + "`";
}

}  // namespace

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
  // Only the sign of the factor of C is read off these.
  Bindings typical = scope.constants;
  typical["x"] =
      substitute(system.left + (system.right - system.left) * Formula::number(0.382), typical);
  typical["N"] = 1024;
  if (system.evolves()) typical["M"] = 1024;
  for (const Symbol& symbol : claim.symbols) typical.emplace(symbol.name, Formula::number(0.5));
  for (const Filter::Comparison& comparison : bound.alternatives[0])
    claim.inequalities.push_back(solved_for_constant(comparison, text.bound, typical));
  return claim;
}

}  // namespace layercheck::detail
