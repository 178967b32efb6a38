#pragma once

// Finds the table of numbers in whatever a program printed.

#include <optional>
#include <string>
#include <vector>

namespace layercheck::detail {

struct PrintedNumber {
  long double value = 0;  ///< wider than a double, so that 1 - x keeps the digits that were printed
  int digits = 0;         ///< significant ones
  int decimals = 0;       ///< after the point
  bool has_exponent = false;
};

/// Accepts C, Python, MATLAB and Fortran spellings, with a decimal point or comma.
std::optional<PrintedNumber> read_number(std::string field);

struct Columns {
  std::vector<std::string> header;  ///< the text line just above the numbers, or empty
  std::vector<std::vector<PrintedNumber>> values;
  std::vector<std::size_t> lines;  ///< of each row in the text
};

/// `width` is the number of columns that is wanted. Throws InputError where it would have to guess.
Columns read_columns(const std::string& text, std::size_t width);

/// The fields of one line, split at tabs, semicolons, commas or blanks, without their quotes.
std::vector<std::string> split_fields(const std::string& line, char separator);

}  // namespace layercheck::detail
