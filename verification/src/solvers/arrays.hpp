#pragma once

#include "worker.hpp"

namespace layercheck::detail {

/// Rows {x, u1, u2, ...} with x ascending, from x and U in any of the usual shapes, or from one
/// table. Arrays after those are ignored. Throws InputError, with the shapes, if none fits.
std::vector<std::vector<double>> nodal_rows(const std::vector<Array>& arrays, std::size_t unknowns);

}  // namespace layercheck::detail
