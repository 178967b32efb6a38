#pragma once

// The formula language: parsed once to an immutable tree whose decimals stay exact.

#include <cstdint>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "layercheck/error.hpp"

namespace layercheck {

// clang-format off
enum class Op : std::uint8_t {
  number, name, prime, add, subtract, multiply, divide, power, negate,
  exp, ln, log10, sqrt, abs, sin, cos, tan, sinh, cosh, tanh, atan, erf, erfc, min, max, sign
};
// clang-format on

namespace detail {
/// New operations go last, since released programs hold the numbers of the others.
inline constexpr std::size_t operation_count = std::size_t(Op::sign) + 1;
}  // namespace detail

class Formula {
 public:
  Formula(int value = 0);
  Formula(double) = delete;  // would truncate; use Formula::number
  /// `text` spells a number or a name. A name may take one argument, as in u(0).
  Formula(Op op, std::vector<Formula> arguments, std::string text = {}, std::size_t position = 0);
  /// The shortest decimal that rounds to `value`.
  static Formula number(double value);
  static Formula name(std::string name);

  [[nodiscard]] Op op() const;
  [[nodiscard]] const std::string& text() const;
  [[nodiscard]] const std::vector<Formula>& arguments() const;
  /// The character at which the parser met this node.
  [[nodiscard]] std::size_t position() const;
  [[nodiscard]] bool depends_on_x() const;
  [[nodiscard]] bool depends_on(std::string_view variable) const;
  /// Whether this is literally that number; `x - x` is not zero.
  [[nodiscard]] bool is_zero() const;
  [[nodiscard]] bool is_one() const;
  /// Equal for copies of one node, so that walks can visit shared subtrees once.
  [[nodiscard]] const void* identity() const { return node_.get(); }

 private:
  struct Node;
  std::shared_ptr<const Node> node_;
};

using Bindings = std::map<std::string, Formula>;

Formula parse_formula(const Typed& source);
Formula parse_formula(const std::string& text);
/// Both sides of `left = right`.
std::pair<Formula, Formula> parse_equation(const Typed& source);
/// The ASCII spelling of a name ("eps1" for a Greek epsilon with a subscript), or "" if it is none.
std::string canonical_name(const std::string& text);
/// The name of a function, or "" for any other operation.
std::string_view function_name(Op op);
std::vector<std::string> function_names();

// These drop zeros and ones, and nothing else.
Formula operator+(const Formula& a, const Formula& b);
Formula operator-(const Formula& a, const Formula& b);
Formula operator*(const Formula& a, const Formula& b);
Formula operator/(const Formula& a, const Formula& b);
Formula operator-(const Formula& a);
Formula power(const Formula& base, const Formula& exponent);
Formula call(Op function, const Formula& argument);

/// The exact derivative with respect to x.
Formula derivative(const Formula& formula);
/// The same for any name; all other names count as constants.
Formula derivative(const Formula& formula, std::string_view variable);
Formula substitute(const Formula& formula, const Bindings& bindings);
/// Multiplies out and collects like terms in exact arithmetic, so that equal large terms vanish.
Formula collect_terms(const Formula& formula);
std::set<std::string> names_in(const Formula& formula);
/// The value of a formula without x, correctly rounded; NaN or infinite where it has none.
double value_of(const Formula& constant);

/// The same, to at most `digits` significant digits.
std::string decimal_text(const Formula& constant, int digits);

enum class Language : std::uint8_t { study, c, python, matlab, fortran };
std::string to_string(const Formula& formula, Language language = Language::study);

}  // namespace layercheck
