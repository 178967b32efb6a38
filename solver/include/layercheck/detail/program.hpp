#pragma once

// Formulas flattened to a list of instructions, for evaluation in any number type.

#include <cmath>
#include <cstdlib>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "layercheck/formula.hpp"

namespace layercheck::detail {

struct Instruction {
  Op op = Op::number;  ///< Op::name is a variable
  std::size_t a =
      0;  ///< the instruction that yields the first operand, or the index of a constant or variable
  std::size_t b = 0;
  int exponent = 0;  ///< not zero for a power with a whole exponent
};

struct Constants;

/// Common subexpressions are shared, and parts without a variable are folded at the highest
/// precision.
struct Program {
  explicit Program(const std::vector<Formula>& formulas,
                   const std::vector<std::string>& variables = {"x"});
  [[nodiscard]] double rounded_constant(std::size_t index) const;
  [[nodiscard]] long double long_constant(std::size_t index) const;
  [[nodiscard]] std::string decimal_constant(std::size_t index) const;

  std::vector<Instruction> code;
  std::vector<std::size_t> outputs;
  std::shared_ptr<const Constants> constants;
};

template <class Real>
Real whole_power(Real base, int exponent) {
  Real result = 1;
  for (int n = std::abs(exponent); n > 0; n /= 2) {
    if (n % 2 == 1) result *= base;
    if (n > 1) base *= base;
  }
  return exponent < 0 ? Real(1 / result) : result;
}

inline constexpr double largest_angle = 1e100;

template <class Real>
Real perform(const Instruction& step, const Real& a, const Real& b) {
  using std::abs, std::atan, std::cos, std::cosh, std::erf, std::erfc, std::exp, std::isnan;
  using std::log, std::log10, std::pow, std::sin, std::sinh, std::sqrt, std::tan, std::tanh;
  if constexpr (!std::is_floating_point_v<Real>) {
    // Reducing an astronomical angle would take unbounded memory and give no correct digit.
    const bool periodic = step.op == Op::sin || step.op == Op::cos || step.op == Op::tan;
    if (periodic && abs(a) > largest_angle) return std::numeric_limits<double>::quiet_NaN();
  }
  // clang-format off
  switch (step.op) {
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::power: return step.exponent != 0 ? whole_power(a, step.exponent) : Real(pow(a, b));
    case Op::negate: return -a;
    case Op::exp: return exp(a);
    case Op::ln: return log(a);
    case Op::log10: return log10(a);
    case Op::sqrt: return sqrt(a);
    case Op::abs: return abs(a);
    case Op::sin: return sin(a);
    case Op::cos: return cos(a);
    case Op::tan: return tan(a);
    case Op::sinh: return sinh(a);
    case Op::cosh: return cosh(a);
    case Op::tanh: return tanh(a);
    case Op::atan: return atan(a);
    case Op::erf: return erf(a);
    case Op::erfc: return erfc(a);
    case Op::min: return isnan(a) || a < b ? a : b;
    case Op::max: return isnan(a) || a > b ? a : b;
    case Op::sign: return a > 0 ? Real(1) : a < 0 ? Real(-1) : a;
    default: return a;
  }
  // clang-format on
}

/// Holds its own registers, so each thread needs a copy.
template <class Real>
class Evaluator {
 public:
  explicit Evaluator(const Program& program)
      : code_(program.code), outputs_(program.outputs), registers_(code_.size()) {
    for (std::size_t i = 0; i < code_.size(); ++i) {
      if (code_[i].op != Op::number) continue;
      if constexpr (std::is_same_v<Real, double>) {
        registers_[i] = program.rounded_constant(code_[i].a);
      } else if constexpr (std::is_floating_point_v<Real>) {
        registers_[i] = Real(program.long_constant(code_[i].a));
      } else {
        registers_[i] = Real(program.decimal_constant(code_[i].a).c_str());
      }
    }
  }

  /// Runs a program of one variable, and returns its first output.
  const Real& operator()(const Real& x) { return at({&x, 1}); }

  /// The same for any number of variables, in the order in which the program was given them.
  const Real& at(std::span<const Real> variables) {
    for (std::size_t i = 0; i < code_.size(); ++i) {
      const Instruction& step = code_[i];
      if (step.op == Op::name) {
        registers_[i] = variables[step.a];
      } else if (step.op != Op::number) {
        registers_[i] = perform(step, registers_[step.a], registers_[step.b]);
      }
    }
    return output(0);
  }
  [[nodiscard]] const Real& output(std::size_t k) const { return registers_[outputs_[k]]; }
  [[nodiscard]] const Real& intermediate(std::size_t i) const { return registers_[i]; }

 private:
  std::vector<Instruction> code_;
  std::vector<std::size_t> outputs_;
  std::vector<Real> registers_;
};

template <class Real>
Real constant_as(const Formula& constant) {
  if constexpr (std::is_same_v<Real, double>) {
    return value_of(constant);
  } else {
    return Evaluator<Real>(Program({constant}))(Real(0));
  }
}

}  // namespace layercheck::detail
