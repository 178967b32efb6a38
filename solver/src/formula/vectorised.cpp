#include "vectorised.hpp"

#include <array>

#include "layercheck/detail/clones.hpp"
#include "layercheck/detail/platform.hpp"

namespace layercheck::detail {
namespace {

template <Op Operation>
LAYERCHECK_CLONED void for_all(int exponent, const double* a, const double* b, double* out,
                               std::size_t count) {
  const Instruction step{Operation, 0, 0, exponent};
  for (std::size_t j = 0; j < count; ++j) out[j] = perform(step, a[j], b[j]);
}

}  // namespace

void perform_all(const Instruction& step, const double* a, const double* b, double* out,
                 std::size_t count) {
  static constexpr auto loops = []<std::size_t... Ops>(std::index_sequence<Ops...>) {
    return std::array{for_all<Op(Ops)>...};
  }
  (std::make_index_sequence<operation_count>());
  using platform::Elementary;
  const Elementary function = step.op == Op::sin   ? Elementary::sin
                              : step.op == Op::cos ? Elementary::cos
                                                   : Elementary::exp;
  if ((step.op == Op::sin || step.op == Op::cos || step.op == Op::exp) &&
      platform::in_vectors(function, a, out, count))
    return;
  if (step.exponent == 2) return for_all<Op::multiply>(0, a, a, out, count);
  loops.at(std::size_t(step.op))(step.exponent, a, b, out, count);
}

}  // namespace layercheck::detail
