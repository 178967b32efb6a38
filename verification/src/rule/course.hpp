#pragma once

// The one rule: does a ratio stay bounded as a depth grows? It knows numbers only.
// verification/README.md states it, with worked examples.

#include <cstdint>
#include <span>

namespace layercheck::detail {

/// A gain above the square of a logarithm, the most that theorems hold, with its next term.
inline constexpr double beyond_logarithms = 2.5;

struct Reading {
  double depth = 0;  ///< the logarithm of N, of M, or of one over a width; positive and ascending
  double value = 0, doubt = 0;
};

/// The gain of a step is d ln(value) / d ln(depth): 0 for a constant, k for the k-th power of a
/// logarithm, and in proportion to the depth for a power.
struct Course {
  enum class Kind : std::uint8_t { too_short, bounded, unclear, unbounded };
  Kind kind = Kind::too_short;
  double gain = 0;         ///< at the end
  bool is_power = false;   ///< the gain is more than logarithms explain
  std::size_t rising = 0;  ///< for so many steps, up to the end
  double risen = 1;        ///< by this factor
  double ahead = 1;        ///< and it would gain this factor, if it went on for as long again
  double scatter = 0;      ///< the share of their size by which the last readings zigzag
  bool is_slight = false;  ///< the gain is positive, but clearly below that of a logarithm
  bool fades = false;  ///< it dies over the last three steps; or is unclear, and was higher in one
};

Course classify(std::span<const Reading> readings);

}  // namespace layercheck::detail
