#include "juxtaposition.hpp"

#include <fmt/format.h>

namespace layercheck::detail {
namespace {

/// As sin x and e^x do.
bool begins_function(const TokenLine& line, std::size_t k) {
  return line.function(k) || (line.is(k, "e") && line.is(k + 1, "^"));
}

bool ends_exponent(const TokenLine& line, std::size_t caret, std::size_t k) {
  std::size_t base = caret - 1;
  while (line.is(base, "'")) --base;
  const bool euler = line.is(base, "e");
  const bool spaced = line[k].spaced;
  const bool new_factor = begins_function(line, k) || line.is_unknown(k);
  if (line.is_derivative(k) && (spaced || !euler)) return true;
  if (!euler && line.is_number(k - 1) && k == caret + (line.is(caret + 1, "-") ? 3 : 2)) {
    if (spaced) return true;
    if (line.is_number(base) && !line.is(base, "10")) return false;           // 2^-2(k + 1)
    if (line.opens(k)) return !line.is_field(base) || line.holds_unknown(k);  // u^2(x - 1)
    return new_factor || (line.is_variable(base) && line.is_variable(k));
  }
  // An exponent has its coefficients before its variable: e^-x u is clear, and e^-k u is not.
  if (line.is_variable(k - 1) || line.closes(k - 1)) return spaced && (new_factor || line.opens(k));
  return spaced && new_factor && !euler;
}

[[noreturn]] void refuse_factor(const TokenLine& line, std::size_t k, const std::string& part) {
  line.fail(k,
            fmt::format("ambiguous: {} could be a factor, or belong to the {}",
                        line.opens(k) ? "this bracket" : line.notation.swapped(line.text(k)), part),
            fmt::format("Write * before a factor, or put the whole {} in brackets.", part));
}

}  // namespace

bool takes_argument(const TokenLine& line, std::size_t k, std::size_t open) {
  if (!line.is(open, "(") || line.is_variable(k) || line.is(k, "pi")) return false;
  const bool number =
      line.notation.numbers.contains(line.text(k)) || (line.is(k, "e") && !line.is_own(k));
  if (!number && !line.is_unknown(k)) return true;
  // A product has brackets only where it needs them; b(x) and f(x/2) may be meant as functions.
  const std::size_t close = line.partner(open);
  const bool operated_on =
      line.differentiates(close + 1) || (line.raises(close + 1) && close > open + 2);
  const bool needed = line.holds_sum(open) || (operated_on && !line.is_point(open));
  return !needed || (!number && (!line.holds_unknown(open) || line.is_shift(open)));
}

void require_end_of_exponent(const TokenLine& line, std::size_t caret, std::size_t k) {
  if (!ends_exponent(line, caret, k)) refuse_factor(line, k, "exponent");
}

void require_end_of_divisor(const TokenLine& line, std::size_t slash, std::size_t k) {
  // Nobody who writes 1/2 u divides by the unknown.
  const bool apart = line[k].spaced || line.closes(k - 1);
  if (!line.is_derivative(k) &&
      !(line.is_unknown(k) && apart && !line.any(&TokenLine::is_unknown, slash, k - 1)))
    refuse_factor(line, k, "divisor");
}

std::size_t end_of_argument(const TokenLine& line, std::size_t function, std::size_t first) {
  const Op op = line.function(function)->op;
  const std::string& name = line.text(function);
  const auto is_factor = [&](std::size_t k) {
    return line.is_name(k) && !begins_function(line, k) && !line.is_derivative(k);
  };
  if (op == Op::min || op == Op::max)
    line.fail(first, name + " needs its arguments in brackets", "Write " + name + "(a, b).");
  if (!line.is_number(first) && !is_factor(first))
    line.fail(first, name + " needs its argument in brackets",
              fmt::format(fmt::runtime(line.raises(first)
                                           ? "Write {0}({1})^p for a power, or name the inverse."
                                           : "Write it like {0}({1})."),
                          name, line.notation.variable));
  // Typing loses the bar of a root, and with it where the argument ends.
  const bool enclosing = op == Op::sqrt || op == Op::abs || op == Op::sign;
  const bool angle = op >= Op::sin && op <= Op::tanh;
  std::size_t end = first + 1;
  while (!enclosing && is_factor(end) && !line.varies(end - 1) &&
         (!line[end].spaced || (angle && !line.is_field(end))))
    ++end;
  const std::size_t next = end + (line.is(end, "*") && line.varies(end - 1) ? 1 : 0);
  const bool own_divisor =  // ln N/N
      line.is(end, "/") && end == first + 1 && line.is_name(first) &&
      line.is(end + 1, line.text(first));
  const bool then_unknown =  // cos x u
      line.is_unknown(next) && (next > end || (line[end].spaced && line.is_variable(end - 1)));
  const bool clear =
      line.is(end, Token::Kind::end) || line.is_any(end, "=,)]}<>") || line.is_derivative(next) ||
      (!enclosing &&
       (line.is_any(end, "+-") || begins_function(line, next) || own_divisor || then_unknown));
  if (!clear)
    line.fail(end, fmt::format("ambiguous: the argument of {} could end here, or go on", name),
              "Put the argument in brackets.");
  return end;
}

}  // namespace layercheck::detail
