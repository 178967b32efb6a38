// Turns printed columns into a solution, and works out how many digits they carry.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>

#include "columns.hpp"
#include "decimal_nodes.hpp"
#include "files/array_files.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/positions.hpp"
#include "layercheck/internal/precise.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "names.hpp"
#include "readings.hpp"

namespace layercheck {
namespace {

using detail::PrintedNumber;
using detail::simplified;
using Column = std::vector<PrintedNumber>;

constexpr double printed_overshoot =
    0.01;  // of the length; an end printed with three digits stays within it
constexpr double last_place = 0x1p-54;    // relative; half a unit of a 17th digit stays below it
constexpr double near_an_end = 1.0 / 16;  // of a step; a cell centre is half a step away

/// pandas heads the columns of a bare array with 0, 1, 2.
void drop_column_numbers(detail::Columns& table) {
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
std::vector<std::size_t> arrange(const detail::Columns& table, const System& system) {
  const bool renamed = std::ranges::count(table.header, system.variable) > 0;
  std::vector<std::string> wanted{renamed ? system.variable : "x"};
  wanted.insert(wanted.end(), system.unknowns.begin(), system.unknowns.end());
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
    const bool has_twin = k > 0 && std::ranges::any_of(table.header, [&](const std::string& name) {
                            return detail::lower_case(name) == detail::lower_case(wanted[k]) &&
                                   std::ranges::count(wanted, name) == 0;
                          });
    const std::vector<std::size_t>& matches = exact.empty() || has_twin ? alike : exact;
    if (matches.size() == 1) found.push_back(matches[0]);
    in_place = in_place && (matches.empty() || matches == std::vector{k});
  }
  if (std::set(found.begin(), found.end()).size() == wanted.size()) return found;
  if (table.values.size() == wanted.size() && in_place &&
      !detail::suggest_another_order(table.header, wanted)) {
    found.resize(wanted.size());
    std::iota(found.begin(), found.end(), 0);
    return found;
  }
  throw InputError(fmt::format(
      "it is ambiguous which of the {} columns are {}{}. Print exactly those, in that order or "
      "under a header with those names, or name the columns with --outputs; one node to a line, "
      "and no decimal commas between commas.",
      table.values.size(), fmt::join(wanted, ", "),
      table.header.empty()
          ? ""
          : detail::printable(fmt::format("; the header is \"{:.100}\"",
                                          fmt::to_string(fmt::join(table.header, " "))))));
}

/// Half a unit of the last place. %g drops trailing zeros, so the longest number sets the format.
std::vector<double> printing_noise(const Column& column, int digits, double roundoff = 0x1p-53) {
  const bool fixed = std::ranges::all_of(column, [&](const PrintedNumber& n) {
    return !n.has_exponent && n.decimals == column[0].decimals && n.decimals > 1;
  });
  std::vector<double> noise;
  noise.reserve(column.size());
  for (const PrintedNumber& n : column) {
    const double size = std::abs(double(n.value));
    const double place = fixed ? -n.decimals : std::floor(std::log10(size)) + 1 - digits;
    noise.push_back(std::max(std::pow(10.0, place) / 2, roundoff * size));
  }
  return noise;
}

int most_digits(const Column& column) {
  const int digits = std::ranges::max(column, {}, &PrintedNumber::digits).digits;
  return digits < 3 ? 17 : digits;  // nobody prints so few, so these are round numbers
}

/// The number as printed, less the nearest double.
long double beyond_double(const PrintedNumber& n) { return n.value - n.nearest + n.rest; }

/// Whether doubles would print as these numbers do. Of 17 digits, one in ten does so by chance.
bool prints_doubles(const Column& column) {
  return std::ranges::all_of(column, [](const PrintedNumber& n) {
    const double unit = std::pow(10.0, std::floor(std::log10(std::abs(n.nearest))) + 1 - n.digits);
    return std::abs(beyond_double(n)) <= unit * (0.5 + 0x1p-40) + n.unread();  // a tie is 0.5
  });
}

/// The rows with all their digits; none if the values are only doubles, printed at length.
std::vector<std::vector<LongNumber>> long_rows(const detail::Columns& table,
                                               const std::vector<std::size_t>& order, int digits) {
  constexpr double quadruple = 0x1p-113;  // the longest format that may print more than it holds
  if (digits <= std::numeric_limits<double>::max_digits10) return {};
  std::vector<std::vector<LongNumber>> rows(table.lines.size());
  bool doubles = true;
  bool extended = true;  // the 64 bits of an x87 number
  const Column& x = table.values[order[0]];
  // Among long numbers, a short x such as 0.1 is a decimal.
  const bool x_is_double = std::ranges::max(x, {}, &PrintedNumber::digits).digits >=
                               std::numeric_limits<double>::max_digits10 - 1 &&
                           prints_doubles(x);
  for (const std::size_t c : order) {
    const Column& column = table.values[c];
    const std::vector<double> noise =
        printing_noise(column, c == order[0] ? most_digits(column) : digits, quadruple);
    for (std::size_t j = 0; j < rows.size(); ++j) {
      const PrintedNumber& n = column[j];
      rows[j].push_back(
          c == order[0] && x_is_double
              ? LongNumber{n.nearest, 0, noise[j]}
              : LongNumber{n.value, n.rest, std::max(noise[j], n.has_rest() ? 0 : n.unread())});
      if (c == order[0]) continue;
      doubles = doubles && std::abs(beyond_double(n)) <= 2 * noise[j];
      extended = extended && std::abs(n.rest) <= 2 * noise[j];
    }
  }
  for (std::size_t j = 0; j < rows.size() && extended; ++j) {
    for (LongNumber& n : rows[j]) n.noise = std::max(n.noise, 0x1p-64 * double(std::abs(n.high)));
  }
  if (doubles) rows.clear();
  return rows;
}

bool is_equally_spaced(const Column& x) {
  const long double step = (x.back().value - x.front().value) / (long double)(x.size() - 1);
  for (std::size_t j = 0; j < x.size(); ++j) {
    if (!(std::abs(x[j].value - x[0].value - step * (long double)j) <= 1e-15L * std::abs(step)))
      return false;
  }
  return true;
}

/// As bisection makes them. Such numbers are short because they are exact.
bool is_dyadic(const Column& x) {
  constexpr std::size_t least_nodes = 8;  // 0, 0.25 and 1 prove nothing
  const long double length = x.back().value - x.front().value;
  return x.size() >= least_nodes && std::ranges::all_of(x, [&](const PrintedNumber& n) {
           const long double parts = std::ldexp((n.value - x.front().value) / length, 24);
           return parts == std::floor(parts);
         });
}

std::size_t count_numbers(const std::string& line) {
  std::ptrdiff_t most = 0;
  for (const char separator : {' ', ',', ';'}) {
    most = std::max(most, std::ranges::count_if(detail::split_fields(line, separator),
                                                [](const std::string& field) {
                                                  return detail::read_number(field).has_value();
                                                }));
  }
  return std::size_t(most);
}

/// A damaged first or last row reads like a banner, and the rest like a solution without that end.
void refuse_damaged_ends(const detail::Columns& table, const Column& x, const System& system) {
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
    const detail::Line& line = side == 0 ? table.above : table.below;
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

/// Seventeen digits of doubles are those doubles, and more digits than any double explains are the
/// decimals. Otherwise a node's doubt covers both, and whatever printing has cut off.
void read_mesh(const Column& x, const std::vector<std::size_t>& lines, const System& system,
               Computed& computed) {
  constexpr int of_doubles = std::numeric_limits<double>::max_digits10;
  const double left = value_of(system.left);
  const double right = value_of(system.right);
  const int longest = std::ranges::max(x, {}, &PrintedNumber::digits).digits;
  const bool round = (is_equally_spaced(x) && x.size() > 2) || is_dyadic(x);
  const bool doubles = prints_doubles(x);
  const std::vector<double> cut = printing_noise(x, most_digits(x), 0);
  std::vector<Point> nodes;
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double at = x[j].nearest;
    if (!(std::min(at - left, right - at) > -(right - left) * printed_overshoot)) {
      throw WrongAnswer(
          fmt::format("x = {:g} on line {} is not in the interval from {:g} to {:g}. "
                      "Print x first, or name the columns in a header.",
                      at, lines[j], left, right));
    }
    const long double rest = beyond_double(x[j]);
    const bool is_cut = !round && at != left && at != right && cut[j] > last_place * std::abs(at);
    const bool settled = !is_cut && (doubles ? longest == of_doubles : longest > of_doubles);
    const long double added = doubles ? 0 : rest;
    nodes.push_back(detail::given_node(at, added, left, right));
    const long double doubt = (settled ? 0 : std::abs(rest)) + (is_cut ? cut[j] : 0) +
                              std::max({left - at - added, at - right + added, 0.0L});
    const bool exact = (rest == 0 && x[j].has_rest()) || (settled && doubles);
    computed.position_doubt.push_back(double(doubt) * (1 + 0x1p-50) +
                                      (exact ? 0 : x[j].unread() + 0x1p-100 * nodes[j].distance()));
  }
  computed.solution.mesh = mesh_through(left, right, std::move(nodes));
  computed.position_noise = printing_noise(x, round ? of_doubles : most_digits(x));
}

/// If x has more digits than doubles explain, the nodes are those decimals.
void take_decimal_nodes(const Column& x, const System& system, Computed& computed) {
  if (most_digits(x) <= std::numeric_limits<double>::max_digits10 || prints_doubles(x) ||
      !std::ranges::all_of(x, &PrintedNumber::has_rest))
    return;
  const std::vector<double> cut = printing_noise(x, most_digits(x), 0);
  Mesh& mesh = computed.solution.mesh;
  const auto excess = [](const Formula& end) {
    return detail::convert<double>(detail::Precise(value_of(end) - detail::precise_value(end)));
  };
  const std::array by{excess(system.left), excess(system.right)};
  std::vector<Point> nodes;
  for (std::size_t j = 0; j < x.size(); ++j) {
    if (cut[j] > last_place * std::abs(x[j].nearest) && x[j].nearest != 0) return;
    nodes.push_back(detail::given_node(
        x[j].nearest, beyond_double(x[j]) + by.at(std::size_t(mesh.nodes[j].end())), mesh.left,
        mesh.right));
  }
  mesh = mesh_through(mesh.left, mesh.right, std::move(nodes));
  computed.position_doubt.clear();
  for (std::size_t j = 0; j < x.size(); ++j)
    computed.position_noise[j] = cut[j] + detail::doubt_of_decimal(mesh, j);
}

std::vector<double> doubles_in(const Column& column) {
  std::vector<double> numbers;
  numbers.reserve(column.size());
  for (const PrintedNumber& n : column) numbers.push_back(double(n.value));
  return numbers;
}

/// Gives the table the header that --outputs describes: some names of its own, or all its columns.
void name_columns(detail::Columns& table, const detail::Request& request) {
  const System& system = request.system;
  const std::vector<std::string>& names = request.outputs;
  const bool by_header = std::ranges::all_of(
      names, [&](const std::string& name) { return std::ranges::count(table.header, name) == 1; });
  const std::vector<std::size_t> order = detail::order_of_outputs(names, system, by_header);
  std::vector<std::string> roles{system.variable};
  if (system.evolves() && order.size() > 1 &&
      (names[order[1]] == "t" || order.size() == system.size() + 2))
    roles.emplace_back("t");
  roles.insert(roles.end(), system.unknowns.begin(), system.unknowns.end());
  if (order.size() != roles.size() || (!by_header && names.size() != table.values.size()))
    throw InputError(
        fmt::format("--outputs does not fit the table's {} columns. Name each in its order, with _ "
                    "for those that are not {}.",
                    table.values.size(), fmt::join(roles, ", ")));
  std::vector<std::string> header(table.values.size(), "_");
  for (std::size_t k = 0; k < order.size(); ++k) {
    const auto named =
        std::size_t(std::ranges::find(table.header, names[order[k]]) - table.header.begin());
    header[by_header ? named : order[k]] = roles[k];
  }
  table.header = header;
}

/// The column of t, if the table has one.
std::optional<std::size_t> time_column(const detail::Columns& table, detail::Request& request) {
  const System& system = request.system;
  const std::vector<std::string>& header = table.header;
  if (!system.evolves()) return std::nullopt;
  auto found = std::ranges::find(header, "t");
  if (found == header.end())
    found = std::ranges::find_if(header, [&](const std::string& name) {
      return (simplified(name) == "t" || simplified(name) == "time") &&
             !detail::names_a_solution(name, system);
    });
  if (found != header.end()) return std::size_t(found - header.begin());
  const bool named = std::ranges::any_of(header, [&](const std::string& name) {
    return simplified(name) == simplified(system.variable);
  });
  if (named || table.values.size() != system.size() + 2) return std::nullopt;
  std::vector<double> values;
  for (std::size_t r = 0; r < table.lines.size() * system.size(); ++r)
    values.push_back(double(table.values[2 + r % system.size()][r / system.size()].value));
  return detail::column_of_times({doubles_in(table.values[0]), doubles_in(table.values[1])}, values,
                                 request);
}

/// Some rows, without one column.
detail::Columns part_of(const detail::Columns& table, const std::vector<std::size_t>& kept,
                        std::size_t dropped) {
  const auto rows = [&](const auto& list) {
    std::decay_t<decltype(list)> some;
    some.reserve(kept.size());
    for (const std::size_t r : kept) some.push_back(list[r]);
    return some;
  };
  detail::Columns part{{}, {}, rows(table.lines), {}, {}, {}};
  for (std::size_t c = 0; c < table.values.size(); ++c) {
    if (c == dropped) continue;
    if (table.text_in.contains(c)) part.text_in.emplace(part.values.size(), table.text_in.at(c));
    if (c < table.header.size()) part.header.push_back(table.header[c]);
    part.values.push_back(rows(table.values[c]));
  }
  return part;
}

Computed from_table(detail::Columns table, const System& system, std::size_t N) {
  const std::size_t m = system.size();
  if (table.lines.size() == N + 2) drop_column_numbers(table);
  const std::vector<std::size_t> order = arrange(table, system);
  for (const std::size_t c : order) {
    if (table.text_in.contains(c))
      table.text_in.at(c).refuse(fmt::format("has no number under {}. Print one in every row",
                                             detail::printable(table.header[c])));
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
  Computed computed{{{}, m, std::vector<double>(count * m)}};
  read_mesh(x, table.lines, system, computed);

  int digits = 0;
  for (std::size_t i = 0; i < m; ++i) {
    digits = std::max(
        digits, std::ranges::max(table.values[order[i + 1]], {}, &PrintedNumber::digits).digits);
  }
  if (digits < 3) digits = 17;
  computed.value_noise.resize(count * m);

  for (std::size_t i = 0; i < m; ++i) {
    const Column& column = table.values[order[i + 1]];
    const std::vector<double> noise = printing_noise(column, digits);
    for (std::size_t j = 0; j < count; ++j) {
      computed.solution.values[j * m + i] = column[j].nearest;
      computed.value_noise[j * m + i] = noise[j];
    }
  }
  computed.long_rows = long_rows(table, order, digits);
  if (computed.long_rows.empty()) take_decimal_nodes(x, system, computed);
  detail::estimate_rounding(computed, std::max(N, count - 1));
  return computed;
}

}  // namespace

Computed detail::from_bytes(const std::string& bytes, Request& request) {
  const System& system = request.system;
  const auto whole = [&](Computed computed) {
    if (!system.evolves()) take_as_given(computed, system);
    return computed;
  };
  if (auto arrays = read_array_file(bytes))
    return whole(from_arrays(as_named(std::move(*arrays), request), request));
  Columns table = read_columns(decode_text(bytes), system.size() + 1, system.variable);
  if (!request.outputs.empty()) name_columns(table, request);
  const std::optional<std::size_t> column = time_column(table, request);
  if (!column) return whole(from_table(std::move(table), system, request.N));

  const Column& t = table.values[*column];
  std::vector<Computed> levels;
  std::vector<double> times;
  for (const std::vector<std::size_t>& rows : rows_by_time(doubles_in(t))) {
    if (rows.size() < 2)
      throw InputError(
          fmt::format("line {} is the only row at its time. Print rows t, x, u: all nodes of one "
                      "time, then the next time; or name the columns with --outputs.",
                      table.lines[rows[0]]));
    levels.push_back(from_table(part_of(table, rows, *column), system, request.N));
    levels.back().time = times.emplace_back(double(t[rows[0]].value));
  }
  const double noise = printing_noise({t.back()}, most_digits(t))[0];
  Computed first =
      from_levels(std::move(levels), system, request.M,
                  std::min(noise, value_of(system.duration) / double(4 * request.M + 4)));
  require_same_steps(times, request);
  return first;
}

Computed parse_solver_output(const std::string& bytes, const System& system, std::size_t N,
                             std::size_t M) {
  detail::Request request{system, N, M};
  return detail::from_bytes(bytes, request);
}

}  // namespace layercheck
