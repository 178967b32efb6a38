#pragma once

#include <functional>
#include <vector>

namespace layercheck::detail {

struct SparseEntry {
  std::size_t row, column;
  double value;
};

/// Factors a square matrix, whose entries at one place add up, and returns what solves with it.
/// A singular one gives values that are not finite.
std::function<std::vector<double>(std::vector<double>)> factor_sparse(
    std::size_t size, const std::vector<SparseEntry>& entries);

}  // namespace layercheck::detail
