#pragma once

// One of a solver's results, from a worker or from a file.

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

namespace layercheck::detail {

struct Array {
  std::vector<std::size_t> shape = {};  ///< without the axes of length 1
  std::vector<double> values = {};      ///< the last axis runs fastest
  std::vector<double> rests = {};  ///< what the values leave of numbers with more digits, or empty
  std::string name = {};           ///< in a file that holds several; "a.b" for a field of a
  std::string unread = {};         ///< what it is, if it is no real array: "a complex array"
  bool is_aside = false;           ///< of a type in which nobody keeps a solution, such as text
  bool has_place = false;    ///< a field of a tuple, whose order counts if the names say nothing
  bool is_variable = false;  ///< the value of an item of --outputs, which is then no label

  [[nodiscard]] bool is_vector() const { return shape.size() == 1 && !values.empty(); }

  /// The vector of its numbers at these places.
  [[nodiscard]] Array entries(const std::vector<std::size_t>& places) const {
    Array part{{places.size()}};
    for (const std::size_t place : places) {
      part.values.push_back(values[place]);
      if (!rests.empty()) part.rests.push_back(rests[place]);
    }
    return part;
  }
  [[nodiscard]] Array entries(std::size_t first, std::size_t count, std::size_t stride) const {
    std::vector<std::size_t> places(count);
    for (std::size_t k = 0; k < count; ++k) places[k] = first + k * stride;
    return entries(places);
  }
  /// A matrix as vectors: its rows for axis 0, and its columns for axis 1.
  [[nodiscard]] std::vector<Array> split_along(std::size_t axis) const {
    std::vector<Array> parts(shape[axis]);
    const std::size_t length = values.size() / std::max<std::size_t>(parts.size(), 1);
    for (std::size_t k = 0; k < parts.size(); ++k)
      parts[k] = axis == 0 ? entries(k * length, length, 1) : entries(k, length, parts.size());
    return parts;
  }
};

/// Every variable of a .npy, .npz or .mat file, read or not; nothing if the bytes are of none of
/// those kinds. Throws InputError if the file is damaged.
std::optional<std::vector<Array>> read_array_file(std::string_view bytes);

}  // namespace layercheck::detail
