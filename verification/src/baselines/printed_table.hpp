#pragma once

// A printed table, with each of its numbers placed in the study.

#include "layercheck/baseline.hpp"
#include "printed_text.hpp"

namespace layercheck::detail {

/// The table and the study are not about the same cells.
struct Unmatched : InputError {
  using InputError::InputError;
};

/// One row of a table whose N runs across, with the orders that belong to it.
struct PrintedSeries {
  enum class Kind : std::uint8_t {
    row,
    maximum,
    constants,
    rate_orders,
    rate_constants,
    least_order,
    constant
  };
  Kind kind = Kind::row;
  std::vector<std::size_t> rows;  ///< of the study: its own, or all over which it is taken
  std::size_t method = 0;
  std::string component;
  std::string label;
  std::map<Resolution, Word> values = {}, orders = {};
  bool orders_float = false;  ///< nothing shows which column lacks its order

  [[nodiscard]] bool holds_errors() const { return kind <= Kind::maximum; }
};

struct PrintedTable {
  std::vector<PrintedSeries> series;
  std::vector<Resolution> columns;  ///< ascending
  std::string refine;
  bool runs_down = false, is_elided = false;
  bool has_costs = false;  ///< times or iterations, which are not checked
  std::size_t parts = 0;   ///< if its caption tells
  std::vector<std::string>
      problems;  ///< what it has and the study has not, and cells that are no numbers
};

/// Throws InputError at a line that cannot be placed.
PrintedTable read_printed_table(const Typed& source, const Study& study,
                                const std::vector<std::string>& methods);

}  // namespace layercheck::detail
