#include "lexer.hpp"

#include <fmt/format.h>

#include <map>
#include <string_view>

#include "layercheck/internal/unicode.hpp"
#include "layercheck/limits.hpp"

namespace layercheck::detail {
namespace {

using Kind = Token::Kind;
constexpr std::u32string_view spaces = U" \t\r\n\u00a0\u2002\u2003\u2009\u200a\u200b\u202f\ufeff";
constexpr std::u32string_view minuses = U"-−–‐‑";
constexpr std::u32string_view subscripts = U"₀₁₂₃₄₅₆₇₈₉";
constexpr std::u32string_view superscripts = U"⁰¹²³⁴⁵⁶⁷⁸⁹";

bool among(std::u32string_view set, char32_t c) { return set.find(c) != set.npos; }
bool is_digit(char32_t c) { return c >= U'0' && c <= U'9'; }
bool is_letter(char32_t c) { return (c >= U'a' && c <= U'z') || (c >= U'A' && c <= U'Z'); }

const std::map<char32_t, std::string>& letter_names() {
  static const std::map<char32_t, std::string> names{
      {U'ε', "eps"},     {U'ϵ', "eps"},    {U'ɛ', "eps"},   {U'𝜀', "eps"},   {U'𝜖', "eps"},
      {U'π', "pi"},      {U'𝜋', "pi"},     {U'μ', "mu"},    {U'µ', "mu"},    {U'α', "alpha"},
      {U'β', "beta"},    {U'γ', "gamma"},  {U'δ', "delta"}, {U'κ', "kappa"}, {U'λ', "lambda"},
      {U'ν', "nu"},      {U'ρ', "rho"},    {U'σ', "sigma"}, {U'τ', "tau"},   {U'φ', "phi"},
      {U'ψ', "psi"},     {U'ω', "omega"},  {U'θ', "theta"}, {U'η', "eta"},   {U'√', "sqrt"},
      {U'ξ', "xi"},      {U'ζ', "zeta"},   {U'χ', "chi"},   {U'ϕ', "phi"},   {U'ϑ', "theta"},
      {U'Δ', "laplace"}, {U'∆', "laplace"}};
  return names;
}

std::string symbol_for(char32_t c) {
  if (among(minuses, c)) return "-";
  if (among(U"*·⋅×∗∙", c)) return "*";
  if (among(U"/÷∕⁄", c)) return "/";
  if (among(U"^ˆ", c)) return "^";
  if (among(U"'′’‘´ʹ`", c)) return "'";
  if (among(U"\"″”“ʺ", c)) return "''";
  if (among(U"‴⁗", c)) return c == U'‴' ? "'''" : "''''";
  if (among(U"+=,()[]{}<>", c)) return {char(c)};
  return {};
}

class Lexer {
 public:
  explicit Lexer(const Typed& source) : source_(source), text_(decode_utf8(source.text)) {
    if (!is_utf8(source.text)) {
      throw error_at(source, 0, "this is not valid UTF-8", "Type the formula again in ASCII.");
    }
    if (text_.size() > limits::formula_length) {
      throw error_at(
          source, 0,
          fmt::format("this formula exceeds the limit of {} characters", limits::formula_length),
          "Name its repeated parts under [parameters].");
    }
    for (char32_t& c : text_) {  // mathematical italics, as equation editors export letters
      if (c >= U'𝑎' && c <= U'𝑧') c = U'a' + (c - U'𝑎');
      if (c >= U'𝐴' && c <= U'𝑍') c = U'A' + (c - U'𝐴');
    }
  }

  std::vector<Token> run() {
    while (at_ < text_.size()) {
      const char32_t c = peek();
      const std::size_t count = tokens_.size();
      const bool spaced = at_ > 0 && is_space(text_[at_ - 1]);
      if (is_space(c) || (c == U'.' && among(U"*/^", peek(1)))) {
        ++at_;
      } else if (is_digit(c) || (c == U'.' && is_digit(peek(1)))) {
        number();
      } else if (is_letter(c) || letter_names().contains(c) ||
                 (among(U"_ₓₜ", c) && follows_bracket())) {
        name();
      } else if (among(superscripts, c) || (c == U'⁻' && among(superscripts, peek(1)))) {
        superscript();
      } else if (c == U'⁽' && among(superscripts, peek(1)) && peek(2) == U'⁾') {
        raised_order();
      } else {
        symbol();
      }
      if (tokens_.size() > count) tokens_[count].spaced = spaced;
    }
    tokens_.push_back({Kind::end, "", at_});
    return std::move(tokens_);
  }

 private:
  [[nodiscard]] char32_t peek(std::size_t ahead = 0) const {
    return at_ + ahead < text_.size() ? text_[at_ + ahead] : U'\0';
  }

  /// As in (p*u_x)_x, or ∂_x u.
  [[nodiscard]] bool follows_bracket() const { return at_ > 0 && among(U")]}∂", text_[at_ - 1]); }

  /// The length of "_{xx}" here, or 0.
  [[nodiscard]] std::size_t braced_subscript() const {
    if (peek() != U'_' || peek(1) != U'{') return 0;
    std::size_t end = 2;
    while (is_letter(peek(end)) || is_digit(peek(end))) ++end;
    return end > 2 && peek(end) == U'}' ? end + 1 : 0;
  }

  std::string digits() {
    std::string result;
    while (is_digit(peek())) result += char(text_[at_++]);
    return result;
  }

  void number() {
    const std::size_t start = at_;
    std::string text = digits();
    if (text.empty()) text = "0";
    if (peek() == U'.') {
      ++at_;
      if (is_digit(peek())) text += "." + digits();
    }
    const bool negative = among(minuses, peek(1));
    const std::size_t skip = negative || peek(1) == U'+' ? 2 : 1;
    if (among(U"dD", peek()) && is_digit(peek(skip))) {
      throw error_at(source_, at_, "this could be a Fortran exponent or a product",
                     "Write the exponent with e, as in 1e-3, or put in the *.");
    }
    if (among(U"eE", peek()) && is_digit(peek(skip))) {
      at_ += skip;
      const std::string exponent = digits();
      if (exponent.size() > 4) {
        throw error_at(source_, start, "this exponent is out of range", "Use at most four digits.");
      }
      text += (negative ? "e-" : "e") + exponent;
    }
    tokens_.push_back({Kind::number, text, start});
  }

  void name() {
    const std::size_t start = at_;
    std::string text;
    // A Greek letter ends its name, apart from an index: the u in "εu''" is a name of its own.
    if (const auto special = letter_names().find(peek()); special != letter_names().end()) {
      text = special->second;
      ++at_;
    } else {
      while (is_letter(peek()) || is_digit(peek())) text += char(text_[at_++]);
    }
    const bool ascii = text_[start] < 0x80;
    if (ascii || (text != "pi" && text != "sqrt")) {
      text += digits();
      while (among(U"_ₓₜ", peek()) || among(subscripts, peek())) text += subscript(ascii);
    }
    tokens_.push_back({Kind::name, text, start});
  }

  std::string subscript(bool of_ascii) {
    std::string text;
    if (among(subscripts, peek())) {
      while (among(subscripts, peek())) text += char('0' + subscripts.find(text_[at_++]));
      return text;
    }
    while (among(U"ₓₜ", peek())) text += text_[at_++] == U'ₓ' ? 'x' : 't';
    if (!text.empty()) return "_" + text;
    if (const std::size_t length = braced_subscript(); length > 0) {
      text = encode_utf8(text_.substr(at_ + 2, length - 3));
      at_ += length;
      return "_" + text;
    }
    ++at_;
    for (const char32_t greek = peek(); letter_names().contains(greek) && peek() == greek; ++at_)
      text += letter_names().at(greek);
    if (!text.empty()) return "_" + text;
    const bool letters = of_ascii || is_letter(peek());
    while (is_digit(peek()) || (letters && is_letter(peek()))) text += char(text_[at_++]);
    return "_" + text;
  }

  void superscript() {
    const std::size_t start = at_;
    std::string text;
    if (peek() == U'⁻') {
      text = "-";
      ++at_;
    }
    for (; among(superscripts, peek()); ++at_) text += char('0' + superscripts.find(peek()));
    tokens_.push_back({Kind::superscript, text, start});
  }

  /// ⁽³⁾ is ^{(3)}.
  void raised_order() {
    for (const char* part : {"^", "{", "("}) tokens_.push_back({Kind::symbol, part, at_});
    tokens_.push_back({Kind::number, std::to_string(superscripts.find(peek(1))), at_ + 1});
    for (const char* part : {")", "}"}) tokens_.push_back({Kind::symbol, part, at_ + 2});
    at_ += 3;
  }

  void symbol() {
    const char32_t c = peek();
    if (c == U'∂') {
      tokens_.push_back({Kind::symbol, "∂", at_++});
      return;
    }
    if (c == U'*' && peek(1) == U'*') {
      tokens_.push_back({Kind::symbol, "^", at_});
      at_ += 2;
      return;
    }
    if (among(U"≤≥", c) || (among(U"<>", c) && peek(1) == U'=')) {
      tokens_.push_back({Kind::symbol, among(U"<≤", c) ? "<=" : ">=", at_});
      at_ += among(U"≤≥", c) ? 1 : 2;
      return;
    }
    const std::string text = symbol_for(c);
    if (text.empty()) {
      throw error_at(source_, at_,
                     fmt::format("unexpected character \"{}\" (U+{:04X})",
                                 encode_utf8({c < U' ' ? U' ' : c}), std::uint32_t(c)),
                     c == U'|'         ? "Write abs(...) for an absolute value."
                     : among(U"⁻ˣ", c) ? "Write such a power with ^ or exp, as in exp(-x)."
                     : c == U'\\'      ? "LaTeX commands are not read; write eps, sin(x), a/b."
                                  : "Formulas use numbers, names, + - * / ^, brackets and primes.");
    }
    for (const char part : text) tokens_.push_back({Kind::symbol, {part}, at_});
    ++at_;
  }

  const Typed& source_;
  std::u32string text_;
  std::size_t at_ = 0;
  std::vector<Token> tokens_;
};

}  // namespace

bool is_space(char32_t c) { return among(spaces, c); }

std::vector<Token> tokenize(const Typed& source) { return Lexer(source).run(); }

}  // namespace layercheck::detail
