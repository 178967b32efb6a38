#pragma once

#include "layercheck/internal/precise.hpp"
#include "layercheck/method.hpp"
#include "layercheck/system.hpp"

namespace layercheck::detail {

/// The elements of a reference solution.
class Partition {
 public:
  /// Elements on which `formulas` have no hidden feature.
  Partition(const std::vector<Formula>& formulas, const System& system, int digits);
  /// The same for the coefficients, and graded into every layer that they predict.
  static Partition for_system(const System& system, int digits, std::vector<Formula> formulas = {});

  /// The same as the first, and graded into these layers.
  static Partition for_layers(const std::vector<Formula>& formulas, const System& system,
                              const std::vector<Layer>& layers, int digits);

  /// In each element, the points at these shares of it, which are symmetric about 1/2. At a kink
  /// each element keeps to its own side.
  [[nodiscard]] std::vector<Point> nodes(const std::vector<double>& shares) const;
  [[nodiscard]] Mesh as_mesh() const;
  [[nodiscard]] std::size_t size() const { return points.size() - 1; }
  /// Bisects the marked elements; one that keeps failing at the same end is graded towards it.
  void refine(const std::vector<bool>& marked);
  /// The decimal digits lost in placing a point within the narrowest element.
  [[nodiscard]] int digits_lost(bool interior_only) const;

  /// Whether some formula has a corner or a jump at point k.
  [[nodiscard]] bool is_kink(std::size_t k) const;

  std::vector<Precise> points;

 private:
  /// Takes those that are not too near a point that is there already.
  void adopt(const std::multimap<double, Precise>& proposals);

  std::vector<Precise> kinks_;
  std::vector<int> streaks_;  // bisections in a row that kept the left (+) or right (-) end
};

/// Formulas with a kink at each point source, and wherever shifts carry a kink or an end.
std::vector<Formula> interior_kinks(const System& system);

}  // namespace layercheck::detail
