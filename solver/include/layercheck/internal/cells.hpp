#pragma once

// The narrow features of formulas in x and t.

#include "layercheck/internal/precise.hpp"

namespace layercheck::detail {

/// The lines that cut a rectangle into cells; ascending, and with its edges.
struct GridLines {
  std::vector<Precise> x, t;
};

/// Of the duration. What is briefer than this cannot be stepped through in double precision.
inline constexpr double briefest_feature = 1e-12;
/// Of a formula's integral: the most that may lie where it is too narrow to be resolved.
inline constexpr double most_unresolved = 1e-8;

/// Adds lines until sampling each cell misses nothing above 10^-digits. The given ones must hold
/// what find_features finds in the parts that depend on one variable alone.
/// True if a kink or a jump runs across cells, which no such lines can follow.
/// Throws NoAnswer if it takes too many lines, or too narrow cells.
bool separate_features(const std::vector<Formula>& formulas, GridLines& lines, int digits);

}  // namespace layercheck::detail
