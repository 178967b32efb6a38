#include <fmt/format.h>

#include <optional>

#include "functions.hpp"
#include "layercheck/detail/notation.hpp"
#include "layercheck/detail/piecewise.hpp"
#include "layercheck/formula.hpp"
#include "layercheck/limits.hpp"
#include "lexer.hpp"
#include "pasted.hpp"

namespace layercheck {
namespace {

using detail::Token;
using Kind = Token::Kind;

std::optional<Op> function_called(const std::string& name) {
  if (name == "log") return Op::ln;
  for (const detail::Function& function : detail::functions) {
    if (function.name == name) return function.op;
  }
  return std::nullopt;
}

/// How often a name such as u_xx or _x differentiates.
std::size_t subscript_order(const std::string& name, const detail::Notation& notation) {
  const std::size_t mark = name.rfind('_');
  if (mark == std::string::npos || notation.own_names.contains(name)) return 0;
  std::string subscript = "_";
  for (std::size_t order = 1; subscript.size() < name.size() - mark; ++order) {
    subscript += notation.variable;
    if (subscript == name.substr(mark)) return order;
  }
  return 0;
}

/// The tokens as if the study had used x and primes.
std::vector<Token> in_standard_notation(const std::vector<Token>& typed,
                                        const detail::Notation& notation) {
  std::vector<Token> tokens;
  for (const Token& token : typed) {
    const std::size_t order = token.kind == Kind::name ? subscript_order(token.text, notation) : 0;
    const std::string stem = order > 0 ? token.text.substr(0, token.text.rfind('_')) : token.text;
    if (order == 0 || !stem.empty())
      tokens.push_back(
          {token.kind, token.kind == Kind::name ? notation.swapped(stem) : stem, token.position});
    tokens.insert(tokens.end(), order, {Kind::symbol, "'", token.position});
  }
  return tokens;
}

class Parser {
 public:
  Parser(const Typed& source, const detail::Notation& notation)
      : source_(source),
        variable_(notation.variable),
        in_time_(notation.in_time),
        tokens_(in_standard_notation(detail::tokenize(source), notation)) {
    detail::refuse_pasting_damage(tokens_, source);
  }

  Formula sum() {
    Formula result = product();
    while (is("+") || is("-")) {
      const Token& sign = next();
      result = node(sign.text == "+" ? Op::add : Op::subtract, {result, product()}, sign);
    }
    return result;
  }

  void expect_equals() {
    if (peek().kind == Kind::end) fail("there is no \"=\"", "Write both sides, as in \"... = 0\".");
    if (!is("=")) unexpected();
    next();
  }

  [[nodiscard]] bool at_equals() const { return is("="); }

  void expect_end() {
    if (peek().kind != Kind::end) unexpected();
  }

 private:
  [[nodiscard]] const Token& peek() const { return tokens_[at_]; }
  const Token& next() { return tokens_[at_++]; }
  [[nodiscard]] bool is(std::string_view symbol) const {
    return peek().kind == Kind::symbol && peek().text == symbol;
  }
  static bool is_relation(const Token& token) {
    return token.kind == Kind::symbol && (token.text[0] == '<' || token.text[0] == '>');
  }
  [[nodiscard]] bool at_bracket() const { return is("(") || is("[") || is("{"); }

  [[noreturn]] void fail(const std::string& cause, const std::string& remedy) const {
    throw error_at(source_, peek().position, cause, remedy);
  }

  [[noreturn]] void unexpected() const {
    if (peek().kind == Kind::end) fail("the formula ends too early", "Add the missing term.");
    const std::string cause = fmt::format("unexpected \"{}\"", peek().text);
    if (is(",")) fail(cause, "Use a decimal point, and one string for each formula or condition.");
    if (is("="))
      fail(cause,
           "A formula has no \"=\", and an equation has one. Only conditions may be chained, as in "
           "u(0) = u(1) = 0.");
    if (is_relation(peek()))
      fail(cause, "A comparison belongs in piecewise(x < 0.5, a, b), one to each condition.");
    if (is(")") || is("]") || is("}")) fail(cause, "Match the brackets, or add the missing term.");
    if (peek().kind == Kind::number && tokens_[at_ - 1].text == "'")
      fail(cause, "Put an index before the primes, as in u1''.");
    if (peek().kind == Kind::number) fail(cause, "Put an operator, such as * or ^, before it.");
    fail(cause, "Remove it, or add the missing term.");
  }

  [[nodiscard]] Formula node(Op op, std::vector<Formula> arguments, const Token& token) const {
    try {
      return {op, std::move(arguments), "", token.position};
    } catch (const InputError&) {
      fail(fmt::format("more than the limit of {} chained operations", limits::formula_depth),
           "Group the terms in brackets.");
    }
  }

  Formula product() {
    Formula result = signed_power();
    bool divided = false;
    while (true) {
      const Token& token = peek();
      if (is("*") || is("/")) {
        divided = next().text == "/";
        result = node(divided ? Op::divide : Op::multiply, {result, signed_power()}, token);
      } else if (token.kind == Kind::name || at_bracket()) {
        if (divided) {
          fail("ambiguous: 1/2x could mean (1/2)*x or 1/(2*x)", "Add brackets, or write the *.");
        }
        if (at_ - 1 == bare_exponent_ && !is_whole_power_of_name()) {
          fail("ambiguous: e^2x could mean (e^2)*x or e^(2*x)", "Add brackets, or write the *.");
        }
        result = node(Op::multiply, {result, signed_power()}, token);
      } else {
        return result;
      }
    }
  }

  /// "eps^2 u''", with its space, is clear enough.
  [[nodiscard]] bool is_whole_power_of_name() const {
    const Token& exponent = tokens_[at_ - 1];
    const std::size_t caret = at_ - (tokens_[at_ - 2].text == "-" ? 3 : 2);
    return exponent.kind == Kind::number && tokens_[caret].text == "^" &&
           tokens_[caret - 1].kind == Kind::name && tokens_[caret - 1].text != "e" &&
           peek().position > exponent.position + exponent.text.size();
  }

  Formula signed_power() {
    if (++nesting_ > limits::formula_nesting) {
      fail(fmt::format("nested deeper than the limit of {} levels", limits::formula_nesting),
           "Name the inner parts under [parameters].");
    }
    Formula result;
    if (is("-") || is("+")) {
      const Token& sign = next();
      result = sign.text == "-" ? node(Op::negate, {signed_power()}, sign) : signed_power();
    } else {
      result = postfix();
      if (is("^")) {
        const Token& caret = next();
        const bool bracketed = at_bracket();
        result = node(Op::power, {result, signed_power()}, caret);
        if (!bracketed) bare_exponent_ = at_ - 1;
      }
    }
    --nesting_;
    return result;
  }

  Formula postfix() {
    Formula result = atom();
    while (is("'")) result = node(Op::prime, {result}, next());
    if (peek().kind == Kind::superscript) {
      const Token& token = next();
      const bool negative = token.text[0] == '-';
      const Formula size(Op::number, {}, token.text.substr(negative ? 1 : 0), token.position);
      result = node(Op::power, {result, negative ? -size : size}, token);
    }
    return result;
  }

  std::vector<Formula> bracketed(std::size_t count, bool with_time = false) {
    const Token& open = next();
    std::vector<Formula> items{sum()};
    while ((count > 1 || (with_time && items.size() == 1)) && is(",")) {
      next();
      items.push_back(sum());
    }
    const std::string close = open.text == "(" ? ")" : open.text == "[" ? "]" : "}";
    if (peek().kind == Kind::end || is("=")) {
      throw error_at(source_, open.position, "this bracket is never closed",
                     fmt::format("Add \"{}\".", close));
    }
    if (!is(close)) unexpected();
    if (items.size() < count) fail("too few arguments", "min and max take two or more.");
    next();
    return items;
  }

  Formula atom() {
    if (at_bracket()) return bracketed(1).front();
    if (peek().kind == Kind::number) {
      const Token& token = next();
      return {Op::number, {}, token.text, token.position};
    }
    if (peek().kind != Kind::name) unexpected();
    const Token& token = next();
    if (const auto function = function_called(token.text)) return function_call(*function, token);

    if (token.text == "piecewise" && is("(") && std::ranges::any_of(tokens_, is_relation))
      return pieces(token);
    std::vector<const Token*> primes;
    while (is("'")) primes.push_back(&next());
    const bool takes_argument = is("(") && token.text != "x" && token.text != "pi";
    Formula result(Op::name, takes_argument ? bracketed(1, in_time_) : std::vector<Formula>{},
                   token.text, token.position);
    for (const Token* prime : primes) result = node(Op::prime, {result}, *prime);
    return result;
  }

  Formula pieces(const Token& token) {
    const std::string remedy =
        "Write piecewise(x < 0.5, a, x < 0.75, b, c): pairs of a condition and a value, then the "
        "value elsewhere.";
    const auto expect = [&](const char* symbol) {
      if (!is(symbol)) fail(fmt::format("\"{}\" is missing here", symbol), remedy);
      next();
    };
    expect("(");
    std::vector<detail::Piecewise> cases;
    Formula result = sum();
    while (is_relation(peek()) && cases.size() < limits::formula_nesting) {
      detail::Piecewise& one = cases.emplace_back(detail::Piecewise{result, next().text});
      one.right = sum();
      expect(",");
      one.then = sum();
      expect(",");
      result = sum();
    }
    if (cases.empty()) fail("a condition is missing here", remedy);
    expect(")");
    for (auto one = cases.rbegin(); one != cases.rend(); ++one) {
      one->otherwise = result;
      result = detail::piecewise(*one, token.position);
    }
    return result;
  }

  Formula function_call(Op function, const Token& token) {
    if (!at_bracket()) {
      fail(fmt::format("{} needs its argument in brackets", token.text),
           function == Op::min || function == Op::max
               ? fmt::format("Write {}(a, b).", token.text)
               : fmt::format("Write {0}({1}), or {0}({1})^2 for a power.", token.text, variable_));
    }
    const bool binary = function == Op::min || function == Op::max;
    const std::vector<Formula> items = bracketed(binary ? 2 : 1);
    if (!binary) return node(function, items, token);
    Formula result = items[0];
    for (std::size_t k = 1; k < items.size(); ++k)
      result = node(function, {result, items[k]}, token);
    return result;
  }

  const Typed& source_;
  std::string variable_;
  bool in_time_;
  std::vector<Token> tokens_;
  std::size_t at_ = 0;
  std::size_t nesting_ = 0;
  std::size_t bare_exponent_ = std::string::npos;  // the last token of an unbracketed exponent
};

detail::Notation all_names_kept(const Typed& source) {
  detail::Notation notation;
  for (const Token& token : detail::tokenize(source)) notation.own_names.insert(token.text);
  return notation;
}

}  // namespace

std::vector<Formula> detail::parse_sides(const Typed& source, const Notation& notation,
                                         std::size_t most) {
  Parser parser(source, notation);
  std::vector sides{parser.sum()};
  while (sides.size() < most && (sides.size() == 1 || parser.at_equals())) {
    parser.expect_equals();
    sides.push_back(parser.sum());
  }
  parser.expect_end();
  return sides;
}

std::set<std::string> detail::primed_names(const Typed& source) {
  const std::vector<Token> tokens = tokenize(source);
  std::set<std::string> names;
  for (std::size_t k = 1; k < tokens.size(); ++k) {
    if (tokens[k].text == "'" && tokens[k - 1].kind == Kind::name) names.insert(tokens[k - 1].text);
  }
  return names;
}

// Without a study, a name such as a_x is only a name.
Formula parse_formula(const Typed& source) {
  return detail::parse_sides(source, all_names_kept(source), 1)[0];
}

Formula parse_formula(const std::string& text) { return parse_formula(Typed{text}); }

std::pair<Formula, Formula> parse_equation(const Typed& source) {
  const std::vector<Formula> sides = detail::parse_sides(source, all_names_kept(source), 2);
  return {sides[0], sides[1]};
}

std::string canonical_name(const std::string& text) {
  try {
    const std::vector<Token> tokens = detail::tokenize(Typed{text});
    return tokens.size() == 2 && tokens[0].kind == Kind::name ? tokens[0].text : "";
  } catch (const InputError&) {
    return "";
  }
}

}  // namespace layercheck
