#include "judge.hpp"

namespace layercheck::detail {

Verdict judge_levels(const std::vector<double>& suprema) {
  constexpr double level = 1.1;  // a logarithm still adds a third from 1e-6 to 1e-8
  constexpr double growth = 2;   // even a quarter power of a parameter triples in each step
  if (!std::isfinite(max_norm(suprema))) return Verdict::fail;
  const std::size_t n = suprema.size();
  if (n < 3) return Verdict::inconclusive;
  if (suprema[n - 1] <=
      level * *std::max_element(suprema.begin(), suprema.end() - 1) + negligible_error)
    return Verdict::pass;

  return suprema[n - 1] > growth * suprema[n - 2] && suprema[n - 2] > growth * suprema[n - 3]
             ? Verdict::fail
             : Verdict::inconclusive;
}

}  // namespace layercheck::detail
