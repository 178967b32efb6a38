#pragma once

// Finds the top of a function between sample points.

#include "norms/interpolant.hpp"

namespace layercheck::detail {

struct Summit {
  Point point;
  double height = 0;
  bool is_pole = false;  ///< it was still rising steeply when the points ran together
};

/// Climbs the `most` highest local maxima of the samples. Heights are negative where there is none.
std::vector<Summit> climb_summits(const std::vector<Point>& points,
                                  const std::vector<double>& heights,
                                  const std::function<double(Point)>& height_at, double length,
                                  std::size_t most);

}  // namespace layercheck::detail
