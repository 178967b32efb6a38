// What Octave's save writes unless it is given a format, whatever the file is called.

#include <cmath>
#include <map>

#include "formats.hpp"
#include "layercheck/internal/files.hpp"
#include "solvers/columns.hpp"

namespace layercheck::detail {
namespace {

/// A variable, or something inside one: both begin with "# name:".
struct OctaveEntry {
  std::map<std::string, std::string> keys;
  std::vector<std::string> lines = {};

  [[nodiscard]] std::string text(const std::string& key) const {
    return keys.contains(key) ? keys.at(key) : "";
  }
  [[nodiscard]] bool is(const char* kind) const {
    return text("type").find(kind) != std::string::npos;
  }
};

std::vector<OctaveEntry> octave_entries(Bytes bytes) {
  std::vector<OctaveEntry> entries;
  for (const std::string& line : split(std::string(bytes), '\n')) {
    if (line.starts_with("# name: ")) entries.emplace_back();
    if (entries.empty() || trim(line).empty()) continue;
    if (!line.starts_with('#')) {
      entries.back().lines.push_back(trim(line));
    } else if (const std::size_t colon = line.find(':'); colon != std::string::npos) {
      entries.back().keys.emplace(trim(line.substr(1, colon - 1)), trim(line.substr(colon + 1)));
    }
  }
  return entries;
}

double octave_number(const std::string& field) {
  const std::optional<PrintedNumber> number = read_number(field);
  if (!number) refuse_damaged_file();
  return double(number->value);
}

/// Those of the lines from `first` on. A complex number is written (1,2).
Stored octave_numbers(const OctaveEntry& entry, std::size_t first) {
  const bool single = entry.is("float");
  Stored numbers;
  for (std::size_t k = first; k < entry.lines.size(); ++k) {
    for (const std::string& field : split_fields(entry.lines[k], ' ')) {
      const std::size_t comma = field.starts_with('(') ? field.find(',') : std::string::npos;
      const double real =
          octave_number(comma == std::string::npos ? field : field.substr(1, comma - 1));
      numbers.real.push_back(single && std::abs(real) < 1e38 ? double(float(real)) : real);
      if (comma != std::string::npos)
        numbers.imaginary.push_back(
            octave_number(field.substr(comma + 1, field.size() - comma - 2)));
    }
  }
  return numbers;
}

std::vector<double> octave_shape(const OctaveEntry& entry) {
  std::vector<double> shape;
  if (entry.keys.contains("rows"))
    shape = {octave_number(entry.text("rows")), octave_number(entry.text("columns"))};
  if (entry.keys.contains("ndims") && !entry.lines.empty())
    std::ranges::transform(split_fields(entry.lines[0], ' '), std::back_inserter(shape),
                           octave_number);
  return shape;
}

/// How many of the entries that follow lie directly inside this one.
std::size_t entries_inside(const OctaveEntry& entry) {
  if (!entry.is("cell"))
    return entry.keys.contains("length") && !entry.is("string")
               ? stored_count(octave_number(entry.text("length")))
               : 0;
  double count = 1;
  for (const double length : octave_shape(entry)) count *= length;
  return stored_count(count);
}

Array octave_range(std::string name, const std::vector<double>& numbers) {
  constexpr double rounding = 4 * 0x1p-52;  // 0:0.1:0.3 has four values
  if (numbers.size() < 3 || numbers[2] == 0) return unread_array(name, "a range without a step");
  const double base = numbers[0];
  const double limit = numbers[1];
  const double step = numbers[2];
  const double slack = rounding * (std::abs(base) + std::abs(limit)) / std::abs(step);
  const std::size_t count =
      stored_count(std::max(std::floor((limit - base) / step + slack) + 1, 0.0));
  require_room(count * sizeof(double));
  Stored values;
  for (std::size_t k = 0; k < count; ++k) {
    const double value = base + double(k) * step;
    values.real.push_back(step > 0 ? std::min(value, limit) : std::max(value, limit));
  }
  return dense_array(std::move(name), {double(count)}, values, false);
}

Array octave_sparse(std::string name, const OctaveEntry& entry) {
  const Stored lines = octave_numbers(entry, 0);  // each is a row, a column and an entry
  if (double(lines.real.size()) != 3 * octave_number(entry.text("nnz"))) refuse_damaged_file();
  std::array<std::vector<double>, 3> parts;
  for (std::size_t k = 0; k < lines.real.size(); ++k)
    parts.at(k % 3).push_back(lines.real[k] - (k % 3 < 2 ? 1 : 0));
  return sparse_array(std::move(name), octave_shape(entry), parts[0], parts[1],
                      {parts[2], lines.imaginary});
}

Array octave_array(std::string name, const OctaveEntry& entry) {
  if (entry.is("bool")) return unread_array(std::move(name), "a logical array", true);
  if (entry.is("string")) return unread_array(std::move(name), "text", true);
  if (entry.is("struct")) return unread_array(std::move(name), "a struct", true);
  if (entry.is("cell")) return unread_array(std::move(name), "a cell array");
  if (entry.is("range")) return octave_range(std::move(name), octave_numbers(entry, 0).real);
  if (entry.is("sparse")) return octave_sparse(std::move(name), entry);
  if (entry.is("diagonal") || entry.is("permutation") ||
      !(entry.is("matrix") || entry.is("scalar")))
    return unread_array(std::move(name), "of Octave's type " + entry.text("type"), true);
  const bool by_columns = entry.keys.contains("ndims");  // then the first line is the shape
  return dense_array(std::move(name), octave_shape(entry),
                     octave_numbers(entry, by_columns ? 1 : 0), by_columns);
}

}  // namespace

std::vector<Array> read_octave_text(Bytes bytes) {
  std::vector<Array> arrays;
  const OctaveEntry* top = nullptr;
  std::vector<std::size_t> awaited;  // entries, in each container that is open
  for (const OctaveEntry& entry : octave_entries(bytes)) {
    while (!awaited.empty() && awaited.back() == 0) awaited.pop_back();
    if (awaited.empty()) {
      top = &entry;
      arrays.push_back(octave_array(entry.text("name"), entry));
    } else {
      --awaited.back();
      if (awaited.size() == 1 && top->is("scalar struct"))
        arrays.push_back(octave_array(top->text("name") + "." + entry.text("name"), entry));
    }
    awaited.push_back(entries_inside(entry));
  }
  return arrays;
}

}  // namespace layercheck::detail
