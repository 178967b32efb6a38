#include "columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <charconv>
#include <limits>
#include <string_view>

#include "layercheck/detail/files.hpp"
#include "layercheck/error.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t longest_line = 1 << 16;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

std::optional<std::vector<PrintedNumber>> numbers_in(const std::string& line, char separator) {
  std::vector<PrintedNumber> numbers;
  for (const std::string& field : split_fields(line, separator)) {
    const auto number = read_number(field);
    if (!number) return std::nullopt;
    numbers.push_back(*number);
  }
  return numbers;
}

/// Commas separate fields unless something else does and they read as decimal commas.
char separator_of(const std::string& line, std::size_t width) {
  const std::size_t semicolon = line.find(';');
  if (semicolon != std::string::npos && semicolon + 1 < line.size()) return ';';
  if (line.find(',') == std::string::npos) return ' ';
  const auto by_blanks = numbers_in(line, ' ');
  if (by_blanks && by_blanks->size() >= width) return ' ';
  return line.find('\t') != std::string::npos && !numbers_in(line, ',') ? '\t' : ',';
}

bool is_comment(const std::string& line) {
  return line.starts_with('#') || line.starts_with('%') || line.starts_with('!') ||
         line.starts_with("//");
}

std::vector<std::string> header_of(std::string line, std::size_t count) {
  line.erase(0, line.find_first_not_of("#%!/ "));
  for (const char separator : {';', '\t', ',', ' '}) {
    std::vector<std::string> fields = split_fields(line, separator);
    // R leaves the column of row names without a title.
    if (fields.size() + 1 == count && fields.size() > 1 && fields[0] == "x")
      fields.insert(fields.begin(), "");
    if (fields.size() == count) return fields;
  }
  return {};
}

[[noreturn]] void refuse(std::size_t number, const std::string& line, const std::string& cause) {
  throw InputError(
      fmt::format("line {} {}:\n    {}", number, cause, printable(line.substr(0, 120))));
}

}  // namespace

std::optional<PrintedNumber> read_number(std::string field) {
  for (char& c : field) c = c == ',' ? '.' : c >= 'A' && c <= 'Z' ? char(c - 'A' + 'a') : c;
  boost::replace_all(field, "−", "-");
  if (field.starts_with('+')) field.erase(0, 1);
  const std::string_view size = std::string_view(field).substr(field.starts_with('-') ? 1 : 0);
  if (size == "nan" || size == "na" || size.starts_with("nan(") || size.starts_with("1.#")) {
    return PrintedNumber{std::numeric_limits<long double>::quiet_NaN()};
  }
  if (size == "inf" || size == "infinity")
    return PrintedNumber{std::numeric_limits<long double>::infinity()};

  PrintedNumber number;
  std::size_t at = field.size() - size.size();
  bool point = false;
  bool any = false;
  for (; at < field.size() && (is_digit(field[at]) || (field[at] == '.' && !point)); ++at) {
    point = point || field[at] == '.';
    if (field[at] == '.') continue;
    any = true;
    number.digits += int(number.digits > 0 || field[at] != '0');
    number.decimals += int(point);
  }
  if (!any) return std::nullopt;
  if (at < field.size()) {
    number.has_exponent = true;
    if (field[at] == 'd' || field[at] == 'q') field[at] = 'e';
    // Fortran drops the letter from a three-digit exponent.
    if ((field[at] == '-' || field[at] == '+') && point && field.size() - at == 4)
      field.insert(at, "e");
  }
  const char* end = field.data() + field.size();
  const auto [stop, error] = std::from_chars(field.data(), end, number.value);
  return stop == end && error == std::errc{} ? std::optional(number) : std::nullopt;
}

std::vector<std::string> split_fields(const std::string& line, char separator) {
  std::string text = line;
  if (separator == ' ') std::ranges::replace(text, '\t', ' ');
  std::vector<std::string> fields;
  for (const std::string& part : split(text, separator)) {
    std::string field = trim(part);
    if (field.size() > 1 && field.front() == '"' && field.back() == '"') {
      field = trim(field.substr(1, field.size() - 2));
    }
    if (separator != ' ' || !field.empty()) fields.push_back(field);
  }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return fields;
}

Columns read_columns(const std::string& text, std::size_t width) {
  Columns table;
  std::vector<std::string> above;             // the last text lines before the numbers
  std::pair<std::size_t, std::string> stray;  // the first line after them that is not a row
  std::size_t number = 0;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    std::string line = text.substr(start, std::min(end - start, longest_line));
    start = end + 1;
    ++number;
    boost::replace_all(line, "\u00a0", " ");
    line = trim(line);
    if (line.find_first_not_of(" \t,;-=\"") == std::string::npos) continue;  // blank, or a rule
    if (line.ends_with(';')) line.erase(line.find_last_not_of(';') + 1);
    if (line.ends_with(" *") && read_number(trim(line.substr(0, line.size() - 1)))) {
      refuse(number, line,
             "is a common factor, as MATLAB's disp prints it. Use fprintf with %.17g");
    }
    const auto row = is_comment(line) ? std::nullopt : numbers_in(line, separator_of(line, width));
    if (!row || (row->size() < width && table.lines.empty())) {
      if (table.lines.empty()) {
        if (above.size() == 8) above.erase(above.begin());
        above.push_back(line);
      } else if (!is_comment(line) && stray.first == 0) {
        stray = {number, line};
      }
      if (line.find("***") != std::string::npos && std::ranges::count_if(line, is_digit) > 3 &&
          line.find_first_not_of("0123456789.,+-*EeDd \t") == std::string::npos) {
        refuse(number, line,
               "has asterisks where a number overflowed its Fortran format. Widen the format");
      }
      continue;
    }
    if (stray.first != 0) {
      refuse(stray.first, stray.second,
             "interrupts the table, and is not a row of numbers. Print "
             "messages to stderr, and one table only");
    }
    if (table.lines.empty()) table.values.resize(row->size());
    if (row->size() != table.values.size()) {
      refuse(number, line,
             fmt::format("has {} numbers, where the rows above have {}. Print one "
                         "full row for each node, and no decimal commas between commas",
                         row->size(), table.values.size()));
    }
    for (std::size_t c = 0; c < row->size(); ++c) table.values[c].push_back((*row)[c]);
    table.lines.push_back(number);
  }
  if (table.lines.empty()) {
    throw InputError(fmt::format(
        "there is no row of {} numbers. Print x and each unknown, one node to a line.{}", width,
        above.empty() ? " The output is empty."
                      : " The last line is:\n    " + printable(above.back().substr(0, 120))));
  }
  // Of the lines above, the nearest that names x; else the nearest of the right width.
  for (const std::string& line : above) {
    const auto names_x = [](const auto& fields) {
      return std::ranges::any_of(fields, [](const std::string& f) { return f == "x" || f == "X"; });
    };
    const std::vector<std::string> fields = header_of(line, table.values.size());
    if (names_x(fields) || (!fields.empty() && !names_x(table.header) && &line == &above.back())) {
      table.header = fields;
    }
  }
  return table;
}

}  // namespace layercheck::detail
