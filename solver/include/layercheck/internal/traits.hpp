#pragma once

// The class of a problem. Code that works for any class goes by the coordinates and the counts.

#include "layercheck/system.hpp"

namespace layercheck::detail {

struct Traits {
  std::vector<std::string> coordinates;  ///< of the solution, as formulas name them: x, y, t
  std::vector<std::string> counts;       ///< of the steps along each: N, then M
  bool in_time = false;
  bool linear = true;
  /// Linear in the derivatives and in the conditions, with factors that are free of the unknowns.
  bool semilinear = true;
  bool shifted = false;  ///< in x or in t
  bool has_sources = false;
  bool two_point = true;  ///< as Equations::is_two_point
  bool planar = false;

  /// Linear, steady, two-point and without shifts, as a Problem is.
  [[nodiscard]] bool is_plain() const { return linear && !in_time && !shifted && two_point; }
};

Traits traits_of(const System& system);

}  // namespace layercheck::detail
