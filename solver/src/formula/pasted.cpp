// Pasting brings a superscript down to the line, so that 10^-3 arrives as 10-3. A PDF puts spaces
// around the minus of a difference and none before an exponent, and its minus is not ASCII.

#include "pasted.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "layercheck/formula.hpp"
#include "layercheck/internal/unicode.hpp"

namespace layercheck::detail {
namespace {

class PasteCheck {
 public:
  PasteCheck(const std::vector<Token>& tokens, const Typed& source)
      : tokens_(tokens), source_(source), text_(decode_utf8(source.text)) {}

  void run() const {
    for (std::size_t k = 0; k + 1 < tokens_.size(); ++k) {
      if (is_flattened_power(k)) {
        fail(k + 1, fmt::format("this minus could begin a pasted exponent of {}", at(k)),
             at(k) == "e" ? "Write exp(-...), or put spaces around the minus for a difference."
                          : "Write the ^, or put spaces around the minus for a difference.");
      }
      if (is_flattened_exponential(k)) {
        fail(k, fmt::format("{} could be a pasted exponential", at(k)),
             "Write exp(-...), or put the number in brackets.");
      }
      if (is_raised_point(k)) {
        fail(k + 1, "this dot could be a decimal point", "Write 0.5, or * for a product.");
      }
      if (is_equation_number(k)) {
        fail(k + 1, "this could be the number of the equation", "Remove it, or put * before it.");
      }
      if (is_unbracketed_layer(k)) {
        fail(k, "e^-x/eps could mean exp(-x/eps) or exp(-x)/eps", "Write one of those.");
      }
    }
  }

 private:
  [[noreturn]] void fail(std::size_t k, const std::string& cause, const std::string& remedy) const {
    throw error_at(source_, tokens_[k].position, "ambiguous: " + cause, remedy);
  }

  /// Past either end stands the last token, which is empty.
  [[nodiscard]] const Token& token(std::size_t k) const {
    return tokens_[std::min(k, tokens_.size() - 1)];
  }
  [[nodiscard]] const std::string& at(std::size_t k) const { return token(k).text; }
  [[nodiscard]] bool is_number(std::size_t k) const { return token(k).kind == Token::Kind::number; }
  [[nodiscard]] bool is_name(std::size_t k) const { return token(k).kind == Token::Kind::name; }
  [[nodiscard]] bool is_small(std::size_t k) const {
    return at(k).starts_with("eps") || at(k) == "mu";
  }
  [[nodiscard]] bool has_space_before(std::size_t k) const {
    return token(k).position > 0 && is_space(text_[token(k).position - 1]);
  }

  [[nodiscard]] bool is_flattened_power(std::size_t k) const {
    if (at(k + 1) != "-" || at(k + 2).empty() || has_space_before(k + 2) || at(k - 1) == "^")
      return false;
    const bool pasted = text_[token(k + 1).position] != U'-';
    if (!pasted && has_space_before(k + 1)) return false;
    if (at(k) == "e") {
      const bool continues = is_name(k + 3) || at(k + 3) == "/" || at(k + 3) == "*";
      return pasted || !is_number(k + 2) || continues;  // e-1, as people type it, stays
    }
    if (at(k) == "10" && is_number(k + 2)) return at(k - 1) != "/";
    if (!pasted) return false;
    if (is_small(k) || at(k) == "N") return is_number(k + 2);
    if (!is_number(k) || at(k) == "1") return false;
    const auto varies = [](const Token& t) { return t.text == "x" || t.text == "="; };
    return is_index(k + (at(k + 2) == "(" ? 3 : 2)) ||
           (k == 0 && std::ranges::none_of(tokens_, varies));
  }

  /// A name such as the k of 2^-k.
  [[nodiscard]] bool is_index(std::size_t k) const {
    return is_name(k) && at(k).size() == 1 && at(k) >= "i" && at(k) <= "r";
  }

  /// In 2e-2x and 4e-1/eps the lexer has found a number.
  [[nodiscard]] bool is_flattened_exponential(std::size_t k) const {
    const std::size_t mark = at(k).find("e-");
    if (!is_number(k) || mark == std::string::npos || has_space_before(k + 1)) return false;
    const std::u32string typed =
        text_.substr(token(k).position, token(k + 1).position - token(k).position);
    if (typed.find(U'e') == typed.npos) return false;
    const bool pasted = typed.find(U'-') == typed.npos;
    return at(k + 1) == "x" || (pasted && (is_name(k + 1) || at(k + 1) == "/"));
  }

  [[nodiscard]] bool is_raised_point(std::size_t k) const {
    const bool power = at(k + 3) == "^" || token(k + 3).kind == Token::Kind::superscript;
    return is_number(k) && is_number(k + 2) && text_[token(k + 1).position] == U'·' &&
           !has_space_before(k + 1) && !power && at(k - 1) != "^";
  }

  [[nodiscard]] bool is_equation_number(std::size_t k) const {
    if (k + 5 != tokens_.size() || at(k + 1) != "(" || !is_number(k + 2) ||
        !has_space_before(k + 1))
      return false;
    const bool operand = token(k).kind != Token::Kind::symbol || at(k) == ")" || at(k) == "'";
    return operand && std::ranges::count(function_names(), at(k)) == 0;
  }

  [[nodiscard]] bool is_unbracketed_layer(std::size_t k) const {
    const std::size_t x = k + (at(k + 2) == "-" ? 3 : 2);
    return at(k) == "e" && at(k + 1) == "^" && (at(x) == "x" || is_number(x)) && at(x + 1) == "/" &&
           (is_small(x + 2) || at(x + 2) == "sqrt");
  }

  const std::vector<Token>& tokens_;
  const Typed& source_;
  std::u32string text_;
};

}  // namespace

void refuse_pasting_damage(const std::vector<Token>& tokens, const Typed& source) {
  PasteCheck(tokens, source).run();
}

}  // namespace layercheck::detail
