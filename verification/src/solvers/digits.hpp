#pragma once

// What printed numbers stand for, and how far printing may have moved them.

#include "columns.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {

/// From x, ascending, and each unknown. `lines` are those of the rows, for messages.
Computed from_printed(const std::vector<Column>& columns, const std::vector<std::size_t>& lines,
                      const System& system);

/// How far printing may have moved each number. Places that bisection makes are short and exact.
std::vector<double> noise_of(const Column& column, bool are_places);
/// How far printing may have moved the column's last number.
double noise_of_last(const Column& column);

/// How far a node that was printed with more digits than a double may be from its decimal.
double doubt_of_decimal(const Mesh& mesh, std::size_t j);

}  // namespace layercheck::detail
