#pragma once

// A solver's results on a rectangle.

#include "columns.hpp"
#include "results.hpp"

namespace layercheck::detail {

/// From x, y, perhaps t, the solution, and perhaps triangles; or from one table.
Computed from_plane_arrays(std::vector<Array> arrays, const Request& request);
/// From rows x, y, u. In time the columns need names.
Computed from_plane_table(const Columns& table, const Request& request);

}  // namespace layercheck::detail
