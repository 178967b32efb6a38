// Which columns of a printed table are x, t and the unknowns.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>

#include "digits.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "names.hpp"
#include "plane_results.hpp"
#include "readings.hpp"

namespace layercheck::detail {
namespace {

constexpr double near_an_end = 1.0 / 16;  // of a step; a cell centre is half a step away

/// pandas heads the columns of a bare array with 0, 1, 2.
void drop_column_numbers(Columns& table) {
  // With u(0) = 1, a first row "0 1" is data unless x starts again below it.
  const Column& first = table.values[0];
  if (table.values.size() == 2 && first[1].value > 0 && first[1].value < first.back().value) return;
  for (std::size_t c = 0; c < table.values.size(); ++c) {
    if (table.values[c][0].value != c || table.values[c][0].decimals > 0) return;
  }
  for (Column& column : table.values) column.erase(column.begin());
  table.lines.erase(table.lines.begin());
}

/// The column of x, then that of each unknown.
std::vector<std::size_t> arrange(const Columns& table, const System& system) {
  const bool renamed = std::ranges::count(table.header, system.variable) > 0;
  std::vector<std::string> wanted{renamed ? system.variable : "x"};
  std::ranges::copy(system.shown_unknowns(), std::back_inserter(wanted));
  std::vector<std::size_t> found;
  bool in_place = true;
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    std::vector<std::size_t> exact;
    std::vector<std::size_t> alike;
    for (std::size_t c = 0; c < table.header.size(); ++c) {
      if (table.header[c] == wanted[k]) exact.push_back(c);
      if (simplified(table.header[c]) == simplified(wanted[k])) alike.push_back(c);
    }
    // One of u and U may well be the exact solution, so neither is taken for the other.
    const bool has_twin =
        k > 0 && std::ranges::any_of(table.header, [&](const std::string& name) {
          return lower_case(name) == lower_case(wanted[k]) && std::ranges::count(wanted, name) == 0;
        });
    const std::vector<std::size_t>& matches = exact.empty() || has_twin ? alike : exact;
    if (matches.size() == 1) found.push_back(matches[0]);
    in_place = in_place && (matches.empty() || matches == std::vector{k});
  }
  if (std::set(found.begin(), found.end()).size() == wanted.size()) return found;
  if (table.values.size() == wanted.size() && in_place &&
      !suggest_another_order(table.header, wanted)) {
    found.resize(wanted.size());
    std::iota(found.begin(), found.end(), 0);
    return found;
  }
  throw InputError(fmt::format(
      "it is ambiguous which of the {} columns are {}{}. Print exactly those, in that order or "
      "under a header with those names, or name the columns with --outputs; one node to a line, "
      "and no decimal commas between commas.",
      table.values.size(), fmt::join(wanted, ", "),
      table.header.empty() ? ""
                           : printable(fmt::format("; the header is \"{:.100}\"",
                                                   fmt::to_string(fmt::join(table.header, " "))))));
}

std::size_t count_numbers(const std::string& line) {
  std::ptrdiff_t most = 0;
  for (const char separator : {' ', ',', ';'}) {
    most = std::max(
        most, std::ranges::count_if(split_fields(line, separator), [](const std::string& field) {
          return read_number(field).has_value();
        }));
  }
  return std::size_t(most);
}

/// A damaged first or last row reads like a banner, and the rest like a solution without that end.
void refuse_damaged_ends(const Columns& table, const Column& x, const System& system) {
  const double left = value_of(system.left);
  const double right = value_of(system.right);
  if (x.size() < 2) return;
  const auto is_end = [&](std::size_t outer, std::size_t inner) {
    const auto step = double(std::abs(x[outer].value - x[inner].value));
    return std::min(std::abs(double(x[outer].value - left)),
                    std::abs(double(x[outer].value - right))) <= step * near_an_end;
  };
  const std::array present{is_end(0, 1), is_end(x.size() - 1, x.size() - 2)};
  for (std::size_t side = 0; side < 2; ++side) {
    const Line& line = side == 0 ? table.above : table.below;
    if (present.at(side) || line.text.find_first_of("0123456789") == std::string::npos) continue;
    const std::size_t numbers = count_numbers(line.text);
    const bool starts_like_a_row =
        std::string_view("0123456789.+-*").find(line.text[0]) != std::string_view::npos;
    const bool one_field_off =
        numbers + 1 == table.values.size() && line.text.find_first_of("=:") == std::string::npos;
    if (starts_like_a_row ? present.at(1 - side) || one_field_off
                          : present.at(1 - side) && one_field_off) {
      line.refuse(
          fmt::format("should be the row of an end, but is not {} numbers. Mend it, or print "
                      "messages to stderr",
                      table.values.size()));
    }
  }
}

std::vector<double> doubles_in(const Column& column) {
  std::vector<double> numbers;
  numbers.reserve(column.size());
  for (const PrintedNumber& n : column) numbers.push_back(double(n.value));
  return numbers;
}

/// Gives the table the header that --outputs describes: some names of its own, or all its columns.
void name_columns(Columns& table, const Request& request) {
  const Roles& roles = request.roles;
  const std::vector<std::string>& names = request.outputs;
  const bool by_header = std::ranges::all_of(
      names, [&](const std::string& name) { return std::ranges::count(table.header, name) == 1; });
  const std::vector<std::size_t> order = order_of_outputs(names, roles, by_header);
  const bool has_second = order.size() > 1 && (roles.is_further(names[order[1]]) ||
                                               order.size() == roles.unknowns.size() + 2);
  const std::vector<std::string> titles = roles.titles(has_second ? 2 : 1);
  if (order.size() != titles.size() || (!by_header && names.size() != table.values.size()))
    throw InputError(
        fmt::format("--outputs does not fit the table's {} columns. Name each in its order, with _ "
                    "for those that are not {}.",
                    table.values.size(), fmt::join(titles, ", ")));
  std::vector<std::string> header(table.values.size(), "_");
  for (std::size_t k = 0; k < order.size(); ++k) {
    const auto named =
        std::size_t(std::ranges::find(table.header, names[order[k]]) - table.header.begin());
    header[by_header ? named : order[k]] = titles[k];
  }
  table.header = header;
}

/// The column of t, if the table has one.
std::optional<std::size_t> time_column(const Columns& table, Request& request) {
  const System& system = request.system;
  const std::vector<std::string>& header = table.header;
  if (!request.roles.is_further("t")) return std::nullopt;
  auto found = std::ranges::find(header, "t");
  if (found == header.end())
    found = std::ranges::find_if(header, [&](const std::string& name) {
      return (simplified(name) == "t" || simplified(name) == "time") &&
             !request.roles.names_a_solution(name);
    });
  if (found != header.end()) return std::size_t(found - header.begin());
  const bool named = std::ranges::any_of(header, [&](const std::string& name) {
    return simplified(name) == simplified(system.variable);
  });
  if (named || table.values.size() != system.shown() + 2) return std::nullopt;
  std::vector<std::vector<double>> numbers;
  std::ranges::transform(table.values, std::back_inserter(numbers), doubles_in);
  return column_of_times(numbers, request);
}

/// Some rows, without one column.
Columns part_of(const Columns& table, const std::vector<std::size_t>& kept, std::size_t dropped) {
  const auto rows = [&](const auto& list) {
    std::decay_t<decltype(list)> some;
    some.reserve(kept.size());
    for (const std::size_t r : kept) some.push_back(list[r]);
    return some;
  };
  Columns part{{}, {}, rows(table.lines), {}, {}, {}};
  for (std::size_t c = 0; c < table.values.size(); ++c) {
    if (c == dropped) continue;
    if (table.text_in.contains(c)) part.text_in.emplace(part.values.size(), table.text_in.at(c));
    if (c < table.header.size()) part.header.push_back(table.header[c]);
    part.values.push_back(rows(table.values[c]));
  }
  return part;
}

Computed from_table(Columns table, const System& system, std::size_t N) {
  if (table.lines.size() == N + 2) drop_column_numbers(table);
  const std::vector<std::size_t> order = arrange(table, system);
  for (const std::size_t c : order) {
    if (table.text_in.contains(c))
      table.text_in.at(c).refuse(fmt::format("has no number under {}. Print one in every row",
                                             printable(table.header[c])));
  }
  refuse_damaged_ends(table, table.values[order[0]], system);
  const std::size_t count = table.lines.size();
  if (count < 2) {
    throw InputError(
        fmt::format("there are {} rows for N = {}. Print one row for each node.", count, N));
  }
  const Column& x = table.values[order[0]];
  if (count % 2 == 0 && x[0].value == x[count / 2].value && x[0].value != x.back().value &&
      x.back().value == x[count / 2 - 1].value) {
    throw InputError(fmt::format(
        "the table starts again on line {}. Write the file anew each time, without appending.",
        table.lines[count / 2]));
  }
  if (x.front().value > x.back().value) {
    for (Column& column : table.values) std::ranges::reverse(column);
    std::ranges::reverse(table.lines);
  }
  std::vector<Column> columns;
  columns.reserve(order.size());
  for (const std::size_t c : order) columns.push_back(std::move(table.values[c]));
  Computed computed = from_printed(columns, table.lines, system);
  estimate_rounding(computed, std::max(N, count - 1));
  return computed;
}

}  // namespace

Computed from_bytes(const std::string& bytes, Request& request) {
  const System& system = request.system;
  const auto whole = [&](Computed computed) {
    // A missing end gets its value from the data, which need the time; solve_checked knows that.
    if (request.roles.further().empty()) take_as_given(computed, system);
    return computed;
  };
  if (auto arrays = read_array_file(bytes))
    return whole(from_arrays(as_named(std::move(*arrays), request), request));
  Columns table = read_columns(decode_text(bytes), system.shown() + (system.is_planar() ? 2 : 1),
                               system.variable);
  if (system.is_planar()) return from_plane_table(table, request);
  if (!request.outputs.empty()) name_columns(table, request);
  const std::optional<std::size_t> column = time_column(table, request);
  if (!column) return whole(from_table(std::move(table), system, request.N));

  const Column& t = table.values[*column];
  const auto level = [&](const std::vector<std::size_t>& rows) {
    if (rows.size() < 2)
      throw InputError(
          fmt::format("line {} is the only row at its time. Print rows t, x, u: all nodes of one "
                      "time, then the next time; or name the columns with --outputs.",
                      table.lines[rows[0]]));
    return from_table(part_of(table, rows, *column), system, request.N);
  };
  const double quarter_step = value_of(system.duration) / double(4 * request.M + 4);
  return joined(doubles_in(t), level, request, std::min(noise_of_last(t), quarter_step));
}

}  // namespace layercheck::detail

layercheck::Computed layercheck::parse_solver_output(const std::string& bytes, const System& system,
                                                     std::size_t N, std::size_t M) {
  detail::Request request{system, N, M};
  return detail::from_bytes(bytes, request);
}
