#pragma once

// The files in which NumPy, MATLAB and Octave save arrays. They are read here because matio would
// load HDF5 and all its libraries at every start of the program.

#include "arrays.hpp"

namespace layercheck::detail {

/// The real matrices in a .npy, .npz or .mat file; nothing if the bytes are of none of those kinds.
/// Throws InputError if the file is damaged.
std::optional<std::vector<Array>> read_array_file(std::string_view bytes);

}  // namespace layercheck::detail
