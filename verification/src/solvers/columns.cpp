#include "columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <limits>
#include <string_view>

#include "layercheck/detail/platform.hpp"
#include "layercheck/error.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/precise.hpp"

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

void refuse_known_damage(const Line& line) {
  const std::string& text = line.text;
  if (text.ends_with(" *") && read_number(trim(text.substr(0, text.size() - 1))))
    line.refuse("is a common factor, as MATLAB's disp prints it. Use fprintf with %.17g");
  if (text.find("***") != std::string::npos && std::ranges::count_if(text, is_digit) > 3 &&
      text.find_first_not_of("0123456789.,+-*EeDd \t") == std::string::npos)
    line.refuse("has asterisks where a number overflowed its Fortran format. Widen the format");
}

class TableReader {
 public:
  TableReader(std::size_t width, std::string variable)
      : width_(width), variable_(std::move(variable)) {}

  void read(const Line& line) {
    refuse_known_damage(line);
    auto row = is_comment(line.text) ? std::nullopt
                                     : numbers_in(line.text, separator_of(line.text, width_));
    const bool short_one =
        row && row->size() < (table_.lines.empty() ? width_ : table_.values.size());
    if ((!row || short_one || table_.lines.empty()) && !is_comment(line.text)) {
      if (auto labelled = row_with_text(line)) row = std::move(labelled);
    }
    if (row && (row->size() >= width_ || !table_.lines.empty())) return add(line, *row);
    if (table_.lines.empty()) {
      if (above_.size() == most_lines_above) above_.erase(above_.begin());
      above_.push_back(line);
    } else if (!is_comment(line.text) && stray_.number == 0) {
      stray_ = line;
    }
  }

  Columns finish() && {
    if (table_.lines.empty()) {
      throw InputError(fmt::format(
          "there is no row of {} numbers. Print x and each unknown, one node to a line.{}", width_,
          above_.empty()
              ? " The output is empty."
              : " The last line is:\n    " + printable(above_.back().text.substr(0, 120))));
    }
    table_.header = header_for(table_.values.size());
    if (!above_.empty() && !is_comment(above_.back().text) &&
        place_of_x(header_of(above_.back().text, table_.values.size())) == std::string::npos) {
      table_.above = above_.back();
    }
    table_.below = stray_;
    return std::move(table_);
  }

 private:
  static constexpr std::size_t most_lines_above = 8;

  [[nodiscard]] std::size_t place_of_x(const std::vector<std::string>& fields) const {
    const auto found = std::ranges::find_if(
        fields, [&](const std::string& f) { return f == "x" || f == "X" || f == variable_; });
    return found == fields.end() ? std::string::npos : std::size_t(found - fields.begin());
  }

  /// Of the lines above, the nearest that names x; else the nearest, if it has that many fields.
  [[nodiscard]] std::vector<std::string> header_for(std::size_t count) const {
    for (auto line = above_.rbegin(); line != above_.rend(); ++line) {
      std::vector<std::string> fields = header_of(line->text, count);
      if (place_of_x(fields) != std::string::npos) return fields;
    }
    return above_.empty() ? std::vector<std::string>{} : header_of(above_.back().text, count);
  }

  /// A row that fits a header and has a number for x; its other fields may be text, or empty.
  std::optional<std::vector<PrintedNumber>> row_with_text(const Line& line) {
    for (const char separator : {';', '\t', ',', ' '}) {
      std::vector<std::string> fields = split_fields(line.text, separator);
      // An empty last field has been trimmed away.
      if (separator != ' ' && place_of_x(header_for(fields.size())) == std::string::npos)
        fields.emplace_back();
      const std::size_t x = place_of_x(header_for(fields.size()));
      const bool same_width = table_.lines.empty() || fields.size() == table_.values.size();
      if (x == std::string::npos || fields.size() < width_ || !same_width ||
          !read_number(fields[x]))
        continue;
      std::vector<PrintedNumber> row;
      for (const std::string& field : fields) {
        const std::optional<PrintedNumber> number = read_number(field);
        if (!number) table_.text_in.emplace(row.size(), line);
        row.push_back(number.value_or(PrintedNumber{}));
      }
      return row;
    }
    return std::nullopt;
  }

  void add(const Line& line, const std::vector<PrintedNumber>& row) {
    if (stray_.number != 0)
      stray_.refuse(
          "interrupts the table, and is not a row of numbers. Print messages to stderr, and one "
          "table only");
    if (table_.lines.empty()) table_.values.resize(row.size());
    if (row.size() != table_.values.size()) {
      line.refuse(
          fmt::format("has {} numbers, where the rows above have {}. Print one full row for each "
                      "node, and no decimal commas between commas",
                      row.size(), table_.values.size()));
    }
    for (std::size_t c = 0; c < row.size(); ++c) table_.values[c].push_back(row[c]);
    table_.lines.push_back(line.number);
  }

  std::size_t width_;
  std::string variable_;
  Columns table_;
  std::vector<Line> above_;  // the last text lines before the numbers
  Line stray_;               // the first line after them that is not a row
};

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
  if (!platform::read_decimal(field, number.value)) return std::nullopt;
  number.nearest = double(number.value);  // which stays, beyond the range of doubles
  platform::read_decimal(field, number.nearest);
  if (number.has_rest())
    number.rest = (Float57(field.c_str()) - Float57(number.value)).convert_to<long double>();
  return number;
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

void Line::refuse(const std::string& cause) const {
  throw InputError(
      fmt::format("line {} {}:\n    {}", number, cause, printable(text.substr(0, 120))));
}

Columns read_columns(const std::string& text, std::size_t width, const std::string& variable) {
  TableReader reader(width, variable);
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
    reader.read({number, std::move(line)});
  }
  return std::move(reader).finish();
}

}  // namespace layercheck::detail
