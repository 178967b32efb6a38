#pragma once

// The functions of the formula language.

#include <algorithm>
#include <array>
#include <optional>

#include "layercheck/formula.hpp"

namespace layercheck::detail {

struct Function {
  Op op;
  std::string_view name;
  bool switches = false;  ///< between two smooth branches, and so has a kink or a jump
};

inline constexpr auto known_functions = std::to_array<Function>({{Op::exp, "exp"},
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

/// A name for one of those, or for a simple formula of it.
struct Spelling {
  enum class Form : std::uint8_t { plain, reciprocal, step };
  std::string_view name;
  Op op;
  Form form = Form::plain;
};

/// These are not reserved: a study's own name wins over them.
inline constexpr auto further_spellings =
    std::to_array<Spelling>({{"sgn", Op::sign},
                             {"arctan", Op::atan},
                             {"heaviside", Op::sign, Spelling::Form::step},
                             {"coth", Op::tanh, Spelling::Form::reciprocal},
                             {"sech", Op::cosh, Spelling::Form::reciprocal},
                             {"csch", Op::sinh, Spelling::Form::reciprocal},
                             {"sec", Op::cos, Spelling::Form::reciprocal},
                             {"csc", Op::sin, Spelling::Form::reciprocal}});

inline std::optional<Spelling> function_spelled(std::string_view name, bool is_own) {
  if (name == "log") return Spelling{"log", Op::ln};
  for (const Function& function : known_functions) {
    if (function.name == name) return Spelling{function.name, function.op};
  }
  const auto* found = std::ranges::find(further_spellings, name, &Spelling::name);
  return is_own || found == further_spellings.end() ? std::nullopt : std::optional(*found);
}

inline bool switches(Op op) {
  return std::ranges::any_of(known_functions,
                             [&](const Function& f) { return f.op == op && f.switches; });
}

}  // namespace layercheck::detail
