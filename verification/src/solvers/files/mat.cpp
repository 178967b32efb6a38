// MAT-files up to -v7. They are read here and not by matio, which needs HDF5: on Debian 12 that
// loads 35 shared libraries of 23 MB, curl and Kerberos among them, and adds 5.7 ms to every start,
// where a whole table takes 14. Loaded on demand, it would still be missing beside a wheel.

#include <zlib.h>

#include <map>

#include "formats.hpp"

namespace layercheck::detail {
namespace {

/// A run of tagged data elements.
class MatElements {
 public:
  MatElements(Bytes bytes, bool big_endian) : bytes_(bytes), big_endian_(big_endian) {}

  [[nodiscard]] bool empty() const { return bytes_.empty(); }
  [[nodiscard]] MatElements within(Bytes data) const { return {data, big_endian_}; }

  /// The first one's type and data.
  std::pair<std::uint32_t, Bytes> take(bool padded = true) {
    const auto tag = stored_at<std::uint32_t>(bytes_, 0, big_endian_);
    const bool small = tag >> 16U != 0;  // then the data share eight bytes with the tag
    const Bytes data = small ? slice(bytes_, 4, tag >> 16U)
                             : slice(bytes_, 8, stored_at<std::uint32_t>(bytes_, 4, big_endian_));
    const std::size_t length = padded ? (data.size() + 7) / 8 * 8 : data.size();
    bytes_.remove_prefix(std::min(bytes_.size(), small ? 8 : 8 + length));
    return {tag & 0xffffU, data};
  }

  /// MATLAB stores doubles in a shorter type if they are all whole.
  std::vector<double> take_numbers() {
    static const std::map<std::uint32_t, NumberType> types{
        {1, {'i', 1}}, {2, {'u', 1}}, {3, {'i', 2}}, {4, {'u', 2}},  {5, {'i', 4}},
        {6, {'u', 4}}, {7, {'f', 4}}, {9, {'f', 8}}, {12, {'i', 8}}, {13, {'u', 8}}};
    const auto [code, data] = take();
    if (!types.contains(code)) refuse_damaged_file();
    return stored_numbers(data, {types.at(code).kind, types.at(code).size, big_endian_})->real;
  }

  Stored take_values(bool is_complex) {
    Stored numbers{take_numbers()};
    if (is_complex) numbers.imaginary = take_numbers();
    return numbers;
  }

 private:
  Bytes bytes_;
  bool big_endian_;
};

Array take_sparse(MatElements& parts, std::string name, const std::vector<double>& shape,
                  bool is_complex) {
  const std::vector<double> rows = parts.take_numbers();
  const std::vector<double> starts = parts.take_numbers();  // of each column, among the entries
  std::vector<double> columns;
  for (std::size_t c = 1; c < starts.size(); ++c) {
    if (starts[c] < starts[c - 1] || starts[c] > double(rows.size())) refuse_damaged_file();
    columns.resize(stored_count(starts[c]), double(c - 1));
  }
  return sparse_array(std::move(name), shape, rows, columns, parts.take_values(is_complex));
}

/// Appends one variable and, for a struct at the top, its fields. A field is passed its name.
void read_variable(MatElements parts, const std::string& field, std::vector<Array>& arrays) {
  enum Class : std::uint8_t {
    cell = 1,
    structure,
    object,
    text,
    sparse,
    last_numeric = 15,
    handle
  };
  constexpr std::size_t complex_flag = 0x800;
  constexpr std::size_t logical_flag = 0x200;
  if (parts.empty()) return;
  const std::vector<double> head = parts.take_numbers();
  if (head.empty()) refuse_damaged_file();
  const std::size_t flags = stored_count(head[0]);
  const std::size_t kind = flags & 0xffU;
  const std::vector<double> shape = kind > handle ? std::vector<double>{} : parts.take_numbers();
  const std::string name = field + std::string(parts.take().second);
  if (name.empty()) return;  // MATLAB's own data on the objects in the file
  const bool is_complex = (flags & complex_flag) != 0;
  if ((flags & logical_flag) != 0) {
    arrays.push_back(unread_array(name, "a logical array", true));
  } else if (kind == sparse) {
    arrays.push_back(take_sparse(parts, name, shape, is_complex));
  } else if (kind > sparse && kind <= last_numeric) {
    arrays.push_back(dense_array(name, shape, parts.take_values(is_complex), true));
  } else {
    arrays.push_back(unread_array(name,
                                  kind == cell        ? "a cell array"
                                  : kind == structure ? "a struct"
                                  : kind == text      ? "text"
                                  : kind == handle    ? "a function handle"
                                                      : "an object",
                                  kind != cell));
  }
  if (kind != structure || !field.empty() || shape != std::vector<double>{1, 1}) return;
  const std::vector<double> width = parts.take_numbers();
  const Bytes names = parts.take().second;
  if (!names.empty() && (width.empty() || width[0] < 1)) refuse_damaged_file();
  for (std::size_t k = 0; k < names.size(); k += stored_count(width[0])) {
    const Bytes padded = names.substr(k, stored_count(width[0]));
    read_variable(parts.within(parts.take().second),
                  name + "." + std::string(padded.substr(0, padded.find('\0'))), arrays);
  }
}

struct Version4Header {
  NumberType type;
  std::size_t form;  // 0 for a full matrix, 1 for text, 2 for a sparse matrix
  std::size_t rows, columns;
  bool is_complex;
  std::size_t name_length;
};

/// The first number's decimal digits are the byte order, 0, the type and the form.
std::optional<Version4Header> version_4_header(Bytes bytes) {
  static constexpr auto types =
      std::to_array<NumberType>({{'f', 8}, {'f', 4}, {'i', 4}, {'i', 2}, {'u', 2}, {'u', 1}});
  constexpr std::size_t longest_name = 4096;
  for (const bool big_endian : {false, true}) {
    if (bytes.size() < 20) break;
    const auto number = [&](std::size_t k) -> std::size_t {
      return stored_at<std::uint32_t>(bytes, 4 * k, big_endian);
    };
    const std::size_t type = number(0) / 10 - (big_endian ? 100 : 0);
    if (type >= types.size() || number(0) % 10 > 2 || number(3) > 1 || number(4) == 0 ||
        number(4) > longest_name)
      continue;
    return Version4Header{{types.at(type).kind, types.at(type).size, big_endian},
                          number(0) % 10,
                          number(1),
                          number(2),
                          number(3) == 1,
                          number(4)};
  }
  return std::nullopt;
}

/// From a table of rows, columns, real and perhaps imaginary parts, whose last line is the shape.
Array sparse_from_table(std::string name, const std::vector<double>& table, std::size_t lines) {
  if (lines == 0 || table.size() < 3 * lines) refuse_damaged_file();
  const auto column = [&](std::size_t c, double less) {
    std::vector<double> entries;
    for (std::size_t k = c * lines; k + 1 < std::min((c + 1) * lines, table.size()); ++k)
      entries.push_back(table[k] - less);
    return entries;
  };
  return sparse_array(std::move(name), {table[lines - 1], table[2 * lines - 1]}, column(0, 1),
                      column(1, 1), {column(2, 0), column(3, 0)});
}

}  // namespace

std::vector<Array> read_mat(Bytes bytes) {
  constexpr std::uint32_t matrix = 14;
  constexpr std::uint32_t compressed = 15;
  const Bytes order = slice(bytes, 126, 2);
  if (order != "IM" && order != "MI") refuse_damaged_file();
  std::vector<Array> arrays;
  std::size_t total = 0;
  for (MatElements file(bytes.substr(128), order == "MI"); !file.empty();) {
    auto element = file.take(false);
    const std::string unpacked =
        element.first == compressed ? inflated(element.second, MAX_WBITS) : "";
    require_room(total += unpacked.size());
    if (!unpacked.empty()) element = file.within(unpacked).take(false);
    if (element.first == matrix) read_variable(file.within(element.second), "", arrays);
  }
  return arrays;
}

std::optional<std::vector<Array>> read_mat_version_4(Bytes bytes) {
  if (!version_4_header(bytes)) return std::nullopt;
  std::vector<Array> arrays;
  const auto take = [&](std::size_t count) {
    const Bytes taken = slice(bytes, 0, count);
    bytes.remove_prefix(count);
    return taken;
  };
  while (!bytes.empty()) {
    const std::optional<Version4Header> header = version_4_header(bytes);
    if (!header) refuse_damaged_file();
    take(20);
    const std::string name(take(header->name_length).substr(0, header->name_length - 1));
    const std::vector shape{double(header->rows), double(header->columns)};
    const std::size_t size = stored_count(shape[0] * shape[1]) * header->type.size;
    Stored numbers = *stored_numbers(take(size), header->type);
    if (header->is_complex) numbers.imaginary = stored_numbers(take(size), header->type)->real;
    arrays.push_back(header->form == 0   ? dense_array(name, shape, numbers, true)
                     : header->form == 1 ? unread_array(name, "text", true)
                                         : sparse_from_table(name, numbers.real, header->rows));
  }
  return arrays;
}

}  // namespace layercheck::detail
