#include "tameness.hpp"

namespace layercheck::detail {
namespace {

// Each is allowed along each axis.
constexpr double tame_width = 8;    // of the argument of exp or sin: a few nodes to each e-fold
constexpr double steady_ratio = 4;  // of a divisor, whose zeros are then about a box away
// An enclosure this far above every sample is either loose or hides a peak; halving tells which.
constexpr double most_overestimate = 1e6;

/// What is this many e-folds small stays negligible after multiplication by three of the constants.
double negligible_e_folds(const Program& program, int digits) {
  double spread = 0;
  for (const Precise& constant : program.constants->values) {
    const double size = std::abs(convert<double>(constant));
    if (size > 0) spread = std::max(spread, std::min(std::abs(std::log(size)), 120.0));
  }
  return 2.31 * digits + 20 + 3 * spread;
}

}  // namespace

Extent inside_of(const Precise& a, const Precise& b) {
  const Precise hair = 1e-54 * (abs(a) + abs(b));  // a thousand roundings of the enclosure
  return {convert<Float57>(Precise(a + hair)), convert<Float57>(Precise(b - hair))};
}

Tameness::Tameness(const Program& program, std::size_t axes, int digits)
    : Enclosure(program, axes),
      program_(program),
      samples_(program),
      axes_(axes),
      tame_width_(tame_width * double(axes)),
      steady_ratio_(std::pow(steady_ratio, axes)),
      e_folds_(negligible_e_folds(program, digits)),
      negligible_(exp(Float57(-e_folds_))) {}

bool Tameness::is_tame(std::size_t instruction) const {
  const Instruction& step = program_.code[instruction];
  constexpr std::array plain{Op::number, Op::name, Op::add, Op::subtract, Op::multiply, Op::negate};
  if (std::ranges::count(plain, step.op) > 0) return true;
  const Interval& a = value(step.a);
  const Interval& result = value(instruction);
  const Float57 width = greatest(a) - least(a);
  const bool vanishes = magnitude(result) < negligible_;
  // clang-format off
  switch (step.op) {
    case Op::divide: return vanishes || is_safe_divisor(step.b);
    case Op::ln: case Op::log10: return is_steady(step.a);
    case Op::sqrt: return is_steady(step.a) || is_plain_root(step.a);
    case Op::power: return vanishes || is_tame_power(step);
    case Op::sin: case Op::cos: return width <= tame_width_;
    case Op::tan: return width <= 1 && magnitude(result) <= 4 * (1 + mignitude(result));
    case Op::atan: return width <= 2 || is_steady(step.a);
    case Op::exp: case Op::sinh: case Op::cosh: case Op::tanh:
      return width <= tame_width_ + mignitude(a) || mignitude(a) > e_folds_;
    case Op::erf: case Op::erfc: return width <= 3 + mignitude(a) / 2 || mignitude(a) > std::sqrt(e_folds_);
    default: return true;
  }
  // clang-format on
}

bool Tameness::is_steady(std::size_t instruction) const {
  return magnitude(value(instruction)) <= steady_ratio_ * mignitude(value(instruction));
}

/// Dividing by exponentials, as in 1/cosh(a)^2, makes no feature but those that they have.
bool Tameness::is_safe_divisor(std::size_t instruction) const {
  if (is_steady(instruction)) return true;
  const Instruction& step = program_.code[instruction];
  const auto both = [&] { return is_safe_divisor(step.a) && is_safe_divisor(step.b); };
  // clang-format off
  switch (step.op) {
    case Op::exp: case Op::cosh: return true;
    case Op::multiply: case Op::divide: return both();
    case Op::add: return least(value(step.a)) >= 0 && least(value(step.b)) >= 0 && both();
    case Op::power: return step.exponent != 0 && !is_steady(step.a) && is_safe_divisor(step.a);
    default: return false;
  }
  // clang-format on
}

/// A root has a cusp, but no peak. On an interval the cusp is moved to an end, where its argument
/// is monotone. In a box it lies along a curve, which no cut can follow, and sampling sees it.
bool Tameness::is_plain_root(std::size_t argument) const {
  return axes_ > 1 || excludes_zero(slope(argument));
}

bool Tameness::is_tame_power(const Instruction& step) const {
  constexpr double most_monotone_degree = 50;  // its rise takes a fiftieth of the box
  if (step.exponent > 0 && step.exponent <= tame_width) return true;
  const Interval& a = value(step.a);
  const Interval& b = value(step.b);
  if (least(b) >= 0 && greatest(b) <= (axes_ > 1 ? tame_width : most_monotone_degree) &&
      is_plain_root(step.a))
    return true;
  if (!excludes_zero(a)) return false;
  const Interval exponent = b * log(abs(a));
  const Float57 size = mignitude(exponent);
  const bool mild = greatest(exponent) - least(exponent) <= tame_width_ + size / 2;
  return (mild || size > e_folds_) && (step.exponent > 0 || is_safe_divisor(step.a));
}

std::optional<std::size_t> Tameness::unrepresented(std::span<const Extent> box) {
  bool huge = false;
  for (std::size_t i = 0; i < program_.code.size(); ++i)
    huge = huge || !(magnitude(value(i)) * negligible_ < 1);
  if (!huge) return std::nullopt;
  std::vector<Float57> seen(program_.outputs.size(), negligible_);
  for (const double share : {0.0, 0.382, 1.0}) {
    std::vector<Float57> point;
    for (const auto& [low, high] : box) point.push_back(low + share * (high - low));
    samples_.at(point);
    for (std::size_t k = 0; k < seen.size(); ++k) seen[k] += abs(samples_.output(k));
  }
  for (std::size_t k = 0; k < seen.size(); ++k) {
    // The added term lets pass a formula that cancels to nothing.
    if (!(magnitude(value(program_.outputs[k])) <= most_overestimate * (seen[k] + 1)))
      return program_.outputs[k];
  }
  return std::nullopt;
}

Interval Tameness::switch_value(const Instruction& step) const {
  return switch_of(step, [&](std::size_t i) { return value(i); });
}

Interval Tameness::switch_slope(const Instruction& step, std::size_t axis) const {
  return switch_of(step, [&](std::size_t i) { return slope(i, axis); });
}

}  // namespace layercheck::detail
