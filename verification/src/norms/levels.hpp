#pragma once

// A time-dependent solution is measured level by level, as a steady one is.

#include "norms.hpp"

namespace layercheck::detail {

/// Picks levels at times that halve toward 0, and at even shares of the duration.
class LevelChoice {
 public:
  LevelChoice(const System& system, int shares);
  /// For ascending times. True of the only level of a steady problem.
  bool takes(double time);

  std::vector<double> times;  ///< ascending; each is served by the first level from there on

 private:
  std::size_t next_ = 0;
};

/// The initial level is given, and not computed.
inline bool is_initial(const Computed& level) { return level.advance && level.time == 0; }

/// Of all components and regions together.
double whole_size(const Norm& norm, const std::vector<ComponentError>& errors);
/// Keeps the larger of each part. An integral norm keeps the level whose whole is the larger.
void keep_larger(const Norm& norm, std::vector<ComponentError>& kept,
                 const std::vector<ComponentError>& errors);
/// The true error, at its largest over all levels.
std::vector<ComponentError> largest_error(const Norm& norm, Computed computed,
                                          const Reference& truth, const System& system);

}  // namespace layercheck::detail
