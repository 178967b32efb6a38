#pragma once

// Finds the table of numbers in whatever a program printed.

#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace layercheck::detail {

struct PrintedNumber {
  long double value = 0;  ///< wider than a double, so that 1 - x keeps the digits that were printed
  int digits = 0;         ///< significant ones
  int decimals = 0;       ///< after the point
  bool has_exponent = false;
  long double rest = 0;            ///< what `value` leaves of the decimal
  double nearest = double(value);  ///< rounded once, and not by way of `value`

  /// Doubles are printed with 16 or 17 digits. Finding their rests would make reading twice as
  /// slow.
  [[nodiscard]] bool has_rest() const { return digits != 16 && digits != 17; }
  /// How far the decimal may be from what is held of it, even in two doubles.
  [[nodiscard]] double unread() const {
    return (has_rest() ? 0x1p-100 : 0x1p-63) * std::abs(nearest);
  }
};

/// Accepts C, Python, MATLAB and Fortran spellings, with a decimal point or comma.
std::optional<PrintedNumber> read_number(std::string field);

struct Line {
  std::size_t number = 0;
  std::string text = {};

  [[noreturn]] void refuse(const std::string& cause) const;
};

using Column = std::vector<PrintedNumber>;

struct Columns {
  std::vector<std::string> header;  ///< the text line just above the numbers, or empty
  std::vector<Column> values;
  std::vector<std::size_t> lines;  ///< of each row in the text
  /// Under a header: the first line in which a column holds no number.
  std::map<std::size_t, Line> text_in;
  Line above;  ///< the line just before the rows, unless it is a header or a comment
  Line below;  ///< the first line after them that is no comment
};

/// `width` is the number of columns that is wanted, and a header names `variable` or x.
/// Throws InputError where it would have to guess.
Columns read_columns(const std::string& text, std::size_t width, const std::string& variable = "x");

/// The fields of one line, split at tabs, semicolons, commas or blanks, without their quotes.
std::vector<std::string> split_fields(const std::string& line, char separator);

}  // namespace layercheck::detail
