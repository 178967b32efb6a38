#pragma once

// Each row of a typed scheme, expanded on a smooth function as the steps go to zero.

#include "layercheck/task.hpp"

namespace layercheck::detail {

struct RowExpansion {
  enum class Status : std::uint8_t {
    consistent,
    doubtful,  ///< inconsistent in a way that some sound schemes are, or not used at all
    inconsistent,
  };
  Status status = Status::consistent;
  std::string text;  ///< a sentence that names the row, in rich text
  /// On equal and on unequal steps, and in time; 0 where there is none.
  double order = 0, unequal_order = 0, time_order = 0;
};

/// `used` are tasks on whose meshes it is seen where each row holds. The expansions are for
/// `mild`, whose parameters should be neither tiny nor 1. Its time steps go like the `growth`-th
/// power of the others. Throws InputError if a row cannot be placed on those meshes.
std::vector<RowExpansion> expand_scheme(const std::vector<Task>& used, const Task& mild,
                                        int growth);

/// The number, from 1, of the stencil's row that a node takes in the step to a level; 0 if it takes
/// a condition, or the rows depend on the solution.
std::size_t row_at(const Task& task, std::size_t level, std::size_t node, std::size_t unknown);

}  // namespace layercheck::detail
