#pragma once

// What stands below a table's cells: maxima, orders and constants.

#include "layercheck/table.hpp"

namespace layercheck::detail {

/// From the values of its rows.
void add_summary(Table& table);

/// One table for each value of the parameter that its layout splits by. They lack their summaries.
std::vector<Table> parts_of(const Table& whole);

/// Drops the last column, which was solved only to give the one before it an order.
void drop_last_column(Table& table);

}  // namespace layercheck::detail
