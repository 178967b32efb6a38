#pragma once

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace layercheck::detail {

/// While it lives, results below 1e-308 are 0 in this thread. Weights against a strong flow decay
/// through that range, in which an x86 processor is a hundred times slower.
class WithoutSubnormals {
 public:
  WithoutSubnormals(const WithoutSubnormals&) = delete;
  WithoutSubnormals& operator=(const WithoutSubnormals&) = delete;
#if defined(__SSE2__)
  WithoutSubnormals() : before_(_MM_GET_FLUSH_ZERO_MODE()) {
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
  }
  ~WithoutSubnormals() { _MM_SET_FLUSH_ZERO_MODE(before_); }

 private:
  unsigned before_;
#else
  WithoutSubnormals() {}  // NOLINT(modernize-use-equals-default): or it would count as unused
#endif
};

}  // namespace layercheck::detail
