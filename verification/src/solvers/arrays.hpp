#pragma once

#include "layercheck/subject.hpp"

namespace layercheck::detail {

struct Array {
  std::size_t rows = 0, columns = 0;
  std::vector<double> values;      ///< row by row
  std::string name = {};           ///< in a file that holds several
  std::vector<double> rests = {};  ///< what the values leave of numbers with more digits, or empty
};

/// Rows {x, u1, u2, ...} with x ascending, from x and U in any of the usual shapes, or from one
/// table. Arrays after those are ignored. Throws InputError, with the shapes, if none fits.
std::vector<std::vector<double>> nodal_rows(const std::vector<Array>& arrays, std::size_t unknowns);

/// The same rows with all their digits; none if the arrays hold doubles only.
std::vector<std::vector<LongNumber>> long_nodal_rows(std::vector<Array> arrays,
                                                     std::size_t unknowns);

/// Of the arrays in a file: x, and then the solution. Throws InputError if that takes a guess.
std::vector<Array> in_order(std::vector<Array> arrays, const System& system);

/// From x and U as above or, in time, from x, t and a matrix for each unknown in either
/// orientation, or one table of rows t, x, u.
Computed from_arrays(std::vector<Array> arrays, const System& system, std::size_t N, std::size_t M);

}  // namespace layercheck::detail
