#pragma once

#include <cstddef>
#include <vector>

namespace layercheck::detail {

/// Asks for large pages under an array that is about to be filled. Faulting small ones in takes
/// longer than a solve. Small arrays are left alone.
void prefer_large_pages(void* array, std::size_t bytes);

template <class T>
void reserve_large(std::vector<T>& values, std::size_t count) {
  values.reserve(count);
  prefer_large_pages(values.data(), count * sizeof(T));
}

}  // namespace layercheck::detail
