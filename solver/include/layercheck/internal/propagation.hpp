#pragma once

#include <limits>

#include "layercheck/detail/program.hpp"

namespace layercheck::detail {

/// A first-order bound on the error of r = step(a, b), given those of its operands.
inline double propagated_error(const Instruction& step, double a, double b, double r, double ea,
                               double eb) {
  using std::abs;
  constexpr double unknown = std::numeric_limits<double>::infinity();
  // clang-format off
  switch (step.op) {
    case Op::add: case Op::subtract: return ea + eb;
    case Op::min: case Op::max: return abs(a - b) > ea + eb ? (r == a ? ea : eb) : ea + eb;
    case Op::multiply: return abs(a) * eb + abs(b) * ea + ea * eb;
    case Op::divide: return std::isfinite(b) && eb < abs(b) / 2 ? (ea + abs(r) * eb) / abs(b) : unknown;
    case Op::power: return a == 0 ? (ea == 0 ? 0 : unknown) : abs(r * b / a) * ea + (step.exponent != 0 ? 0 : abs(r * std::log(abs(a))) * eb);
    case Op::exp: return ea < 1 ? r * ea : a + ea < -750 ? 0 : unknown;
    case Op::ln: case Op::log10: return ea / abs(a);
    case Op::sqrt: return ea == 0 ? 0 : ea / r;
    case Op::tan: return (1 + r * r) * ea;
    case Op::sinh: case Op::cosh: return (1 + abs(r)) * ea;
    case Op::tanh: case Op::erf: return abs(a) - ea > 20 ? 0 : 2 * ea;
    case Op::erfc: return a - ea > 28 || a + ea < -7 ? 0 : ea * (2 + 2 * abs(a)) * std::max(r, ea);
    case Op::atan: return ea < abs(a) / 2 ? ea / (1 + a * a) : ea;
    case Op::sign: return ea < abs(a) ? 0 : unknown;
    default: return ea;
  }
  // clang-format on
}

}  // namespace layercheck::detail
