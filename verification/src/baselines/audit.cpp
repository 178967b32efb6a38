#include "audit.hpp"

#include <fmt/format.h>

#include "layercheck/internal/results.hpp"
#include "tables/summary.hpp"

namespace layercheck::detail {
namespace {

using Cells = std::vector<BaselineCheck::Cell>;

/// For numbers that were printed with all their digits.
constexpr double arithmetic = 1e-12;

bool follows(const Word& printed, const Derived& own) {
  return std::abs(printed.value - own.value) <= printed.unit + own.slack + arithmetic;
}

std::vector<double> summary_named(PrintedSeries::Kind kind, const Table& table) {
  using Kind = PrintedSeries::Kind;
  return kind == Kind::constants        ? table.constants
         : kind == Kind::rate_orders    ? table.rate_orders
         : kind == Kind::rate_constants ? table.rate_constants
         : kind == Kind::least_order    ? std::vector{table.order}
                                        : std::vector{table.constant};
}

/// The printed value of each cell is ours for the cell so many places on in its row.
bool is_shifted(const Cells& errors, int places) {
  std::size_t pairs = 0;
  for (std::size_t k = 0; k < errors.size(); ++k) {
    const std::size_t other = k + std::size_t(places);
    if (other >= errors.size() || errors[other].row != errors[k].row) continue;
    if (!(std::abs(errors[k].expected - errors[other].actual) <= errors[k].tolerance)) return false;
    ++pairs;
  }
  return pairs > 1;
}

}  // namespace

double OrderRule::operator()(double coarse, double fine, Resolution from, Resolution to) const {
  const bool by_M = in_M || scale == Scale::time_steps;
  const auto [a, b] = std::pair(double(by_M ? from.M : from.N), double(by_M ? to.M : to.N));
  if (scale == Scale::ratio) return coarse / fine;
  return std::log(coarse / fine) /
         std::log(b / a * (scale == Scale::logarithmic ? std::log(a) / std::log(b) : 1));
}

std::string OrderRule::text() const {
  return scale == Scale::ratio                ? "ratios of successive errors"
         : scale == Scale::logarithmic        ? "orders in `ln(N)/N`"
         : in_M || scale == Scale::time_steps ? "orders in `1/M`"
                                              : "orders in `1/N`";
}

Derived own_order(const PrintedTable& table, const PrintedSeries& series, std::size_t k,
                  const OrderRule& rule) {
  const auto first = std::size_t(rule.start(series, k));
  if (first >= table.columns.size() || first + 1 >= table.columns.size()) return {};
  const Resolution from = table.columns[first];
  const Resolution to = table.columns[first + 1];
  if (!series.values.contains(from) || !series.values.contains(to)) return {};
  const Word& coarse = series.values.at(from);
  const Word& fine = series.values.at(to);
  const double value = rule(coarse.value, fine.value, from, to);
  const double most = rule(coarse.value + coarse.unit, fine.value - fine.unit, from, to);
  const double least = rule(coarse.value - coarse.unit, fine.value + fine.unit, from, to);
  if (coarse.is_bound || fine.is_bound || !std::isfinite(most - least)) return {};
  return {value, std::max(most - value, value - least)};
}

OrderRule order_rule_of(const PrintedTable& table) {
  using Scale = OrderRule::Scale;
  OrderRule best{.in_M = table.refine == "t"};
  std::size_t most = 0;
  for (const Scale scale : {Scale::count, Scale::logarithmic, Scale::time_steps, Scale::ratio}) {
    for (const bool looks_back : {false, true}) {
      const OrderRule rule{scale, looks_back, best.in_M};
      std::size_t agreeing = 0;
      for (const PrintedSeries& series : table.series) {
        for (std::size_t k = 0; k < table.columns.size(); ++k)
          agreeing += std::size_t(
              series.orders.contains(table.columns[k]) &&
              follows(series.orders.at(table.columns[k]), own_order(table, series, k, rule)));
      }
      if (agreeing > most) best = rule;
      most = std::max(most, agreeing);
    }
  }
  return best;
}

std::vector<Derived> summary_from(const PrintedTable& printed, const PrintedSeries& series,
                                  const Table& maxima, const std::vector<double>& units) {
  const auto with = [&](std::size_t k, double change) {
    Table moved = maxima;
    moved.rows[0].values[k] += change;
    add_summary(moved);
    return summary_named(series.kind, moved);
  };
  std::vector<Derived> derived;
  for (const double value : with(0, 0)) derived.push_back({value});
  for (std::size_t k = 0; k < units.size(); ++k) {
    const std::vector<double> up = with(k, units[k]);
    const std::vector<double> down = with(k, -units[k]);
    for (std::size_t n = 0; n < derived.size(); ++n)
      derived[n].slack +=
          std::fmax(std::abs(up[n] - derived[n].value), std::abs(down[n] - derived[n].value));
  }
  // The constants may have been worked out from the least order as it is printed.
  double order_unit = 0;
  for (const PrintedSeries& other : printed.series) {
    if (other.kind == PrintedSeries::Kind::maximum && !other.orders.empty() && order_unit == 0)
      order_unit = other.orders.begin()->second.unit;
    if (other.kind == PrintedSeries::Kind::least_order && !other.values.empty())
      order_unit = other.values.begin()->second.unit;
  }
  const bool uses_order =
      series.kind == PrintedSeries::Kind::constants || series.kind == PrintedSeries::Kind::constant;
  for (Derived& one : derived)
    one.slack += uses_order
                     ? one.value * order_unit * std::log(double(maxima.count(maxima.N.size() - 1)))
                     : 0;
  return derived;
}

std::vector<std::string> inconsistencies_of(const PrintedTable& table, const OrderRule& rule) {
  std::vector<std::string> found;
  for (const PrintedSeries& series : table.series) {
    for (std::size_t k = 0; k < table.columns.size(); ++k) {
      const Resolution at = table.columns[k];
      if (const Derived own = own_order(table, series, k, rule);
          series.orders.contains(at) && std::isfinite(own.value) &&
          !follows(series.orders.at(at), own))
        found.push_back(fmt::format(
            "{}, {}: the order {} does not follow from the table's own errors, which give {:.3f}",
            series.label, describe(at), series.orders.at(at).text, own.value));
      if (series.kind != PrintedSeries::Kind::maximum || !series.values.contains(at)) continue;
      const Word& maximum = series.values.at(at);
      const Word* largest = nullptr;
      std::size_t shown = 0;
      for (const PrintedSeries& row : table.series) {
        if (row.kind != PrintedSeries::Kind::row || row.method != series.method ||
            row.component != series.component ||
            std::ranges::count(series.rows, row.rows[0]) == 0 || !row.values.contains(at))
          continue;
        ++shown;
        if (largest == nullptr || row.values.at(at).value > largest->value)
          largest = &row.values.at(at);
      }
      if (largest == nullptr || largest->is_bound || maximum.is_bound ||
          follows(maximum, {largest->value, largest->unit}))
        continue;
      if (maximum.value < largest->value || (shown == series.rows.size() && !table.is_elided))
        found.push_back(fmt::format("{}, {}: {} is not the largest of its column, which is {}",
                                    series.label, describe(at), maximum.text, largest->text));
    }
  }
  return found;
}

Pattern pattern_of(const Cells& errors) {
  Cells moved;
  std::ranges::copy_if(errors, std::back_inserter(moved), &BaselineCheck::Cell::moved);
  if (moved.empty()) return {"", 1};
  const double agreeing = 1 - double(moved.size()) / double(errors.size());
  const auto all_in_one = [&](std::string BaselineCheck::Cell::*place) {
    return std::ranges::count(moved, moved[0].*place, place) == std::ssize(moved) &&
           std::ranges::count(errors, moved[0].*place, place) < std::ssize(errors);
  };
  if (moved.size() == 1 && errors.size() > 1)
    return {"one error alone differs, as a misprint would.", agreeing};
  if (all_in_one(&BaselineCheck::Cell::row))
    return {fmt::format("only the row {} differs. Check its label.", moved[0].row), agreeing};
  if (all_in_one(&BaselineCheck::Cell::column))
    return {fmt::format("only the column `N = {}` differs.", moved[0].column), agreeing};
  for (const int places : {1, -1}) {
    if (is_shifted(errors, places))
      return {
          fmt::format("each printed error is ours for the {} N, so N is off by a doubling. It may "
                      "count the intervals of {}.",
                      places > 0 ? "next" : "previous",
                      places > 0 ? "half of the mesh" : "the finer of two meshes"),
          0.9};
  }
  Range ratios{HUGE_VAL, 0};
  Range common{0, HUGE_VAL};
  for (const BaselineCheck::Cell& cell : errors) {
    ratios = {std::min(ratios.least, cell.expected / cell.actual),
              std::max(ratios.greatest, cell.expected / cell.actual)};
    common = {std::max(common.least, (cell.expected - cell.tolerance) / cell.actual),
              std::min(common.greatest, (cell.expected + cell.tolerance) / cell.actual)};
  }
  if (errors.size() > 1 && common.least <= common.greatest)
    return {
        fmt::format("every printed error is {:.4g} times ours. Look for a scale, in the data or in "
                    "the measure of the error.",
                    (common.least + common.greatest) / 2),
        0.8};
  const double distance =
      std::max(std::abs(std::log(ratios.least)), std::abs(std::log(ratios.greatest)));
  return {fmt::format(
              "the printed errors are {:.3g} to {:.3g} times ours, by no simple rule. Check the "
              "mesh's constants, and the scheme.",
              ratios.least, ratios.greatest),
          std::fmax(agreeing, 0.1 / (1 + distance))};
}

}  // namespace layercheck::detail
