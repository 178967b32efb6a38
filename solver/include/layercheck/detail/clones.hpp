#pragma once

#include <cstddef>  // defines __GLIBC__

// Compiles an inner loop twice, to be chosen by the processor at start-up. Wider vectors change no
// digit. GCC 12 loses exceptions that leave such a function, so none may throw.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__) && !defined(LAYERCHECK_PORTABLE)
#define LAYERCHECK_CLONED [[gnu::target_clones("avx2", "default")]]
#else
#define LAYERCHECK_CLONED
#endif

// Says that a loop's arrays do not overlap; with many of them, GCC would not test that itself.
#if defined(__GNUC__) && !defined(__clang__)
#define LAYERCHECK_INDEPENDENT _Pragma("GCC ivdep")
#else
#define LAYERCHECK_INDEPENDENT
#endif
