#pragma once

// The orders, maxima and constants of a printed table, against its own errors.

#include "printed_table.hpp"

namespace layercheck::detail {

/// How a table takes its orders.
struct OrderRule {
  enum class Scale : std::uint8_t { count, logarithmic, time_steps, ratio };
  Scale scale = Scale::count;
  bool looks_back = false;  ///< an order stands at the finer of its two columns
  bool in_M = false;

  /// The order from these errors at these resolutions.
  [[nodiscard]] double operator()(double coarse, double fine, Resolution from, Resolution to) const;
  /// The first of the two columns of the order that stands in column k; -1 if there is none.
  [[nodiscard]] std::ptrdiff_t start(const PrintedSeries& series, std::size_t k) const {
    return std::ptrdiff_t(k) - int(looks_back && !series.orders_float);
  }
  [[nodiscard]] std::string text() const;
};

/// That under which most orders follow from their errors.
OrderRule order_rule_of(const PrintedTable& table);

/// A number that follows from printed ones, and how far their rounding may move it.
struct Derived {
  double value = std::nan(""), slack = 0;
};

/// NaN if the errors are not both printed.
Derived own_order(const PrintedTable& table, const PrintedSeries& series, std::size_t k,
                  const OrderRule& rule);

/// For a series of constants or of the least order, from the maxima in a table's one row, each of
/// which may be off by its unit.
std::vector<Derived> summary_from(const PrintedTable& printed, const PrintedSeries& series,
                                  const Table& maxima, const std::vector<double>& units);

/// A sentence for each order and each maximum that does not follow from the errors.
std::vector<std::string> inconsistencies_of(const PrintedTable& table, const OrderRule& rule);

/// What the errors that differ have in common, or "". `likeness` is how well that accounts for
/// all of them: 1 if none differs, and less the less it tells.
struct Pattern {
  std::string text;
  double likeness = 0;
};
Pattern pattern_of(const std::vector<BaselineCheck::Cell>& errors);

}  // namespace layercheck::detail
