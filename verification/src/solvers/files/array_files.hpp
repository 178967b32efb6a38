#pragma once

// The files in which NumPy, MATLAB and Octave save arrays.

#include <optional>
#include <string_view>

#include "solvers/array.hpp"

namespace layercheck::detail {

/// Every variable of a .npy, .npz or .mat file, read or not; nothing if the bytes are of none of
/// those kinds. Throws InputError if the file is damaged.
std::optional<std::vector<Array>> read_array_file(std::string_view bytes);

}  // namespace layercheck::detail
