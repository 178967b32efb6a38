#include "token_line.hpp"

namespace layercheck::detail {

bool TokenLine::any(bool (TokenLine::*test)(std::size_t) const, std::size_t first,
                    std::size_t last) const {
  for (std::size_t k = first; k <= last && k < tokens.size(); ++k) {
    if ((this->*test)(k)) return true;
  }
  return false;
}

std::size_t TokenLine::partner(std::size_t k) const {
  const bool forward = opens(k);
  for (int depth = 0; k < tokens.size(); forward ? ++k : --k) {
    depth += int(opens(k)) - int(closes(k));
    if (depth == 0) return k;
  }
  return tokens.size();
}

bool TokenLine::holds_at_top(std::size_t open, std::string_view operators) const {
  for (std::size_t k = open + 1; k < tokens.size() && !closes(k); ++k) {
    const bool after_operand = !is(k - 1, Token::Kind::symbol) || is_any(k - 1, ")]}'");
    if (after_operand && is_any(k, operators)) return true;
    if (opens(k)) k = partner(k);
  }
  return false;
}

bool TokenLine::holds_sum(std::size_t open) const {
  return holds_at_top(open, "+-") && !holds_at_top(open, ",");
}

bool TokenLine::is_point(std::size_t open) const {
  const std::size_t k = open + (is(open + 1, "-") ? 2 : 1);
  return is(open, "(") && ((is(k + 1, ")") && !is_unknown(k)) || holds_at_top(open, ","));
}

bool TokenLine::is_derivative(std::size_t k) const {
  if (opens(k)) return differentiates(partner(k) + 1) && holds_unknown(k);
  return is_rate(k) || (is_unknown(k) && is(k + 1, "'"));
}

std::size_t TokenLine::whole_power(std::size_t& k) const {
  const bool braced = is(k, "^") && is(k + 1, "{") && is(k + 3, "}");
  const std::size_t digit = k + (braced ? 2 : is(k, "^") ? 1 : 0);
  if (!raises(k) || text(digit).size() != 1 || text(digit) < "1" || text(digit) > "9") return 0;
  k = digit + (braced ? 2 : 1);
  return std::size_t(text(digit)[0] - '0');
}

}  // namespace layercheck::detail
