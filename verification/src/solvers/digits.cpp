#include "digits.hpp"

#include <fmt/format.h>

#include "layercheck/internal/positions.hpp"
#include "layercheck/internal/precise.hpp"

namespace layercheck::detail {
namespace {

constexpr int of_doubles = std::numeric_limits<double>::max_digits10;
constexpr double printed_overshoot = 0.01;  // of the length; an end with three digits is within it
constexpr double last_place = 0x1p-54;      // relative; half a unit of a 17th digit stays below it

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
  return std::ranges::max(column, {}, &PrintedNumber::digits).digits;
}

/// Nobody prints with fewer than three digits, so such numbers are round, and exact.
int digits_of_format(std::span<const Column> columns) {
  const int digits = most_digits(*std::ranges::max_element(columns, {}, most_digits));
  return digits < 3 ? of_doubles : digits;
}
int digits_of_format(const Column& column) { return digits_of_format({&column, 1}); }

/// The number as printed, less the nearest double.
long double beyond_double(const PrintedNumber& n) { return n.value - n.nearest + n.rest; }

/// Whether each number is what its nearest double prints as. One in ten decimals of 17 digits is
/// so by chance, so only a whole column tells.
bool prints_doubles(const Column& column) {
  return std::ranges::all_of(column, [](const PrintedNumber& n) {
    const double unit = std::pow(10.0, std::floor(std::log10(std::abs(n.nearest))) + 1 - n.digits);
    return std::abs(beyond_double(n)) <= unit * (0.5 + 0x1p-40) + n.unread();  // a tie is 0.5
  });
}

/// The rows with all their digits; none if the values are only doubles, printed at length.
std::vector<std::vector<LongNumber>> long_rows(const std::vector<Column>& columns, int digits) {
  constexpr double quadruple = 0x1p-113;  // the longest format that may print more than it holds
  if (digits <= of_doubles) return {};
  std::vector<std::vector<LongNumber>> rows(columns[0].size());
  bool doubles = true;
  bool extended = true;  // the 64 bits of an x87 number
  const Column& x = columns[0];
  // Among long numbers, a short x such as 0.1 is a decimal.
  const bool x_is_double = most_digits(x) >= of_doubles - 1 && prints_doubles(x);
  for (const Column& column : columns) {
    const bool is_x = &column == &x;
    const std::vector<double> noise =
        printing_noise(column, is_x ? digits_of_format(x) : digits, quadruple);
    for (std::size_t j = 0; j < rows.size(); ++j) {
      const PrintedNumber& n = column[j];
      rows[j].push_back(
          is_x && x_is_double
              ? LongNumber{n.nearest, 0, noise[j]}
              : LongNumber{n.value, n.rest, std::max(noise[j], n.has_rest() ? 0 : n.unread())});
      if (is_x) continue;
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

/// A printed x may stand for a double, or for the decimal itself. With 17 digits that doubles
/// explain it is the double, and with more than they explain it is the decimal. Otherwise a node's
/// doubt covers both, and whatever printing has cut off.
void read_mesh(const Column& x, const std::vector<std::size_t>& lines, const System& system,
               Computed& computed) {
  const double left = value_of(system.left);
  const double right = value_of(system.right);
  const int longest = most_digits(x);
  const bool round = (is_equally_spaced(x) && x.size() > 2) || is_dyadic(x);
  const bool doubles = prints_doubles(x);
  const std::vector<double> cut = printing_noise(x, digits_of_format(x), 0);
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
    nodes.push_back(given_node(at, added, left, right));
    const long double doubt = (settled ? 0 : std::abs(rest)) + (is_cut ? cut[j] : 0) +
                              std::max({left - at - added, at - right + added, 0.0L});
    const bool exact = (rest == 0 && x[j].has_rest()) || (settled && doubles);
    computed.position_doubt.push_back(double(doubt) * (1 + 0x1p-50) +
                                      (exact ? 0 : x[j].unread() + 0x1p-100 * nodes[j].distance()));
  }
  computed.solution.mesh = mesh_through(left, right, std::move(nodes));
  computed.position_noise = printing_noise(x, round ? of_doubles : digits_of_format(x));
}

/// If x has more digits than doubles explain, the nodes are those decimals. They count from the
/// true ends, as ours do, since such a decimal may lie between an end and its nearest double.
void take_decimal_nodes(const Column& x, const System& system, Computed& computed) {
  if (digits_of_format(x) <= of_doubles || prints_doubles(x) ||
      !std::ranges::all_of(x, &PrintedNumber::has_rest))
    return;
  const std::vector<double> cut = printing_noise(x, digits_of_format(x), 0);
  Mesh& mesh = computed.solution.mesh;
  const auto excess = [](const Formula& end) {
    return convert<double>(Precise(value_of(end) - precise_value(end)));
  };
  const std::array by{excess(system.left), excess(system.right)};
  std::vector<Point> nodes;
  for (std::size_t j = 0; j < x.size(); ++j) {
    if (cut[j] > last_place * std::abs(x[j].nearest) && x[j].nearest != 0) return;
    nodes.push_back(given_node(x[j].nearest,
                               beyond_double(x[j]) + by.at(std::size_t(mesh.nodes[j].end())),
                               mesh.left, mesh.right));
  }
  mesh = mesh_through(mesh.left, mesh.right, std::move(nodes));
  computed.position_doubt.clear();
  for (std::size_t j = 0; j < x.size(); ++j)
    computed.position_noise[j] = cut[j] + doubt_of_decimal(mesh, j);
}

}  // namespace

Computed from_printed(const std::vector<Column>& columns, const std::vector<std::size_t>& lines,
                      const System& system) {
  const std::size_t m = system.shown();
  const std::span unknowns = std::span(columns).subspan(1);
  Computed computed{{{}, m, std::vector<double>(lines.size() * m)},
                    std::vector<double>(lines.size() * m)};
  read_mesh(columns[0], lines, system, computed);
  const int digits = digits_of_format(unknowns);
  for (std::size_t i = 0; i < m; ++i) {
    const std::vector<double> noise = printing_noise(unknowns[i], digits);
    for (std::size_t j = 0; j < lines.size(); ++j) {
      computed.solution.values[j * m + i] = unknowns[i][j].nearest;
      computed.value_noise[j * m + i] = noise[j];
    }
  }
  computed.long_rows = long_rows(columns, digits);
  if (computed.long_rows.empty()) take_decimal_nodes(columns[0], system, computed);
  return computed;
}

std::vector<double> noise_of(const Column& column, bool are_places) {
  return printing_noise(column,
                        are_places && is_dyadic(column) ? of_doubles : digits_of_format(column));
}

double noise_of_last(const Column& column) {
  return printing_noise({column.back()}, digits_of_format(column))[0];
}

double doubt_of_decimal(const Mesh& mesh, std::size_t j) {
  // The decimal and the end are each held to 2^-100 of themselves.
  const double end = mesh.nodes[j].end() == End::left ? mesh.left : mesh.right;
  return 0x1p-98 * (std::abs(end) + mesh.nodes[j].distance());
}

}  // namespace layercheck::detail
