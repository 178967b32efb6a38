#include "measure/decomposition.hpp"

#include <algorithm>
#include <numeric>

#include "layercheck/decomposition.hpp"

namespace layercheck::detail {

double crossing_point(int s, double eps1, double eps2, double alpha) {
  if (eps1 == eps2) return s * eps1 / alpha;
  return s * eps1 * eps2 * std::log(eps2 / eps1) / (alpha * (eps2 - eps1));
}

System in_papers_order(const System& original) {
  System system = normalize(original);
  if (value_of(substitute(system.convection[0][0], {{"x", system.left}})) < 0)
    system = reflect(system);
  std::vector<std::size_t> order(system.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return value_of(system.diffusion[i]); });
  return renumber(system, order);
}

Decomposition decompose(const System& original, double eps1, double eps2, double alpha,
                        int digits) {
  System system = in_papers_order(original);
  system.diffusion = {Formula::number(eps1), Formula::number(eps2)};
  const Reference smooth = solve_reference(smooth_problem(system), digits);
  return {system, eps1,   eps2,
          alpha,  smooth, solve_reference(layer_problem(system, smooth), digits)};
}

}  // namespace layercheck::detail
