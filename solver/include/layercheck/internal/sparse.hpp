#pragma once

#include <functional>
#include <vector>

#include "layercheck/detail/rows.hpp"

namespace layercheck::detail {

/// Factors a square matrix, whose entries at one place add up, and returns what solves with it.
/// A singular one gives values that are not finite. An M-matrix needs no pivoting, and without it
/// a right side that is not negative gives a solution that is not, even in floating point.
std::function<std::vector<double>(std::vector<double>)> factor_sparse(
    std::size_t size, const std::vector<SparseEntry>& entries, bool pivoting = true);

}  // namespace layercheck::detail
