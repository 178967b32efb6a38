// The rules of differentiation.

#include <unordered_map>

#include "layercheck/formula.hpp"

namespace layercheck {
namespace {

/// Of the subtrees met so far, which a formula may share many times over.
struct Derivatives {
  std::string_view variable;
  std::unordered_map<const void*, Formula> known = {};
};

Formula less_one(const Formula& n) {
  const bool whole = n.op() == Op::number && n.text().size() < 9 &&
                     n.text().find_first_not_of("0123456789") == std::string::npos;
  return whole ? Formula(std::stoi(n.text()) - 1) : n - 1;
}

Formula differentiate(const Formula& f, Derivatives& memo);

Formula chain_rule(const Formula& f, Derivatives& memo) {
  const Formula& a = f.arguments().front();
  const Formula& b = f.arguments().back();
  const Formula da = differentiate(a, memo);
  const Formula db = differentiate(b, memo);
  const auto bell = [&] {
    return 2 * call(Op::exp, -power(a, 2)) / call(Op::sqrt, Formula::name("pi"));
  };
  // clang-format off
  switch (f.op()) {
    case Op::add: return da + db;
    case Op::subtract: return da - db;
    case Op::multiply: return da * b + a * db;
    case Op::divide: return da / b - a * db / power(b, 2);
    case Op::negate: return -da;
    case Op::power: return b * power(a, less_one(b)) * da + f * call(Op::ln, a) * db;
    case Op::exp: return da * f;
    case Op::ln: return da / a;
    case Op::log10: return da / (a * call(Op::ln, 10));
    case Op::sqrt: return da / (2 * f);
    case Op::abs: return da * call(Op::sign, a);
    case Op::sin: return da * call(Op::cos, a);
    case Op::cos: return -da * call(Op::sin, a);
    case Op::tan: return da * (1 + power(f, 2));
    case Op::sinh: return da * call(Op::cosh, a);
    case Op::cosh: return da * call(Op::sinh, a);
    case Op::tanh: return da * (1 - power(f, 2));
    case Op::atan: return da / (1 + power(a, 2));
    case Op::erf: return da * bell();
    case Op::erfc: return -da * bell();
    case Op::min: return (da + db - call(Op::sign, a - b) * (da - db)) / 2;
    case Op::max: return (da + db + call(Op::sign, a - b) * (da - db)) / 2;
    default: return 0;
  }
  // clang-format on
}

Formula differentiate(const Formula& f, Derivatives& memo) {
  if (memo.variable == "x" && !f.depends_on_x()) return 0;
  if (f.op() == Op::name || f.op() == Op::number) return int(f.text() == memo.variable);
  if (const auto known = memo.known.find(f.identity()); known != memo.known.end())
    return known->second;
  return memo.known[f.identity()] = chain_rule(f, memo);
}

}  // namespace

Formula derivative(const Formula& formula) { return derivative(formula, "x"); }

Formula derivative(const Formula& formula, std::string_view variable) {
  Derivatives memo{variable};
  return differentiate(formula, memo);
}

}  // namespace layercheck
