#include "layercheck/detail/pages.hpp"

#include <sys/mman.h>

#include <memory>

namespace layercheck::detail {

void prefer_large_pages(void* array, std::size_t bytes) {
  constexpr std::size_t page = 2 << 20;
  if (std::align(page, page, array, bytes) == nullptr) return;
  ::madvise(array, bytes / page * page, MADV_HUGEPAGE);  // only advice, so failure is harmless
}

}  // namespace layercheck::detail
