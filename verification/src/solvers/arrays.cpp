#include "arrays.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "layercheck/detail/files.hpp"

namespace layercheck::detail {
namespace {

using Vectors = std::vector<std::vector<double>>;

/// Its `count` columns or, failing that, its `count` rows; empty if it has neither.
Vectors vectors_of(const Array& array, std::size_t count) {
  if (array.values.size() < 2 * count || (array.columns != count && array.rows != count)) return {};
  const std::size_t length = array.values.size() / count;
  Vectors vectors(count);
  for (std::size_t k = 0; k < array.values.size(); ++k)
    vectors[array.columns == count ? k % count : k / length].push_back(array.values[k]);
  return vectors;
}

/// x, then each unknown; or fewer, if the arrays do not hold them.
Vectors columns_of(const std::vector<Array>& arrays, std::size_t unknowns) {
  if (arrays.empty()) return {};
  Vectors columns = vectors_of(arrays[0], 1);
  if (columns.empty()) return vectors_of(arrays[0], unknowns + 1);
  if (arrays.size() > 1)
    std::ranges::move(vectors_of(arrays[1], unknowns), std::back_inserter(columns));
  for (std::size_t k = 1; columns.size() == k && k <= unknowns && k < arrays.size(); ++k)
    std::ranges::move(vectors_of(arrays[k], 1), std::back_inserter(columns));
  return columns;
}

}  // namespace

Vectors nodal_rows(const std::vector<Array>& arrays, std::size_t unknowns) {
  Vectors columns = columns_of(arrays, unknowns);
  const bool complete = columns.size() == unknowns + 1;
  // The whole mesh beside the values at its interior nodes.
  if (complete && columns[0].size() == columns[1].size() + 2)
    columns[0] = {columns[0].begin() + 1, columns[0].end() - 1};
  if (!complete || !std::ranges::all_of(columns, [&](const auto& column) {
        return column.size() == columns[0].size();
      })) {
    std::vector<std::string> shapes;
    shapes.reserve(arrays.size());
    for (const Array& array : arrays)
      shapes.push_back(array.values.empty() ? "no real array"
                                            : fmt::format("{} by {}", array.rows, array.columns));
    throw InputError(
        fmt::format("the results are {}, which is not x and {} unknown{} at each x. Return x and "
                    "U; --outputs chooses among several results.",
                    shapes.empty() ? "none" : fmt::to_string(fmt::join(shapes, ", then ")),
                    unknowns, unknowns == 1 ? "" : "s"));
  }
  Vectors rows(columns[0].size());
  for (const std::vector<double>& column : columns) {
    for (std::size_t j = 0; j < rows.size(); ++j) rows[j].push_back(column[j]);
  }
  if (rows.front()[0] > rows.back()[0]) std::ranges::reverse(rows);
  return rows;
}

std::vector<std::vector<LongNumber>> long_nodal_rows(std::vector<Array> arrays,
                                                     std::size_t unknowns) {
  if (std::ranges::none_of(arrays, [](const Array& array) { return max_norm(array.rests) > 0; }))
    return {};
  const bool descending =
      columns_of(arrays, unknowns)[0][0] > columns_of(arrays, unknowns)[0].back();
  // Each number is replaced by its place in a list, so that the layout is worked out only once.
  std::vector<LongNumber> numbers;
  for (Array& array : arrays) {
    for (std::size_t k = 0; k < array.values.size(); ++k) {
      const double value = std::exchange(array.values[k], double(numbers.size()));
      const double rest = array.rests.empty() ? 0 : array.rests[k];

      numbers.push_back({value, rest, std::abs(value) * 0x1p-64});
    }
  }
  // Unless they all fit an x87 number, they have the digits of two doubles.
  if (std::ranges::any_of(numbers,
                          [](const LongNumber& n) { return n.high + n.low - n.high != n.low; })) {
    for (LongNumber& n : numbers) n.noise = 0x1p-106 * double(std::abs(n.high));
  }
  std::vector<std::vector<LongNumber>> rows;
  for (const std::vector<double>& places : nodal_rows(arrays, unknowns)) {
    std::ranges::transform(places, std::back_inserter(rows.emplace_back()),
                           [&](double place) { return numbers[std::size_t(place)]; });
  }
  if (descending) std::ranges::reverse(rows);
  return rows;
}

std::vector<Array> in_order(std::vector<Array> arrays, const System& system) {
  std::erase_if(arrays, [](const Array& array) { return array.values.size() < 2; });
  const auto called = [&](const std::string& name) {
    // One of u and U may well be the exact solution, so neither is taken for the other.
    const auto alike = [&](const Array& array) {
      return lower_case(array.name) == lower_case(name);
    };
    return std::ranges::count_if(arrays, alike) == 1 ? std::ranges::find_if(arrays, alike)
                                                     : arrays.end();
  };
  if (system.evolves() && called("t") != arrays.end()) {
    const Array times = *called("t");
    arrays.erase(called("t"));
    arrays = in_order(std::move(arrays), system);
    arrays.insert(arrays.begin() + 1, times);
    return arrays;
  }
  const auto x = called(system.variable) != arrays.end() ? called(system.variable) : called("x");
  const bool unnamed = std::ranges::all_of(
      arrays, [](const Array& array) { return array.name.starts_with("arr_"); });
  if (arrays.size() == 1 || (unnamed && (arrays.size() == 2 || arrays.size() == system.size() + 1 ||
                                         (system.evolves() && arrays.size() == system.size() + 2))))
    return arrays;
  if (x != arrays.end()) {
    std::vector<Array> chosen{*x};
    for (const std::string& unknown : system.unknowns) {
      if (called(unknown) != arrays.end()) chosen.push_back(*called(unknown));
    }
    if (chosen.size() == system.size() + 1) return chosen;
    if (called("U") != arrays.end()) return {*x, *called("U")};
    if (arrays.size() == 2) return {*x, arrays[x == arrays.begin() ? 1 : 0]};
  }
  std::vector<std::string> names;
  std::ranges::transform(arrays, std::back_inserter(names), &Array::name);
  throw InputError(fmt::format(
      "it is ambiguous which of its real arrays ({:.200}) are the mesh and the solution. Save x, "
      "and either U or {}.",
      names.empty() ? "none" : printable(fmt::to_string(fmt::join(names, ", "))),
      fmt::join(system.unknowns, ", ")));
}

}  // namespace layercheck::detail
