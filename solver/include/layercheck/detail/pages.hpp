#pragma once

#include <cstddef>
#include <vector>

#include "layercheck/detail/platform.hpp"

namespace layercheck::detail {

template <class T>
void reserve_large(std::vector<T>& values, std::size_t count) {
  values.reserve(count);
  platform::prefer_large_pages(values.data(), count * sizeof(T));
}

}  // namespace layercheck::detail
