// The remedy for a name that means nothing. A hint is given only on evidence in the formula.

#include <fmt/format.h>

#include "formula/token_line.hpp"
#include "linear_form.hpp"

namespace layercheck::detail {
namespace {

constexpr std::string_view variable_letters = "rstyzSX";
constexpr const char* add_time =
    "For a time-dependent problem, add initial = [\"u(x, 0) = ...\"] and end under [time]. ";

std::string declare_variable(char letter) {
  return fmt::format(
      "If {0} is the independent variable, add variable = \"{0}\" above the equations. ", letter);
}

/// For a name from a notation that is not ours.
std::string foreign_notation(const Formula& f, const Context& context) {
  const std::string& name = f.text();
  const bool called = !f.arguments().empty();
  if (name == context.scope.variable) return "The independent variable is " + name + ", not x. ";
  if (name == "dx" || name == "du" || name == "d2u")
    return "Write a derivative as du/dx, or with primes. ";
  if (name == "ex" || name == "xe") return "Write exp(x) for e^x, and * for a product. ";
  if (name == "log2" || name == "lg")
    return "The logarithms are ln and log10; use ln(x)/ln(2) for base 2. ";
  if (called && name == "O") return "Give the rate without O(...), as in ln(N)/N. ";
  if (called && name == "H") return "The step function is heaviside. ";
  if (called && name == "delta") return "A point source is dirac. ";
  if (called && name == "cot") return "Write cos(...)/sin(...). ";
  if (name.size() == 3 && name.ends_with("00") && context.nonlocals != nullptr &&
      context.unknowns.empty())
    return "Primes may have been pasted as zeros; type u'' and u'. ";
  return "";
}

/// For t, u_t, u_ss or sin(y), where another variable may be meant.
std::string other_variable(const Formula& f, const Context& context) {
  const std::string& name = f.text();
  const Scope& scope = context.scope;
  const Notation as_typed;
  const TokenLine line{context.source, as_typed, tokenize(context.source)};
  bool has_x = scope.variable != "x";
  bool is_argument = false;
  char twice = 0;  // the variable of a second derivative such as u_yy
  for (std::size_t k = 0; k < line.tokens.size(); ++k) {
    has_x =
        has_x || line.is(k, "x") || line.text(k).ends_with("_x") || line.text(k).ends_with("_xx");
    is_argument = is_argument || (line.is(k, name) && line.is(k - 1, "(") && line.is(k + 1, ")"));
    for (const char letter : variable_letters) {
      if (line.text(k).ends_with(std::string{'_', letter, letter})) twice = letter;
    }
  }
  const std::size_t mark = name.rfind('_');
  if (mark == std::string::npos) {
    const bool may_be_x = !has_x && context.allow_x && context.points == nullptr &&
                          name.size() == 1 && f.arguments().empty();
    const bool usual = variable_letters.find(name) != std::string_view::npos;
    if (may_be_x && usual && (is_argument || name == "s" || name == "t"))
      return declare_variable(name[0]);
    return name == "t" && context.allow_x && !scope.in_time ? add_time : "";
  }
  const std::string subscript = name.substr(mark + 1);
  const bool of_unknown =
      mark == 0 || std::ranges::count(context.unknowns, name.substr(0, mark)) > 0;
  const bool lacks_unknowns = context.nonlocals != nullptr && context.unknowns.empty();
  if (subscript.empty() || subscript.find_first_not_of("rstxyzSX") != std::string::npos ||
      !(of_unknown || lacks_unknowns))
    return "";
  if (lacks_unknowns && !has_x && twice != 0 && !(twice == 't' && scope.in_time))
    return declare_variable(twice);
  if (scope.planar && subscript != "t")
    return "Derivatives are taken in x and y, or once in t; a third dimension is out of reach. ";
  if (subscript == "t") return scope.in_time ? "" : add_time;
  return fmt::format("Derivatives are taken in {}{} only. ", scope.variable,
                     scope.in_time ? ", or once in t," : "");
}

/// For xu, x2 or cosx.
std::string glued(const std::string& name, const std::vector<std::string>& known) {
  const auto is_known = [&](const std::string& part) {
    return std::ranges::count(known, part) > 0;
  };
  for (std::size_t cut = 1; cut < name.size() && cut < 64; ++cut) {
    const std::string first = name.substr(0, cut);
    const std::string rest = name.substr(cut);
    if (is_known(first) && is_known(rest))
      return fmt::format("Did you mean \"{}*{}\"? ", first, rest);
    if (function_spelled(first, false) && is_known(rest))
      return fmt::format("Did you mean \"{}({})\"? ", first, rest);
    if (first == "x" && rest.find_first_not_of("0123456789") == std::string::npos && rest > "1")
      return fmt::format("Did you mean \"x^{}\"? ", rest);
  }
  return "";
}

}  // namespace

void refuse_unknown_name(const Formula& f, const Context& context) {
  const Scope& scope = context.scope;
  std::vector<std::string> known = context.unknowns;
  for (const auto& entry : scope.constants) known.push_back(entry.first);
  for (const auto& entry : scope.functions) known.push_back(entry.first);
  known.insert(known.end(), {"x", "pi"});
  if (scope.planar) known.emplace_back("y");
  if (scope.in_time) known.emplace_back("t");
  std::string hint = glued(f.text(), known);
  if (hint.empty()) hint = foreign_notation(f, context);
  if (hint.empty()) hint = other_variable(f, context);
  if (!f.arguments().empty()) {
    for (const std::string& function : function_names()) known.push_back(function);
    for (const Spelling& function : further_spellings) known.emplace_back(function.name);
  }
  if (hint.empty()) hint = did_you_mean(f.text(), known);
  if (hint.empty() && context.nonlocals != nullptr && context.unknowns.empty())
    hint = "No name here has a derivative, such as u'' or u^{(2)}, so none is an unknown. ";
  throw error_at(context.source, f.position(),
                 fmt::format("unknown name \"{}\"", f.text() == scope.variable ? "x" : f.text()),
                 hint + "Correct it, or define it under [parameters] or [sweep].");
}

}  // namespace layercheck::detail
