#pragma once

// A method's discrete operator, to be applied to a function that is no solution.

#include <functional>

#include "layercheck/detail/rows.hpp"
#include "layercheck/task.hpp"

namespace layercheck::detail {

/// For values w near those it was taken at, row r of the scheme, less its value at w = 0, is
///   scale[r] (sums[r] w[r] + the sum of weight (w[r] - w[column]) - right[r]).
/// The scale gives it the sign and the size of its equation, as the study has typed that.
struct DiscreteOperator {
  std::vector<SparseEntry> weights;
  std::vector<double> sums, right;
  std::vector<double> scale;  ///< 0 in the rows of conditions and interfaces
  bool midway = false;        ///< w is then the mean of the level and the one before it
};

/// At one level, which is 0 in a steady problem. `values` gives the function at each level that is
/// read. Throws NoAnswer if the method has no such operator.
DiscreteOperator discrete_operator(const Task& task, const Mesh& mesh, std::size_t level,
                                   const std::function<std::vector<double>(std::size_t)>& values);

}  // namespace layercheck::detail
