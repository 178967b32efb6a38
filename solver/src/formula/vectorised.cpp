#include "vectorised.hpp"

#include <algorithm>
#include <array>

#include "layercheck/detail/clones.hpp"

#if defined(__x86_64__) && defined(__GLIBC__)
#define LAYERCHECK_VECTOR_MATHS
#include <immintrin.h>

// The C library's own vector functions, good to 4 units in the last place. Its header declares
// them only under -ffast-math, which would also discard NaN.
extern "C" {
__m256d sin_of_four(__m256d) __asm__("_ZGVdN4v_sin");
__m256d cos_of_four(__m256d) __asm__("_ZGVdN4v_cos");
__m256d exp_of_four(__m256d) __asm__("_ZGVdN4v_exp");
}
#endif

namespace layercheck::detail {
namespace {

template <Op Operation>
LAYERCHECK_CLONED void for_all(int exponent, const double* a, const double* b, double* out,
                               std::size_t count) {
  const Instruction step{Operation, 0, 0, exponent};
  for (std::size_t j = 0; j < count; ++j) out[j] = perform(step, a[j], b[j]);
}

#ifdef LAYERCHECK_VECTOR_MATHS
/// The last few are padded, so that a value does not depend on its place in the run.
[[gnu::target("avx2")]] void in_fours(Op op, const double* a, double* out, std::size_t count) {
  const auto function = op == Op::sin ? sin_of_four : op == Op::cos ? cos_of_four : exp_of_four;
  std::size_t j = 0;
  for (; j + 4 <= count; j += 4) _mm256_storeu_pd(out + j, function(_mm256_loadu_pd(a + j)));
  std::array<double, 4> rest{};
  std::copy(a + j, a + count, rest.begin());
  _mm256_storeu_pd(rest.data(), function(_mm256_loadu_pd(rest.data())));
  std::copy_n(rest.begin(), count - j, out + j);
}
#endif

}  // namespace

void perform_all(const Instruction& step, const double* a, const double* b, double* out,
                 std::size_t count) {
  static constexpr auto loops = []<std::size_t... Ops>(std::index_sequence<Ops...>) {
    return std::array{for_all<Op(Ops)>...};
  }
  (std::make_index_sequence<operation_count>());
#ifdef LAYERCHECK_VECTOR_MATHS
  if ((step.op == Op::sin || step.op == Op::cos || step.op == Op::exp) &&
      __builtin_cpu_supports("avx2")) {
    return in_fours(step.op, a, out, count);
  }
#endif
  if (step.exponent == 2) return for_all<Op::multiply>(0, a, a, out, count);
  loops.at(std::size_t(step.op))(step.exponent, a, b, out, count);
}

}  // namespace layercheck::detail
