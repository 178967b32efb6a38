#include "summary.hpp"

#include <fmt/format.h>

#include "study/rate.hpp"

namespace layercheck {

void detail::add_summary(Table& table) {
  const std::size_t count = table.N.size();
  const auto order_of = [&](double coarse, double fine, std::size_t k) {
    return std::log(coarse / fine) / std::log(double(table.count(k + 1)) / double(table.count(k)));
  };
  table.uniform.assign(count, 0);
  for (Table::Line& row : table.rows) {
    const auto shown = [&](std::size_t k) {
      return row.floors[k] < row.values[k] ? row.values[k] : std::nan("");
    };
    row.orders.clear();
    for (std::size_t k = 0; k < count; ++k) {
      table.uniform[k] = std::max(table.uniform[k], row.values[k]);
      if (k + 1 < count) row.orders.push_back(order_of(shown(k), shown(k + 1), k));
    }
  }
  // A maximum is known only if no cell that could reach it is lost in its digits.
  const auto shown = [&](std::size_t k) {
    const bool clear = std::ranges::all_of(
        table.rows, [&](const Table::Line& row) { return row.floors[k] < table.uniform[k]; });
    return clear ? table.uniform[k] : std::nan("");
  };
  table.orders = table.constants = table.rate_orders = table.rate_constants = {};
  table.order = table.constant = std::nan("");
  for (std::size_t k = 0; k + 1 < count; ++k) {
    table.orders.push_back(order_of(shown(k), shown(k + 1), k));
    table.order = std::fmin(table.order, table.orders[k]);
  }
  // A two-mesh difference is that fraction of the error; a true error needs no correction.
  const double share = table.is_true_error() ? 1 : 1 - std::pow(double(table.parts), -table.order);
  for (std::size_t k = 0; k < count; ++k) {
    table.constants.push_back(share > 0
                                  ? shown(k) * std::pow(double(table.count(k)), table.order) / share
                                  : std::nan(""));
    table.constant = std::fmax(table.constant, table.constants[k]);
  }
  if (!table.method.rate) return;
  std::vector<double> rate;
  for (std::size_t k = 0; k < count; ++k) {
    rate.push_back(rate_at(*table.method.rate, table.resolution(k)));
    table.rate_constants.push_back(shown(k) / rate[k]);
    if (k == 0) continue;
    table.rate_orders.push_back(std::log(shown(k - 1) / shown(k)) /
                                std::log(rate[k - 1] / rate[k]));
  }
}

void detail::drop_last_column(Table& table) {
  const auto drop = [](auto&... lists) { ((lists.empty() ? void() : lists.pop_back()), ...); };
  drop(table.N, table.M, table.uniform, table.constants, table.rate_constants, table.rounding);
  for (Table::Line& row : table.rows) drop(row.values, row.floors, row.enclosures);
  table.constant = std::nan("");
  for (const double constant : table.constants)
    table.constant = std::fmax(table.constant, constant);
}

/// With its own maxima, for the rows that have this value in that column.
static Table part_of(const Table& whole, std::ptrdiff_t column, const Table::Line& first) {
  const std::string& name = whole.columns[std::size_t(column)];
  Table part = whole;
  part.part = fmt::format("{} = {}", name, to_string(first.labels[std::size_t(column)]));
  std::erase_if(part.rows, [&](const Table::Line& row) {
    return row.parameters.at(name) != first.parameters.at(name);
  });
  part.columns.erase(part.columns.begin() + column);
  for (Table::Line& row : part.rows) row.labels.erase(row.labels.begin() + column);
  return part;
}

std::vector<Table> detail::parts_of(const Table& whole) {
  const auto column = std::ranges::find(whole.columns, whole.layout.split);
  if (column == whole.columns.end()) return {whole};
  std::vector<Table> parts;
  std::set<double> values;
  for (const Table::Line& row : whole.rows) {
    if (values.insert(row.parameters.at(*column)).second)
      parts.push_back(part_of(whole, column - whole.columns.begin(), row));
  }
  return parts;
}

}  // namespace layercheck
