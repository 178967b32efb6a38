#pragma once

// The reader of each format, and what they share.

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <optional>
#include <string_view>

#include "layercheck/error.hpp"
#include "solvers/array.hpp"

namespace layercheck::detail {

using Bytes = std::string_view;

std::vector<Array> read_npy(Bytes bytes, const std::string& name);
std::vector<Array> read_npz(Bytes bytes);
std::vector<Array> read_mat(Bytes bytes);
/// Nothing unless the bytes begin like such a file, which has no signature.
std::optional<std::vector<Array>> read_mat_version_4(Bytes bytes);
std::vector<Array> read_octave_text(Bytes bytes);

[[noreturn]] void refuse_damaged_file();
Bytes slice(Bytes bytes, std::size_t start, std::size_t count);
/// `window` is negative for data without zlib's header, as in a zip archive.
/// It stops just beyond the size that require_room allows.
std::string inflated(Bytes bytes, int window);
void require_room(std::size_t unpacked);

template <class Number>
Number stored_at(Bytes bytes, std::size_t start, bool big_endian = false) {
  static_assert(std::endian::native == std::endian::little);
  std::array<char, sizeof(Number)> own{};
  std::ranges::copy(slice(bytes, start, own.size()), own.begin());
  if (big_endian) std::ranges::reverse(own);
  return std::bit_cast<Number>(own);
}

struct NumberType {
  char kind = 0;  ///< NumPy's letter: f, i or u
  std::size_t size = 0;
  bool big_endian = false;
};

/// Numbers as a file lists them.
struct Stored {
  std::vector<double> real;
  std::vector<double> imaginary = {};
  std::vector<double> rests = {};
};

/// Nothing if there is no such type.
std::optional<Stored> stored_numbers(Bytes bytes, NumberType type);

/// A length or an index, as a file states it.
std::size_t stored_count(double number);
/// `by_columns` if the first axis runs fastest.
Array dense_array(std::string name, const std::vector<double>& shape, const Stored& numbers,
                  bool by_columns);
/// Rows and columns count from 0.
Array sparse_array(std::string name, const std::vector<double>& shape,
                   const std::vector<double>& rows, const std::vector<double>& columns,
                   const Stored& numbers);
Array unread_array(std::string name, std::string what, bool is_aside = false);

}  // namespace layercheck::detail
