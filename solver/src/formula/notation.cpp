// Derivatives as papers print them, u_xx, d^2u/dx^2 and u^{(2)}, rewritten with primes.

#include <fmt/format.h>

#include "token_line.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t most_primes = 4;

/// Replaces the tokens from `first` up to `end`.
void splice(TokenLine& line, std::size_t first, std::size_t end, std::vector<Token> tokens) {
  if (!tokens.empty()) tokens[0].spaced = line[first].spaced;
  const auto place = line.tokens.erase(line.tokens.begin() + std::ptrdiff_t(first),
                                       line.tokens.begin() + std::ptrdiff_t(end));
  line.tokens.insert(place, tokens.begin(), tokens.end());
}

std::vector<Token> slice(const TokenLine& line, std::size_t first, std::size_t end) {
  return {line.tokens.begin() + std::ptrdiff_t(first), line.tokens.begin() + std::ptrdiff_t(end)};
}

/// How often a subscript such as "xx" repeats the variable; 0 if it holds anything else.
std::size_t repeats(std::string_view subscript, const std::string& variable) {
  std::size_t count = 0;
  for (; subscript.starts_with(variable); ++count) subscript.remove_prefix(variable.size());
  return subscript.empty() ? count : 0;
}

/// One side of a quotient such as d^2u/dx^2.
struct Differential {
  std::size_t order = 1;
  std::vector<Token> of = {};  ///< a name, a name at a point, a bracket, or nothing
  std::size_t end = 0;
};

/// Takes the name or the bracket at d.end, if there is one.
void take_operand(const TokenLine& line, Differential& d, bool with_point) {
  const std::size_t first = d.end;
  if (d.of.empty() && line.is_name(d.end)) ++d.end;
  const bool named = !d.of.empty() || d.end > first;
  const bool bracket = named ? with_point && line.is(d.end, "(") : line.opens(d.end);
  if (bracket && line.partner(d.end) < line.tokens.size()) d.end = line.partner(d.end) + 1;
  for (std::size_t k = first; k < d.end; ++k) d.of.push_back(line[k]);
}

std::optional<Differential> differential_at(const TokenLine& line, std::size_t k, bool above) {
  const bool bare = line.is(k, "d") || line.is(k, "∂");
  if (!bare && (!line.text(k).starts_with('d') || line.is_own(k))) return std::nullopt;
  Differential d{.end = k + 1};
  std::string rest = bare ? "" : line.text(k).substr(1);
  // Pasting brings the order down to the line, as in d2u/dx2.
  if (above && line.is(k, "∂") && line.is_number(d.end) && line.text(d.end).size() == 1)
    rest = line.text(d.end++);
  if (above && !rest.empty() && rest[0] >= '2' && rest[0] <= '9') {
    d.order = std::size_t(rest[0] - '0');
    rest.erase(0, 1);
  } else if (above && bare) {
    d.order = std::max<std::size_t>(line.whole_power(d.end), 1);
  }
  if (!rest.empty()) d.of.push_back({Token::Kind::name, rest, line[k].position});
  take_operand(line, d, above);
  if (above) return d;
  if (d.of.size() != 1) return std::nullopt;
  std::string& variable = d.of[0].text;
  if (variable != line.notation.variable && variable.back() >= '2' && variable.back() <= '9') {
    d.order = std::size_t(variable.back() - '0');
    variable.pop_back();
  } else {
    d.order = std::max<std::size_t>(line.whole_power(d.end), 1);
  }
  return d;
}

/// Replaces the tokens from k up to d.end by the derivative. Without an operand, it is an operator.
void put_derivative(TokenLine& line, std::size_t k, Differential d, const std::string& variable) {
  const Notation& notation = line.notation;
  const bool in_y = variable == "y" && notation.planar;
  if (variable != notation.variable && !(variable == "t" && notation.in_time) && !in_y) {
    line.fail(k, fmt::format("this is a derivative in {}, which is not a variable here", variable),
              notation.planar ? std::string("A rectangle has x and y; a time needs initial data.")
              : notation.variable != "x" || notation.in_time
                  ? fmt::format("The independent variable is {}.", notation.variable)
              : variable == "t"
                  ? "For a time-dependent problem add initial = [\"u(x, 0) = ...\"]; if t is the "
                    "only variable, add variable = \"t\"."
                  : fmt::format("Add variable = \"{}\" above the equations.", variable));
  }
  if (d.of.empty()) {
    take_operand(line, d, true);
    if (d.of.empty() || !(line.is(d.end, Token::Kind::end) || line.is_any(d.end, "+-=,)]}<>")))
      line.fail(k, "ambiguous: it is not clear what this derivative applies to",
                "Put that in brackets right after it, and any factor in front.");
  }
  const bool named = d.of[0].kind == Token::Kind::name;
  const auto after = named ? d.of.begin() + 1 : d.of.end();
  if (variable == notation.variable || in_y) {
    d.of.insert(after, d.order, {Token::Kind::symbol, "'", d.of.back().position, false, in_y});
  } else if (const std::string subscript = "_" + std::string(d.order, 't'); named) {
    d.of[0].text += subscript;
  } else {
    d.of.push_back({Token::Kind::name, subscript, d.of.back().position});
  }
  splice(line, k, d.end, d.of);
}

/// du/dx, d(...)/dx, d/dx(...) and ∂_x u. From the right, so that inner ones come first.
void rewrite_quotients(TokenLine& line) {
  for (std::size_t k = line.tokens.size(); k-- > 0;) {
    if (line.is(k, "∂") && line.text(k + 1).starts_with('_')) {
      const std::string subscript = line.text(k + 1).substr(1);
      const std::string variable =
          repeats(subscript, line.notation.variable) > 0        ? line.notation.variable
          : repeats(subscript, "t") > 0                         ? "t"
          : repeats(subscript, "y") > 0 && line.notation.planar ? "y"
                                                                : subscript;
      if (variable.empty()) continue;
      Differential d{.end = k + 2};
      d.order = repeats(subscript, variable) * std::max<std::size_t>(line.whole_power(d.end), 1);
      put_derivative(line, k, d, variable);
      continue;
    }
    std::optional<Differential> above = differential_at(line, k, true);
    if (!above || !line.is(above->end, "/")) continue;
    const std::optional<Differential> below = differential_at(line, above->end + 1, false);
    if (!below) continue;
    const std::string& variable = below->of[0].text;
    const bool ours = variable == line.notation.variable || variable == "t";
    if (!ours && variable.size() != 1) continue;
    if (above->order != below->order || line.raises(below->end))
      line.fail(k, "the orders above and below in this derivative differ",
                fmt::format("Write d^2u/d{0}^2, or (du/d{0})^2 for a square.", variable));
    above->end = below->end;
    put_derivative(line, k, *above, variable);
  }
}

void rewrite_subscripts(TokenLine& line) {
  std::vector<Token> tokens;
  for (Token token : line.tokens) {
    std::size_t order = 0;
    const std::size_t mark = token.text.rfind('_');
    const std::string subscript = mark == std::string::npos ? "" : token.text.substr(mark + 1);
    if (!line.notation.own_names.contains(token.text))
      order = line.notation.planar && subscript.find_first_not_of("xy") == std::string::npos
                  ? subscript.size()
                  : repeats(subscript, line.notation.variable);
    if (order > 0) token.text.resize(mark);
    if (token.kind == Token::Kind::name) token.text = line.notation.swapped(token.text);
    if (order == 0 || !token.text.empty()) tokens.push_back(token);
    for (std::size_t k = 0; k < order; ++k)
      tokens.push_back({Token::Kind::symbol, "'", token.position, false,
                        line.notation.planar && subscript[k] == 'y'});
  }
  line.tokens = std::move(tokens);
}

/// laplace(u) and Δu are (u_xx + u_yy).
void rewrite_laplacians(TokenLine& line) {
  constexpr std::size_t most_tokens = 100000;  // each nested one doubles them
  for (std::size_t k = line.tokens.size(); k-- > 0 && line.tokens.size() < most_tokens;) {
    if (!line.is(k, "laplace") || line.is_own(k)) continue;
    Differential d{.end = k + 1};
    take_operand(line, d, true);
    if (d.of.empty()) line.fail(k, "this applies to nothing", "Write laplace(u).");
    if (d.of.size() == 3 && line.is_name(k + 2)) d.of = {line[k + 2]};
    const auto symbol = [&](const char* text, bool in_y = false) {
      return Token{Token::Kind::symbol, text, line[k].position, false, in_y};
    };
    std::vector<Token> sum;
    for (const bool in_y : {false, true}) {
      sum.push_back(symbol(in_y ? "+" : "("));
      sum.insert(sum.end(), d.of.begin(), d.of.end());
      sum.insert(sum.end(), 2, symbol("'", in_y));
    }
    sum.push_back(symbol(")"));
    splice(line, k, d.end, sum);
  }
}

/// The last token before k that is not a prime.
std::size_t before_primes(const TokenLine& line, std::size_t k) {
  while (line.is(k - 1, "'")) --k;
  return k - 1;
}

/// Whether the operand that ends with this token, such as u, u(x) or (u - v), passes the test.
bool operand_holds(const TokenLine& line, bool (TokenLine::*test)(std::size_t) const,
                   std::size_t last) {
  if (!line.closes(last)) return (line.*test)(last);
  const std::size_t open = line.partner(last);
  return line.any(test, open, last) ||
         (line.is_point(open) && (line.*test)(before_primes(line, open)));
}

/// u^{(3)} and u^(3)(x), with the caret at k.
void rewrite_order(TokenLine& line, std::size_t k) {
  const bool braced = line.is(k + 1, "{");
  const std::size_t open = k + (braced ? 2 : 1);
  if (!line.is(k, "^") || !line.is(open, "(")) return;
  const std::size_t base = before_primes(line, k);
  const std::size_t close = line.partner(open);
  const std::size_t end = close + (braced ? 2 : 1);
  const bool at_point =
      line.is_point(end) ||
      (line.is(end, "(") && line.is_name(base) &&
       !line.any(&TokenLine::varies, end + (line.is_shift(end) ? 2 : 1), line.partner(end)));
  if (!(braced ? line.is(close + 1, "}") : at_point) ||
      !operand_holds(line, &TokenLine::is_field, base) || line.any(&TokenLine::varies, open, close))
    return;
  const bool lone = close == open + 2;
  const std::string order = line.is(open + 1, "iv") && !line.is_own(open + 1)
                                ? std::to_string(most_primes)
                                : line.text(open + 1);
  if (lone && order.find_first_not_of("0123456789") == std::string::npos) {
    if (order.size() > 1 || std::stoul(order) > most_primes)
      line.fail(open + 1, "this derivative is above the fourth",
                fmt::format("Use the equation to lower it. For a power, write ^{}.", order));
    splice(line, k, end,
           std::vector<Token>(std::stoul(order), {Token::Kind::symbol, "'", line[k].position}));
  } else if (line.any(&TokenLine::is_name, open, close) && (lone || line.is_name(base))) {
    line.fail(
        open + 1, "ambiguous: this could be a power, or the order of a derivative",
        "Give an order as a number, as in u^{(2)}. For a power, write u^k or u^(k + 1)*(...).");
  }
}

/// u^2(x) is u(x)^2.
void rewrite_power_at_point(TokenLine& line, std::size_t k) {
  std::size_t open = k;
  if (!line.raises(k) || !line.is_field(before_primes(line, k)) || line.whole_power(open) == 0 ||
      !line.is_point(open) || line.partner(open) == line.tokens.size() ||
      (line[open].spaced && !line.is_variable(open + 1)))
    return;
  const std::size_t end = line.partner(open) + 1;
  std::vector<Token> tokens = slice(line, open, end);
  for (const Token& token : slice(line, k, open)) tokens.push_back(token);
  splice(line, k, end, tokens);
}

}  // namespace

TokenLine in_standard_notation(const Typed& source, const Notation& notation) {
  TokenLine line{source, notation, tokenize(source)};
  for (std::size_t k = 0; k < line.tokens.size() && notation.planar; ++k) {
    if (line.is(k, "'"))
      line.fail(k, "ambiguous: on a rectangle a prime could be a derivative in x or in y",
                "Write u_x or u_y.");
  }
  if (notation.planar) rewrite_laplacians(line);
  rewrite_quotients(line);
  rewrite_subscripts(line);
  for (std::size_t k = 0; k < line.tokens.size(); ++k) {
    rewrite_order(line, k);
    rewrite_power_at_point(line, k);
  }
  return line;
}

Notation notation_of(const Scope& scope, const std::vector<std::string>& unknowns) {
  Notation notation{scope.variable, {unknowns.begin(), unknowns.end()}, scope.in_time};
  notation.planar = scope.planar;
  for (const auto& entry : scope.constants) notation.numbers.insert(entry.first);
  notation.numbers.insert(scope.unknown_constants.begin(), scope.unknown_constants.end());
  for (const auto& entry : scope.functions) notation.functions.insert(entry.first);
  for (const auto* names : {&notation.numbers, &notation.functions})
    notation.own_names.insert(names->begin(), names->end());
  for (const std::string& name : unknowns) {
    if (!notation.numbers.contains(name)) notation.unknowns.insert(notation.swapped(name));
  }
  return notation;
}

std::set<std::string> typed_names(const Typed& source, const Notation& notation) {
  std::set<std::string> names;
  for (const Token& token : in_standard_notation(source, notation).tokens) {
    if (token.kind == Token::Kind::name) names.insert(token.text);
  }
  return names;
}

void add_unknowns(const std::vector<Typed>& equations, Notation& notation) {
  for (const Typed& source : equations) {
    const TokenLine typed{source, notation, tokenize(source)};
    for (std::size_t k = 0; k < typed.tokens.size(); ++k) {
      if (typed.is_name(k) && typed.is(k + 1, "'")) notation.own_names.insert(typed.text(k));
    }
  }
  // In u^{(2)}, any name without another meaning is taken for an unknown.
  Notation trial = notation;
  for (const Typed& source : equations) trial.unknowns.merge(typed_names(source, notation));
  std::erase_if(trial.unknowns, [&](const std::string& name) {
    return notation.numbers.contains(name) || notation.functions.contains(name) || name == "x" ||
           name == "pi" || (name == "t" && notation.in_time) || (name == "y" && notation.planar);
  });
  const std::set<std::string> free = trial.unknowns;
  trial.unknowns.erase("e");
  for (const Typed& source : equations) {
    const TokenLine line = in_standard_notation(source, trial);
    for (std::size_t k = 0; k < line.tokens.size(); ++k) {
      const bool enclosed = line.opens(k - 1) && line.closes(k + 1);  // as in (u)''
      if (!line.is(k + (enclosed ? 2 : 1), "'") || !free.contains(line.text(k))) continue;
      notation.unknowns.insert(line.text(k));
      if (line.text(k).find('_') == std::string::npos)
        notation.own_names.insert(notation.swapped(line.text(k)));
    }
  }
  // An unknown that is still missing may be the only free name in a bracket such as (p*u)''.
  for (const Typed& source : equations) {
    const TokenLine line = in_standard_notation(source, trial);
    for (std::size_t k = 0; k < line.tokens.size() && notation.unknowns.size() < equations.size();
         ++k) {
      if (!line.closes(k) || !line.is(k + 1, "'")) continue;
      std::set<std::string> inside;
      for (std::size_t j = line.partner(k); j < k; ++j) {
        if (trial.unknowns.contains(line.text(j))) inside.insert(line.text(j));
      }
      if (inside.size() == 1) notation.unknowns.merge(inside);
    }
  }
}

std::string doubtful_power(const Typed& source, const Notation& notation) {
  const TokenLine line = in_standard_notation(source, notation);
  for (std::size_t k = 0; k < line.tokens.size(); ++k) {
    const std::string& order = line.text(k + 2);
    if (!line.is(k, "^") || !line.is(k + 1, "(") || !line.is(k + 3, ")") ||
        order.find('.') != std::string::npos || line.varies(k + 2))
      continue;
    const std::size_t base = before_primes(line, k);
    const bool bracket = line.closes(base) && !line.is_name(line.partner(base) - 1);
    if (bracket || line.function(line.partner(base) - 1) ||
        !operand_holds(line, &TokenLine::is_unknown, base))
      continue;
    return error_at(source, line[k].position, std::string(read_as_power),
                    fmt::format("Write ^{0} for a power; for a derivative, primes or ^{{({1})}}.",
                                order, line.is_number(k + 2) ? order : "2"))
        .what();
  }
  return "";
}

}  // namespace layercheck::detail
