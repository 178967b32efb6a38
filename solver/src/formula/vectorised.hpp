#pragma once

#include "layercheck/detail/program.hpp"

namespace layercheck::detail {

/// out[j] = step(a[j], b[j]), several at a time where the processor and the C library allow.
void perform_all(const Instruction& step, const double* a, const double* b, double* out,
                 std::size_t count);

}  // namespace layercheck::detail
