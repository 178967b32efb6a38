#pragma once

#include "layercheck/detail/precise.hpp"
#include "layercheck/system.hpp"

namespace layercheck::detail {

/// The elements of a reference solution.
class Partition {
 public:
  /// Elements on which `formulas` have no hidden feature.
  Partition(const std::vector<Formula>& formulas, const System& system, int digits);
  /// The same for the coefficients, and graded into every layer that they predict.
  static Partition for_system(const System& system, int digits);

  [[nodiscard]] std::size_t size() const { return points.size() - 1; }
  /// Bisects the marked elements; one that keeps failing at the same end is graded towards it.
  void refine(const std::vector<bool>& marked);
  /// The decimal digits lost in placing a point within the narrowest element.
  [[nodiscard]] int digits_lost(bool interior_only) const;

  /// Whether some formula has a corner or a jump at point k.
  [[nodiscard]] bool is_kink(std::size_t k) const;

  std::vector<Precise> points;

 private:
  std::vector<Precise> kinks_;
  std::vector<int> streaks_;  // bisections in a row that kept the left (+) or right (-) end
};

/// Equation by equation: diffusion, m convections, m reactions, forcing.
std::vector<Formula> coefficient_list(const System& system);

}  // namespace layercheck::detail
