#pragma once

// A time-dependent solution comes one level at a time.

#include "layercheck/internal/interpolator.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {

/// The first of these time levels, which leads to the others. Times that were rounded from those of
/// M equal steps are restored. Throws WrongAnswer unless they ascend to the end.
Computed from_levels(std::vector<Computed> levels, const System& system, std::size_t M,
                     double time_noise = 0);
Computed last_level(Computed computed);
/// Puts `watch` around each step to the next level, which it is handed to take.
void watch_levels(Computed& computed,
                  std::function<bool(Computed&, const std::function<bool(Computed&)>&)> watch);

/// A time-dependent solution at ascending times, linear between its levels.
class LevelCursor {
 public:
  LevelCursor(Computed first, const Task& task);
  /// Null in a gap of many steps: a line across it would measure the gap, and not the solver.
  const Computed* at(double time);
  /// A level's linear interpolant at the nodes of a mesh, valid until the next call.
  const std::vector<double>& values_on(const Computed& level, const Mesh& mesh) {
    return interpolator_(level.solution, mesh);
  }

 private:
  Interpolator interpolator_;
  double step_;
  Computed before_, after_, between_;
};

}  // namespace layercheck::detail
