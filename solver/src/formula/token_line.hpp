#pragma once

// The tokens of one formula, and what can be told of them before they are parsed.

#include <algorithm>
#include <optional>

#include "functions.hpp"
#include "layercheck/internal/notation.hpp"
#include "lexer.hpp"

namespace layercheck::detail {

/// Tokens go by their index, and a bracket by that of its opening token.
struct TokenLine {
  const Typed& source;
  const Notation& notation;
  std::vector<Token> tokens;

  /// Past either end stands the last token, which is empty.
  const Token& operator[](std::size_t k) const { return tokens[std::min(k, tokens.size() - 1)]; }
  [[nodiscard]] const std::string& text(std::size_t k) const { return (*this)[k].text; }
  [[nodiscard]] bool is(std::size_t k, Token::Kind kind) const { return (*this)[k].kind == kind; }
  [[nodiscard]] bool is(std::size_t k, std::string_view spelled) const {
    return text(k) == spelled;
  }
  /// Whether it is a symbol that begins with one of these characters.
  [[nodiscard]] bool is_any(std::size_t k, std::string_view symbols) const {
    return is(k, Token::Kind::symbol) && symbols.find(text(k)[0]) != symbols.npos;
  }
  [[nodiscard]] bool is_name(std::size_t k) const { return is(k, Token::Kind::name); }
  [[nodiscard]] bool is_number(std::size_t k) const { return is(k, Token::Kind::number); }
  [[nodiscard]] bool opens(std::size_t k) const { return is_any(k, "([{"); }
  [[nodiscard]] bool closes(std::size_t k) const { return is_any(k, ")]}"); }
  [[nodiscard]] bool raises(std::size_t k) const {
    return is(k, "^") || is(k, Token::Kind::superscript);
  }
  [[nodiscard]] bool differentiates(std::size_t k) const {
    return is(k, "'") || is(k, "_t") || is(k, "_tt");
  }

  [[nodiscard]] bool is_own(std::size_t k) const { return notation.own_names.contains(text(k)); }
  [[nodiscard]] bool is_variable(std::size_t k) const {
    return is(k, "x") || (notation.in_time && is(k, "t")) || (notation.planar && is(k, "y"));
  }
  [[nodiscard]] bool is_rate(std::size_t k) const {
    return text(k).ends_with("_t") && !is_own(k) &&
           notation.unknowns.contains(text(k).substr(0, text(k).size() - 2));
  }
  [[nodiscard]] bool is_unknown(std::size_t k) const {
    return notation.unknowns.contains(text(k)) || is_rate(k);
  }
  /// An unknown, or a parameter that depends on x or t.
  [[nodiscard]] bool is_field(std::size_t k) const {
    return is_unknown(k) || notation.functions.contains(text(k));
  }
  [[nodiscard]] bool varies(std::size_t k) const { return is_variable(k) || is_field(k); }
  /// The built-in function of this name, if there is one.
  [[nodiscard]] std::optional<Spelling> function(std::size_t k) const {
    return function_spelled(text(k), is_own(k));
  }

  /// Whether any token from `first` to `last` passes the test.
  [[nodiscard]] bool any(bool (TokenLine::*test)(std::size_t) const, std::size_t first,
                         std::size_t last) const;
  /// The bracket that matches this one; for none, an index past the end.
  [[nodiscard]] std::size_t partner(std::size_t k) const;
  [[nodiscard]] bool holds_unknown(std::size_t open) const {
    return any(&TokenLine::is_unknown, open, partner(open));
  }
  [[nodiscard]] bool holds_sum(std::size_t open) const;
  /// As (x), (-1) and (0, t) are. Print puts no such brackets around a factor.
  [[nodiscard]] bool is_point(std::size_t open) const;
  /// Whether it begins like (x - ...
  [[nodiscard]] bool is_shift(std::size_t open) const {
    return is(open + 1, "x") && is_any(open + 2, "+-");
  }
  /// Whether u', u_t or (u^2)' begins here.
  [[nodiscard]] bool is_derivative(std::size_t k) const;
  /// The digit of a ^2, ^{2} or ² that begins at k, which is moved past it; or 0.
  [[nodiscard]] std::size_t whole_power(std::size_t& k) const;

  [[noreturn]] void fail(std::size_t k, const std::string& cause, const std::string& remedy) const {
    throw error_at(source, (*this)[k].position, cause, remedy);
  }

 private:
  [[nodiscard]] bool holds_at_top(std::size_t open, std::string_view operators) const;
};

/// The tokens as if the study had used x and primes.
TokenLine in_standard_notation(const Typed& source, const Notation& notation);

}  // namespace layercheck::detail
