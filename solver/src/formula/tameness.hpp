#pragma once

// A narrow feature is born in one operation: an exponential of a fast argument, a near-zero
// divisor, a kink. So a box is safe to sample once every operation is tame on it.

#include "enclosure.hpp"

namespace layercheck::detail {

/// From a to b, less a hair at each end, so that a piece that ends at a jump sees only its own
/// side.
Extent inside_of(const Precise& a, const Precise& b);

/// The quantity at whose zero an operation switches branches; `of` gives it for an operand.
template <class Of>
auto switch_of(const Instruction& step, const Of& of) {
  using Number = std::decay_t<decltype(of(step.a))>;
  return step.a == step.b ? Number(of(step.a)) : Number(of(step.a) - of(step.b));
}

/// An enclosure, and what it says of each smooth operation.
class Tameness : public Enclosure {
 public:
  /// Features below 10^-digits do not count.
  Tameness(const Program& program, std::size_t axes, int digits);

  [[nodiscard]] bool is_tame(std::size_t instruction) const;
  /// An output that may hide a peak, as a huge factor times a tiny one, on the box last enclosed.
  std::optional<std::size_t> unrepresented(std::span<const Extent> box);

  [[nodiscard]] Interval switch_value(const Instruction& step) const;
  [[nodiscard]] Interval switch_slope(const Instruction& step, std::size_t axis = 0) const;

 private:
  [[nodiscard]] bool is_steady(std::size_t instruction) const;
  [[nodiscard]] bool is_safe_divisor(std::size_t instruction) const;
  [[nodiscard]] bool is_plain_root(std::size_t argument) const;
  [[nodiscard]] bool is_tame_power(const Instruction& step) const;

  const Program& program_;
  Evaluator<Float57> samples_;
  std::size_t axes_;
  double tame_width_, steady_ratio_, e_folds_;
  Float57 negligible_;
};

}  // namespace layercheck::detail
