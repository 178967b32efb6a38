#include "array_files.hpp"

#include <zlib.h>

#include <bit>
#include <charconv>
#include <cstring>

#include "columns.hpp"
#include "layercheck/detail/files.hpp"
#include "layercheck/limits.hpp"

namespace layercheck::detail {
namespace {

using Bytes = std::string_view;

[[noreturn]] void refuse_damaged_file() {
  throw InputError("this file of arrays is damaged or cut short. Save it again.");
}

Bytes slice(Bytes bytes, std::size_t start, std::size_t count) {
  if (start > bytes.size() || count > bytes.size() - start) refuse_damaged_file();
  return bytes.substr(start, count);
}

template <class Number>
Number stored_at(Bytes bytes, std::size_t start) {
  static_assert(std::endian::native == std::endian::little);
  Number value = 0;
  std::memcpy(&value, slice(bytes, start, sizeof value).data(), sizeof value);
  return value;
}

/// `window` is negative for data without zlib's header, as in a zip archive.
std::string inflated(Bytes bytes, int window) {
  std::vector<Bytef> input(bytes.begin(), bytes.end());
  z_stream stream{};
  stream.next_in = input.data();
  stream.avail_in = uInt(input.size());
  std::string result;
  int status = inflateInit2(&stream, window);
  for (std::array<Bytef, 1U << 14> part{};
       status == Z_OK && result.size() <= limits::solver_output_bytes;) {
    stream.next_out = part.data();
    stream.avail_out = uInt(part.size());
    status = inflate(&stream, Z_NO_FLUSH);
    result.append(part.data(), stream.next_out);
  }
  inflateEnd(&stream);
  if (status != Z_STREAM_END) refuse_damaged_file();
  return result;
}

template <class Number>
std::vector<double> stored_numbers(Bytes bytes) {
  std::vector<double> numbers(bytes.size() / sizeof(Number));
  for (std::size_t k = 0; k < numbers.size(); ++k)
    numbers[k] = double(stored_at<Number>(bytes, k * sizeof(Number)));
  return numbers;
}

struct NumberType {
  Bytes numpy;
  std::uint32_t matlab;
  std::vector<double> (*read)(Bytes);
};

// MATLAB stores doubles in a shorter type if they are all whole.
constexpr auto number_types = std::to_array<NumberType>({
    {"'<f8'", 9, stored_numbers<double>},
    {"'<f4'", 7, stored_numbers<float>},
    {"'<f16'", 0, stored_numbers<long double>},
    {"'|i1'", 1, stored_numbers<std::int8_t>},
    {"'|u1'", 2, stored_numbers<std::uint8_t>},
    {"'<i2'", 3, stored_numbers<std::int16_t>},
    {"'<u2'", 4, stored_numbers<std::uint16_t>},
    {"'<i4'", 5, stored_numbers<std::int32_t>},
    {"'<i8'", 12, stored_numbers<std::int64_t>},
});

/// Without values unless, but for axes of length 1, it is a vector or a matrix.
Array shaped(std::string name, std::vector<double> shape, const std::vector<double>& values,
             bool by_columns) {
  std::erase(shape, 1);
  if (shape.size() > 2 || values.empty()) return {0, 0, {}, std::move(name)};
  shape.resize(2, 1);
  if (shape[0] < 1 || shape[0] * shape[1] != double(values.size())) refuse_damaged_file();
  Array array{std::size_t(shape[0]), std::size_t(shape[1]), values, std::move(name)};
  for (std::size_t k = 0; by_columns && k < values.size(); ++k)
    array.values[k % array.rows * array.columns + k / array.rows] = values[k];
  return array;
}

Array read_npy(Bytes bytes, std::string name) {
  const bool first_version = stored_at<char>(bytes, 6) == 1;
  const std::size_t start = first_version ? 10 : 12;
  const Bytes header = slice(
      bytes, start,
      first_version ? stored_at<std::uint16_t>(bytes, 8) : stored_at<std::uint32_t>(bytes, 8));
  const auto* type = std::ranges::find_if(number_types, [&](const NumberType& t) {
    return header.starts_with("{'descr': " + std::string(t.numpy));
  });
  if (type == number_types.end()) return {0, 0, {}, std::move(name)};
  std::vector<double> shape;
  for (std::size_t k = header.find('('); k < header.size(); k = header.find(' ', k + 1)) {
    std::uint32_t length = 0;
    if (std::from_chars(header.data() + k + 1, header.data() + header.size(), length).ec ==
        std::errc{})
      shape.push_back(length);
  }
  return shaped(std::move(name), shape, type->read(bytes.substr(start + header.size())),
                header.find("True") != Bytes::npos);
}

/// By the zip archive's central directory, since the headers before the files may hold no sizes.
std::vector<Array> read_npz(Bytes bytes) {
  const std::size_t end = bytes.rfind("PK\x05\x06");
  if (end == Bytes::npos)
    throw InputError("this is a binary file, a zip archive that is cut short. Save it again.");
  const auto word = [&](std::size_t at) -> std::size_t {
    return stored_at<std::uint16_t>(bytes, at);
  };
  const auto size = [&](std::size_t at) -> std::size_t {
    return stored_at<std::uint32_t>(bytes, at);
  };
  std::vector<Array> arrays;
  std::size_t total = 0;
  for (std::size_t entry = size(end + 16); slice(bytes, entry, 4) == "PK\x01\x02";
       entry += 46 + word(entry + 28) + word(entry + 30) + word(entry + 32)) {
    const Bytes name = slice(bytes, entry + 46, word(entry + 28));
    if (!name.ends_with(".npy")) continue;
    const std::size_t local = size(entry + 42);
    const Bytes packed =
        slice(bytes, local + 30 + word(local + 26) + word(local + 28), size(entry + 20));
    const std::string file =
        word(entry + 10) == 0 ? std::string(packed) : inflated(packed, -MAX_WBITS);
    const std::vector<Bytef> checked(file.begin(), file.end());
    total += file.size();
    if (crc32_z(0, checked.data(), checked.size()) != size(entry + 16) ||
        total > limits::solver_output_bytes)
      refuse_damaged_file();
    arrays.push_back(read_npy(file, std::string(name.substr(0, name.size() - 4))));
  }
  if (arrays.empty())
    throw InputError(
        "this is a binary file, a zip archive without NumPy's arrays. Save it as text, .npz or "
        ".mat.");
  return arrays;
}

/// Takes the first element of a MAT-file off `bytes`: its type and its data.
std::pair<std::uint32_t, Bytes> take_element(Bytes& bytes, bool padded) {
  const auto tag = stored_at<std::uint32_t>(bytes, 0);
  const bool small = tag >> 16U != 0;  // then the data share eight bytes with the tag
  const Bytes data =
      small ? slice(bytes, 4, tag >> 16U) : slice(bytes, 8, stored_at<std::uint32_t>(bytes, 4));
  const std::size_t length = padded ? (data.size() + 7) / 8 * 8 : data.size();
  bytes.remove_prefix(std::min(bytes.size(), small ? 8 : 8 + length));
  return {tag & 0xffffU, data};
}

Array read_matrix_element(Bytes bytes) {
  constexpr std::uint32_t class_of_double = 6;
  constexpr std::uint32_t class_of_uint64 = 15;
  constexpr std::uint32_t complex_flag = 0x800;
  const auto flags = stored_at<std::uint32_t>(take_element(bytes, true).second, 0);
  if ((flags & 0xffU) < class_of_double || (flags & 0xffU) > class_of_uint64 ||
      (flags & complex_flag) != 0)
    return {};
  const std::vector<double> shape = stored_numbers<std::int32_t>(take_element(bytes, true).second);
  const std::string name(take_element(bytes, true).second);
  const auto [code, data] = take_element(bytes, true);
  const auto* type = std::ranges::find(number_types, code, &NumberType::matlab);
  return type == number_types.end() ? Array{} : shaped(name, shape, type->read(data), true);
}

std::vector<Array> read_mat(Bytes bytes) {
  constexpr std::uint32_t matrix = 14;
  constexpr std::uint32_t compressed = 15;
  if (!bytes.starts_with("MATLAB 5.0") || slice(bytes, 126, 2) != "IM")
    throw InputError("this version of the MAT-file format is not read. Save it with -v7.");
  std::vector<Array> arrays;
  std::size_t total = 0;
  for (bytes.remove_prefix(128); !bytes.empty();) {
    auto element = take_element(bytes, false);
    const std::string unpacked =
        element.first == compressed ? inflated(element.second, MAX_WBITS) : "";
    if (Bytes inner = unpacked; !inner.empty()) element = take_element(inner, false);
    total += unpacked.size();
    if (total > limits::solver_output_bytes) refuse_damaged_file();
    if (element.first == matrix) arrays.push_back(read_matrix_element(element.second));
  }
  return arrays;
}

/// What Octave's save writes unless it is given a format, whatever the file is called.
std::vector<Array> read_octave_text(Bytes bytes) {
  std::vector<Array> arrays;
  bool is_matrix = false;
  for (const std::string& line : split(std::string(bytes), '\n')) {
    if (line.starts_with("# name: ")) arrays.push_back({0, 0, {}, trim(line.substr(8))});
    if (line.starts_with("# type: "))
      is_matrix = line == "# type: matrix" || line == "# type: global matrix";
    if (line.ends_with("range") && line.starts_with("# type: ") && !arrays.empty() &&
        arrays.back().name == "x")
      throw InputError("x is saved as a range, without its values. Save it with -v7.");
    if (line.starts_with("# ndims")) is_matrix = false;
    if (!is_matrix || arrays.empty() || line.starts_with('#') || trim(line).empty()) continue;
    Array& array = arrays.back();
    for (const std::string& field : split_fields(line, ' ')) {
      const std::optional<PrintedNumber> number = read_number(field);
      if (!number) refuse_damaged_file();
      array.values.push_back(double(number->value));
    }
    if (++array.rows == 1) array.columns = array.values.size();
    if (array.values.size() != array.rows * array.columns) refuse_damaged_file();
  }
  return arrays;
}

}  // namespace

std::optional<std::vector<Array>> read_array_file(std::string_view bytes) {
  if (bytes.starts_with("\x93NUMPY")) return std::vector{read_npy(bytes, "")};
  if (bytes.starts_with("PK\x03\x04")) return read_npz(bytes);
  if (bytes.starts_with("MATLAB 5.0 MAT") || bytes.starts_with("MATLAB 7.3 MAT") ||
      bytes.starts_with("Octave-1-"))
    return read_mat(bytes);
  if (bytes.starts_with("# Created by Octave") && bytes.find("\n# type: ") != Bytes::npos)
    return read_octave_text(bytes);
  return std::nullopt;
}

}  // namespace layercheck::detail
