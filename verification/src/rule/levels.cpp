#include "judge.hpp"

namespace layercheck::detail {

Verdict judge_levels(const std::vector<double>& suprema) {
  if (!std::isfinite(max_norm(suprema))) return Verdict::fail;
  const std::size_t n = suprema.size();
  if (n < 3) return Verdict::inconclusive;
  if (suprema[n - 1] <= 1.1 * *std::max_element(suprema.begin(), suprema.end() - 1) + 1e-9)
    return Verdict::pass;
  // Even a quarter power of a parameter more than doubles twice.
  return suprema[n - 1] > 2 * suprema[n - 2] && suprema[n - 2] > 2 * suprema[n - 3]
             ? Verdict::fail
             : Verdict::inconclusive;
}

}  // namespace layercheck::detail
