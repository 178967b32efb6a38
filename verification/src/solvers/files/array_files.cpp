// Tells the formats of array files apart, and decodes the numbers in them.

#include <zlib.h>

#include <cmath>

#include "formats.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {
namespace {

constexpr double stray_imaginary = 100 * 0x1p-52;  // of the real part; an inverse FFT leaves less

template <class Number>
Stored numbers_of_type(Bytes bytes, bool big_endian) {
  Stored numbers;
  for (std::size_t k = 0; k < bytes.size(); k += sizeof(Number)) {
    const auto number = stored_at<Number>(bytes, k, big_endian);
    numbers.real.push_back(double(number));
    if constexpr (sizeof(Number) > sizeof(double))
      numbers.rests.push_back(std::isfinite(double(number)) ? double(number - double(number)) : 0);
  }
  return numbers;
}

Stored half_precision_numbers(Bytes bytes, bool big_endian) {
  Stored numbers = numbers_of_type<std::uint16_t>(bytes, big_endian);
  for (double& number : numbers.real) {
    const auto bits = unsigned(number);
    const int exponent = int(bits >> 10U & 31U);
    const double fraction = bits & 1023U;
    const double size = exponent == 0   ? std::ldexp(fraction, -24)
                        : exponent < 31 ? std::ldexp(1024 + fraction, exponent - 25)
                        : fraction == 0 ? HUGE_VAL
                                        : std::nan("");
    number = bits >> 15U == 0 ? size : -size;
  }
  return numbers;
}

std::vector<std::size_t> squeezed(const std::vector<double>& shape) {
  std::vector<std::size_t> lengths;
  for (const double length : shape) {
    if (length != 1) lengths.push_back(stored_count(length));
  }
  return lengths;
}

std::vector<double> by_rows(const std::vector<double>& values,
                            const std::vector<std::size_t>& shape) {
  std::vector<double> turned(values.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    std::size_t place = 0;
    std::size_t rest = k;
    for (const std::size_t length : shape) {
      place = place * length + rest % length;
      rest /= length;
    }
    turned[place] = values[k];
  }
  return turned;
}

}  // namespace

void refuse_damaged_file() {
  throw InputError("this file of arrays is damaged or cut short. Save it again.");
}

Bytes slice(Bytes bytes, std::size_t start, std::size_t count) {
  if (start > bytes.size() || count > bytes.size() - start) refuse_damaged_file();
  return bytes.substr(start, count);
}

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
  if (status != Z_STREAM_END && status != Z_OK) refuse_damaged_file();
  return result;
}

void require_room(std::size_t unpacked) {
  if (unpacked > limits::solver_output_bytes)
    throw InputError("its arrays take more than " +
                     std::to_string(limits::solver_output_bytes >> 20U) +
                     " MiB. Save only the mesh and the solution, or fewer time levels.");
}

std::optional<Stored> stored_numbers(Bytes bytes, NumberType type) {
  struct Decoder {
    char kind;
    std::size_t size;
    Stored (*read)(Bytes, bool);
  };
  static constexpr auto readers = std::to_array<Decoder>({
      {'f', 2, half_precision_numbers},
      {'f', 4, numbers_of_type<float>},
      {'f', 8, numbers_of_type<double>},
      {'f', sizeof(long double), numbers_of_type<long double>},
      {'i', 1, numbers_of_type<std::int8_t>},
      {'i', 2, numbers_of_type<std::int16_t>},
      {'i', 4, numbers_of_type<std::int32_t>},
      {'i', 8, numbers_of_type<std::int64_t>},
      {'u', 1, numbers_of_type<std::uint8_t>},
      {'u', 2, numbers_of_type<std::uint16_t>},
      {'u', 4, numbers_of_type<std::uint32_t>},
      {'u', 8, numbers_of_type<std::uint64_t>},
  });
  for (const Decoder& reader : readers) {
    if (reader.kind == type.kind && reader.size == type.size)
      return reader.read(bytes, type.big_endian);
  }
  return std::nullopt;
}

std::size_t stored_count(double number) {
  if (!(number >= 0 && number < 0x1p32 && number == std::floor(number))) refuse_damaged_file();
  return std::size_t(number);
}

Array unread_array(std::string name, std::string what, bool is_aside) {
  return {.name = std::move(name), .unread = std::move(what), .is_aside = is_aside};
}

Array dense_array(std::string name, const std::vector<double>& shape, const Stored& numbers,
                  bool by_columns) {
  Array array{squeezed(shape), {}, {}, std::move(name)};
  double size = 1;
  for (const double length : shape) size *= length;
  if (size != double(numbers.real.size())) refuse_damaged_file();
  if (!(max_norm(numbers.imaginary) <= 0 ||
        max_norm(numbers.imaginary) <= stray_imaginary * max_norm(numbers.real))) {
    array.unread = "a complex array";
    array.is_aside = size == 1;
    return array;
  }
  array.values = by_columns ? by_rows(numbers.real, array.shape) : numbers.real;
  array.rests = by_columns ? by_rows(numbers.rests, array.shape) : numbers.rests;
  return array;
}

Array sparse_array(std::string name, const std::vector<double>& shape,
                   const std::vector<double>& rows, const std::vector<double>& columns,
                   const Stored& numbers) {
  // The scheme's matrix is often saved too, and would fill the memory. A solution that underflows
  // outside its layer still has an entry for every so many nodes.
  constexpr double always_filled = 1U << 18U;
  constexpr double most_zeros = 64;  // for each entry
  if (shape.size() != 2 || rows.size() < columns.size() || numbers.real.size() < columns.size())
    refuse_damaged_file();
  const std::size_t height = stored_count(shape[0]);
  const std::size_t width = stored_count(shape[1]);
  if (shape[0] * shape[1] > std::max(always_filled, most_zeros * double(columns.size())))
    return {squeezed(shape), {}, {}, std::move(name), "a large sparse matrix that is mostly zero"};
  require_room(height * width * sizeof(double));
  Stored full{std::vector<double>(height * width), numbers.imaginary};
  for (std::size_t k = 0; k < columns.size(); ++k) {
    if (!(rows[k] < shape[0] && columns[k] < shape[1])) refuse_damaged_file();
    full.real[stored_count(rows[k]) * width + stored_count(columns[k])] = numbers.real[k];
  }
  return dense_array(std::move(name), shape, full, false);
}

std::optional<std::vector<Array>> read_array_file(std::string_view bytes) {
  if (bytes.starts_with("\x93NUMPY")) return read_npy(bytes, "");
  if (bytes.starts_with("PK\x03\x04")) return read_npz(bytes);
  if (bytes.starts_with("MATLAB 5.0 MAT")) return read_mat(bytes);
  if (bytes.starts_with("MATLAB 7.3 MAT") || bytes.starts_with("\x89HDF"))
    throw InputError("this is an HDF5 file, as -v7.3 writes, and is not read. Save it with -v7.");
  if (bytes.starts_with("Octave-1-"))
    throw InputError("this is Octave's own binary format, which is not read. Save it with -v7.");
  if (bytes.starts_with("# Created by Octave") && bytes.find("\n# type: ") != Bytes::npos)
    return read_octave_text(bytes);
  return read_mat_version_4(bytes);
}

}  // namespace layercheck::detail
