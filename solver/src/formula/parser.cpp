#include <fmt/format.h>

#include "cases.hpp"
#include "juxtaposition.hpp"
#include "layercheck/formula.hpp"
#include "layercheck/limits.hpp"
#include "pasted.hpp"

namespace layercheck {
namespace {

using detail::Token;
using Kind = Token::Kind;

// Each piece is up to four of the chained operations that a formula may have.
constexpr std::size_t most_cases = 200;
constexpr std::size_t most_indices = 3;

class Parser {
 public:
  Parser(const Typed& source, const detail::Notation& notation)
      : line_(detail::in_standard_notation(source, notation)) {
    detail::refuse_pasting_damage(line_.tokens, source);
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
  [[nodiscard]] const Token& peek() const { return line_[at_]; }
  const Token& next() { return line_[at_++]; }
  [[nodiscard]] bool is(std::string_view symbol) const { return line_.is(at_, symbol); }
  [[nodiscard]] bool is_relation(std::size_t k) const { return line_.is_any(k, "<>"); }

  [[noreturn]] void fail(const std::string& cause, const std::string& remedy) const {
    line_.fail(at_, cause, remedy);
  }

  /// `open` is the bracket that the comma stands in, if any.
  [[nodiscard]] std::string comma_remedy(std::size_t open) const {
    if (!line_.is_number(at_ - 1) && !line_.is_name(at_ - 1) && !line_.is_any(at_ - 1, ")]}'") &&
        !line_.is(at_ - 1, Kind::superscript))
      return "Remove it, or add the missing term.";
    if (line_.is_number(at_ - 1) && line_.is_number(at_ + 1) && !line_[at_ + 1].spaced &&
        (line_.text(at_ - 1) + line_.text(at_ + 1)).find('.') == std::string::npos &&
        !is_relation(at_ + 2))
      return "Use a decimal point.";
    if (is_relation(at_ + 2))
      return line_.opens(open) ? "Write piecewise(x < 0.5, a, b), with no brackets around a pair."
                               : "Leave out the domain; the interval is read from the conditions.";
    if (line_.is(at_ + 1, Kind::end)) return "Remove it.";
    if (!line_.opens(open)) return "Use one string for each formula or condition.";
    while (line_.is(open - 1, "'")) --open;
    if (line_.function(open - 1)) return line_.text(open - 1) + " takes one argument.";
    if (!line_.is_name(open - 1)) return "A bracket holds one formula.";
    if (line_.notation.planar)
      return line_.notation.in_time ? "A name takes x, y and t, and nothing more."
                                    : "A name takes x and y; a time needs initial data.";
    if (line_.notation.in_time) return "A name takes a place and a time, and nothing more.";
    return line_.is(at_ + 1, "t") ? "A second argument is the time, and needs initial data: add "
                                    "initial = [\"u(x, 0) = ...\"] and end under [time]."
                                  : "A name takes one argument here.";
  }

  [[noreturn]] void unexpected(std::size_t open = std::string::npos) const {
    if (peek().kind == Kind::end) fail("the formula ends too early", "Add the missing term.");
    const std::string cause = fmt::format("unexpected \"{}\"", peek().text);
    if (is(",")) fail(cause, comma_remedy(open));
    if (is("="))
      fail(cause,
           "A formula has no \"=\", and an equation has one. Only conditions may be chained, as in "
           "u(0) = u(1) = 0.");
    if (is_relation(at_)) fail(cause, "A comparison belongs in piecewise(x < 0.5, a, b).");
    if (is("∂")) fail(cause, "Write a derivative like ∂u/∂x, or with primes.");
    if (line_.closes(at_)) fail(cause, "Match the brackets, or add the missing term.");
    if (peek().kind == Kind::number && line_.is(at_ - 1, "'"))
      fail(cause, "Put an index before the primes, as in u1''.");
    if (peek().kind == Kind::number) fail(cause, "Put an operator, such as * or ^, before it.");
    fail(cause, "Remove it, or add the missing term.");
  }

  [[nodiscard]] Formula node(Op op, std::vector<Formula> arguments, const Token& token,
                             const std::string& text = "") const {
    try {
      return {op, std::move(arguments), text, token.position};
    } catch (const InputError&) {
      fail(fmt::format("more than the limit of {} chained operations", limits::formula_depth),
           "Group the terms in brackets.");
    }
  }

  Formula product() {
    Formula result = signed_power();
    std::size_t slash = 0;  // its token, if the last factor is a divisor; none can be the first
    bool after_exponent = false;  // as in x^1/2
    while (true) {
      const Token& token = peek();
      if (is("*") || is("/")) {
        slash = is("/") ? at_ : 0;
        after_exponent = at_ == bare_exponent_.end;
        next();
      } else if (token.kind == Kind::name || line_.opens(at_)) {
        if (slash > 0 && after_exponent)
          line_.fail(slash, "ambiguous: this / could belong to the exponent before it",
                     "Put the exponent in brackets.");
        if (slash > 0) detail::require_end_of_divisor(line_, slash, at_);
        if (at_ == bare_exponent_.end)
          detail::require_end_of_exponent(line_, bare_exponent_.caret, at_);
        slash = 0;
      } else {
        return result;
      }
      result = node(slash ? Op::divide : Op::multiply, {result, signed_power()}, token);
    }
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
        const std::size_t caret = at_++;
        result = node(Op::power, {result, signed_power()}, line_[caret]);
        if (!line_.opens(caret + 1)) bare_exponent_ = {caret, at_};
      }
    }
    --nesting_;
    return result;
  }

  /// Whether a token is the j of some sum(..., j, 1, i) in the line.
  [[nodiscard]] bool is_summed(std::size_t k) const {
    for (std::size_t mark = 0; mark < line_.tokens.size() && line_.is_name(k); ++mark) {
      if (line_.is(mark, ",") && line_.is(mark + 1, line_.text(k)) && line_.is(mark + 2, ","))
        return true;
    }
    return false;
  }

  /// After a factor, a square bracket is another factor unless it begins as an index does.
  [[nodiscard]] bool begins_index(std::size_t open, bool after_factor) const {
    const bool counter =
        line_.is(open + 1, "i") || line_.is(open + 1, "n") || line_.is(open + 1, "N") ||
        is_summed(open + 1) ||
        (line_.is(open + 1, "j") && (line_.notation.planar || !line_.is_own(open + 1))) ||
        (line_.is_number(open + 1) && line_.is_any(open + 2, "],"));
    return line_.notation.indexed && line_.is(open, "[") && (counter || !after_factor);
  }

  Formula postfix() {
    const std::size_t first = at_;
    Formula result = atom();
    if (line_.closes(at_ - 1) && begins_index(at_, true)) {
      std::vector<Formula> items = bracketed(most_indices);
      items.insert(items.begin(), result);
      result = node(Op::name, std::move(items), line_[first], "[");
    }
    while (line_.differentiates(at_)) {
      const Token& mark = next();
      if (mark.text == "'") {
        result = node(Op::prime, {result}, mark, mark.in_y ? "y" : "");
      } else if (result.op() == Op::name && line_.notation.unknowns.contains(result.text())) {
        result = node(Op::name, result.arguments(), line_[first], result.text() + mark.text);
      } else {
        result = node(Op::name, {result}, mark, mark.text);
      }
    }
    if (line_.is_point(at_) && !line_.is_unknown(first) &&
        line_.any(&detail::TokenLine::is_unknown, first, at_ - 1))
      skip_own_point(first);
    if (peek().kind == Kind::superscript) {
      const Token& token = next();
      const bool negative = token.text[0] == '-';
      const Formula size(Op::number, {}, token.text.substr(negative ? 1 : 0), token.position);
      result = node(Op::power, {result, negative ? -size : size}, token);
    }
    return result;
  }

  /// In (p*u')'(x) and layer(u)(x) the last bracket is no factor.
  void skip_own_point(std::size_t first) {
    const std::size_t close = line_.partner(at_);
    const bool with_time = line_.is_variable(at_ + 3) && line_.is(at_ + 3, "t");
    const bool own = line_.is(at_ + 1, "x") && close == at_ + (with_time ? 4 : 2);
    if (!own ||
        !(line_.differentiates(at_ - 1) || (line_.is_name(first) && !line_.function(first))))
      fail("ambiguous: this bracket could be a factor, or a point",
           "Write * before a factor, or put the point on the unknown itself, as in u'(0).");
    at_ = close + 1;
  }

  void close_bracket(std::size_t open) {
    const std::string close = line_.is(open, "(") ? ")" : line_.is(open, "[") ? "]" : "}";
    if (peek().kind == Kind::end || (is("=") && line_.partner(open) == line_.tokens.size()))
      line_.fail(open, "this bracket is never closed", fmt::format("Add \"{}\".", close));
    if (!is(close)) unexpected(open);
    next();
  }

  std::vector<Formula> bracketed(std::size_t most) {
    const std::size_t open = at_++;
    std::vector<Formula> items{sum()};
    while (items.size() < most && is(",")) {
      next();
      items.push_back(sum());
    }
    close_bracket(open);
    return items;
  }

  Formula leaf() {
    const Token& token = next();
    return {token.kind == Kind::number ? Op::number : Op::name, {}, token.text, token.position};
  }

  Formula atom() {
    if (line_.opens(at_)) return bracketed(1).front();
    if (peek().kind == Kind::number) return leaf();
    if (peek().kind != Kind::name) unexpected();
    if (line_.function(at_)) return function_call();
    const auto compares = [](const Token& t) { return t.text.find_first_of("<>") != t.text.npos; };
    if (is("piecewise") && line_.is(at_ + 1, "(") &&
        (!line_.is_own(at_) || std::ranges::any_of(line_.tokens, compares)))
      return pieces();
    const std::size_t name = at_++;
    const bool is_difference = line_.notation.planar && line_.notation.indexed &&
                               line_.text(name).size() == 2 && line_.text(name)[0] == 'D';
    if ((line_.is(name, "integral") || line_.is(name, "sum") || is_difference) && is("(") &&
        !line_.is_own(name))
      return {Op::name, bracketed(4), line_.text(name), line_[name].position};
    std::vector<const Token*> primes;
    while (is("'")) primes.push_back(&next());
    const bool indexed = begins_index(at_, !line_.varies(name));
    Formula result(Op::name,
                   indexed ? bracketed(most_indices)
                   : detail::takes_argument(line_, name, at_)
                       ? bracketed(std::max<std::size_t>(line_.notation.most_arguments,
                                                         1U + unsigned(line_.notation.in_time) +
                                                             unsigned(line_.notation.planar)))
                       : std::vector<Formula>{},
                   line_.text(name) + (indexed ? "[" : ""), line_[name].position);
    for (const Token* prime : primes)
      result = node(Op::prime, {result}, *prime, prime->in_y ? "y" : "");
    return result;
  }

  /// A value, which has no relations, or a condition.
  detail::PieceCase piece_item() {
    detail::PieceCase item{{sum()}, {}};
    while (is_relation(at_)) {
      if (item.relations.size() == 2)
        fail("this condition has too many comparisons",
             "Write one, or a range such as 0 <= x < 0.5.");
      item.relations.push_back(next().text);
      item.operands.push_back(sum());
    }
    if (is("=") && line_.is_any(at_ - 2, "(,"))
      fail("a condition cannot be an equality", "Compare with <, <=, > or >=.");
    return item;
  }

  Formula pieces() {
    detail::CaseList list{{}, {}, next().position};
    const std::size_t open = at_;
    std::optional<bool> value_first;
    do {
      const std::size_t first = ++at_;
      const detail::PieceCase a = piece_item();
      const bool is_value = a.relations.empty();
      if (is_value && !is(",") && !list.cases.empty()) {
        list.elsewhere = a.operands[0];
        break;
      }
      std::optional<detail::PieceCase> b;
      if (is(",")) {
        next();
        b = piece_item();
      }
      if (!b || b->relations.empty() == is_value || value_first.value_or(is_value) != is_value)
        line_.fail(first, "conditions and values do not alternate here",
                   "Write piecewise(x < 0.5, a, x < 0.75, b, c): pairs of a condition and a value, "
                   "then any value elsewhere.");
      if (list.cases.size() == most_cases)
        line_.fail(first, fmt::format("more than the limit of {} conditions", most_cases),
                   "Use fewer, or write a sum of several piecewise.");
      value_first = is_value;
      list.cases.emplace_back(is_value ? *b : a).value = (is_value ? a : *b).operands[0];
    } while (is(","));
    close_bracket(open);
    return detail::piecewise_of(list, line_.source, line_.notation.in_time);
  }

  Formula function_call() {
    using Form = detail::Spelling::Form;
    const std::size_t name = at_++;
    const Token& token = line_[name];
    const detail::Spelling function = *line_.function(name);
    const bool binary = function.op == Op::min || function.op == Op::max;
    const std::size_t exponent = binary ? 0 : line_.whole_power(at_);  // as in sin^2 x
    std::vector<Formula> items;
    if (line_.opens(at_)) {
      items = bracketed(binary ? std::string::npos : 1);
    } else {
      const std::size_t end = detail::end_of_argument(line_, name, at_);
      items = {leaf()};
      while (at_ < end) items[0] = node(Op::multiply, {items[0], leaf()}, token);
    }
    if (binary && items.size() < 2)
      line_.fail(at_ - 1, "too few arguments", "min and max take two or more.");
    Formula result = binary ? items[0] : node(function.op, items, token);
    for (std::size_t k = 1; k < items.size(); ++k)
      result = node(function.op, {result, items[k]}, token);
    if (function.form == Form::reciprocal) result = node(Op::divide, {1, result}, token);
    if (function.form == Form::step)
      result = node(Op::divide, {node(Op::add, {1, result}, token), 2}, token);
    return exponent == 0 ? result : node(Op::power, {result, int(exponent)}, token);
  }

  const detail::TokenLine line_;
  std::size_t at_ = 0;
  std::size_t nesting_ = 0;
  struct {
    std::size_t caret = 0;
    std::size_t end = std::string::npos;
  } bare_exponent_;  // the last one that had no brackets
};

/// Without a study, a name such as a_x or dx is only a name; and so is coth, unless it is called.
detail::Notation names_kept(const Typed& source, bool even_if_called) {
  detail::Notation notation;
  const std::vector<Token> tokens = detail::tokenize(source);
  for (std::size_t k = 0; k + 1 < tokens.size(); ++k) {
    if (even_if_called || tokens[k + 1].text != "(" ||
        !detail::function_spelled(tokens[k].text, false))
      notation.own_names.insert(tokens[k].text);
  }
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

Formula detail::parse_as_typed(const Typed& source) {
  Notation notation = names_kept(source, true);
  notation.indexed = true;
  notation.most_arguments = 2;
  notation.own_names.erase("integral");
  notation.own_names.erase("sum");
  // Which of these are derivatives or values at a point depends on what the names stand for.
  const TokenLine line{source, notation, tokenize(source)};
  for (std::size_t k = 0; k < line.tokens.size(); ++k) {
    const bool braced = line.is(k + 1, "{") && line.is(k + 2, "(") && line.is(k + 4, ")");
    std::size_t base = k;
    while (line.is(base, "'")) --base;
    const bool operand = line.closes(base) || line.is(k, Kind::superscript) ||
                         (line.is_number(k) && line.is(k - 1, "^"));
    if ((line.is(k, "^") && (braced || (line.is(k + 3, ")") && line.is(k + 4, "(")))) ||
        (operand && line.is_point(k + 1)))
      line.fail(k, "this has no reading outside its study", "Show it as it was typed.");
  }
  return parse_sides(source, notation, 1)[0];
}

Formula parse_formula(const Typed& source) {
  return detail::parse_sides(source, names_kept(source, false), 1)[0];
}

Formula parse_formula(const std::string& text) { return parse_formula(Typed{text}); }

std::pair<Formula, Formula> parse_equation(const Typed& source) {
  const std::vector<Formula> sides = detail::parse_sides(source, names_kept(source, false), 2);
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
