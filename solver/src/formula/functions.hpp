#pragma once

// The functions of the formula language.

#include <algorithm>
#include <array>

#include "layercheck/formula.hpp"

namespace layercheck::detail {

struct Function {
  Op op;
  std::string_view name;
  bool switches = false;  ///< between two smooth branches, and so has a kink or a jump
};

inline constexpr auto functions = std::to_array<Function>({{Op::exp, "exp"},
                                                           {Op::ln, "ln"},
                                                           {Op::log10, "log10"},
                                                           {Op::sqrt, "sqrt"},
                                                           {Op::abs, "abs", true},
                                                           {Op::sin, "sin"},
                                                           {Op::cos, "cos"},
                                                           {Op::tan, "tan"},
                                                           {Op::sinh, "sinh"},
                                                           {Op::cosh, "cosh"},
                                                           {Op::tanh, "tanh"},
                                                           {Op::atan, "atan"},
                                                           {Op::erf, "erf"},
                                                           {Op::erfc, "erfc"},
                                                           {Op::min, "min", true},
                                                           {Op::max, "max", true},
                                                           {Op::sign, "sign", true}});

inline bool switches(Op op) {
  return std::ranges::any_of(functions,
                             [&](const Function& f) { return f.op == op && f.switches; });
}

}  // namespace layercheck::detail
