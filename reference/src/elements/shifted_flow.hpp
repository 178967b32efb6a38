#pragma once

// Short shifts, on spectral elements.

#include <cmath>

#include "layercheck/system.hpp"

namespace layercheck::detail {

/// Without a delay, and so short that it leaves a smooth function much as it is.
inline bool is_short(const System& system, const Shift& shift) {
  return shift.delay.is_zero() &&
         16 * std::abs(value_of(shift.distance)) < value_of(system.right - system.left);
}

/// A derivative with such a shift is convection, and joints must lean upwind for it. So it is added
/// to the equation without its shift, and taken away again with it.
inline bool acts_as_flow(const System& system, const Shift& shift) {
  return shift.order == 1 && is_short(system, shift);
}

/// Whether it is read from its node's own element. So short a way beyond that element its
/// polynomial still holds, and the next element might lie downwind.
inline bool is_within_reach(double distance, std::size_t degree, double width) {
  return std::abs(distance) * double(degree * degree) < width;
}

/// A slope may jump at a joint. So a node at an end of its element reads on its own side: from the
/// element that holds its shifted point, once that is moved by this share of its own element.
inline double toward_own_side(std::size_t node, std::size_t degree) {
  return node == 0 ? 1e-9 : node == degree ? -1e-9 : 0;
}

}  // namespace layercheck::detail
