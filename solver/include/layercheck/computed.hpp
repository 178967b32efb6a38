#pragma once

// What a solver gives back.

#include <array>
#include <functional>
#include <memory>

#include "layercheck/mesh.hpp"

namespace layercheck {

/// A number with more digits than a double: the sum of two parts, and the doubt in it.
struct LongNumber {
  long double high = 0, low = 0;
  double noise = 0;
};

namespace detail {
struct Triangulation;
}  // namespace detail

struct Computed {
  Solution<double> solution;
  /// How far printing may have moved each value and each node; empty for numbers in memory.
  std::vector<double> value_noise = {};
  std::vector<double> position_noise = {};
  /// The rounding error that a sound linear solve may leave, relative to the solution's norm.
  double rounding = 0;
  /// By how much more, relative to the norm, it may miss an inequality that holds exactly.
  double allowance = 0;
  /// Whether the left and the right end node were missing, and have been added.
  std::array<bool, 2> end_added = {};
  /// Where a node came with two values, the solution holds their mean and this holds half of the
  /// second less the first. Laid out like the values; empty if there is no such node.
  std::vector<double> half_jumps = {};
  bool single_precision = false;  ///< every value is a float
  /// Each run of this many steps is an element, and the solution a polynomial through its nodes.
  std::size_t degree = 1;
  /// The rows {x, u1, u2, ...} as they were given, if their digits exceed a double's.
  std::vector<std::vector<LongNumber>> long_rows = {};
  /// A time-dependent solve gives its first time level. This puts the next in its place, and is
  /// false after the last. The built-in solver computes each only then, and keeps none.
  std::shared_ptr<const std::function<bool(Computed&)>> advance = {};
  double time = 0;
  /// How far each of somebody else's nodes may lie from its Point: 0 if x is known to the last bit.
  std::vector<double> position_doubt = {};
  /// On a rectangle: what position_noise and end_added are for x.
  std::vector<double> y_noise = {};
  std::array<bool, 2> y_end_added = {};
  /// If set, the solution is linear on each of these, and not bilinear on each cell.
  std::shared_ptr<const detail::Triangulation> triangles = {};

  bool next() {
    const auto step = advance;  // which may replace itself
    return step && (*step)(*this);
  }
  void advance_by(std::function<bool(Computed&)> step) {
    advance = std::make_shared<const decltype(step)>(std::move(step));
  }
};

}  // namespace layercheck
