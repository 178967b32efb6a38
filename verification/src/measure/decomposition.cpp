#include "measure/decomposition.hpp"

#include "layercheck/decomposition.hpp"
#include "layercheck/parallel.hpp"

namespace layercheck::detail {

std::vector<double> Decomposition::points() const {
  std::vector<double> result{length()};
  for (const Point& point : layer.resolving_points(6))
    result.push_back(point.distance_from(End::left, result[0]));
  for (const Point& point : smooth.resolving_points(6))
    result.push_back(point.distance_from(End::left, result[0]));
  return result;
}

double crossing_point(int s, double eps1, double eps2, double alpha) {
  if (eps1 == eps2) return s * eps1 / alpha;
  return s * eps1 * eps2 * std::log(eps2 / eps1) / (alpha * (eps2 - eps1));
}

Decomposition decompose(const System& original, double eps1, double eps2, double alpha,
                        int digits) {
  System system = normalize(original);
  if (value_of(substitute(system.convection[0][0], {{"x", system.left}})) < 0)
    system = reflect(system);
  if (value_of(system.diffusion[0]) > value_of(system.diffusion[1]))
    system = renumber(system, {1, 0});
  system.diffusion = {Formula::number(eps1), Formula::number(eps2)};
  const Reference smooth = solve_reference(smooth_problem(system), digits);
  return {system, eps1,   eps2,
          alpha,  smooth, solve_reference(layer_problem(system, smooth), digits)};
}

Levels decompose_at_levels(const System& system, double alpha) {
  // A third derivative at eps1 = 1e-8 costs 24 digits, and differentiating the series 6 more.
  constexpr int digits = 32;
  const std::vector<std::pair<double, double>> pairs{
      {1e-2, 2e-2}, {1e-2, 0.1},  {1e-2, 0.2}, {1e-4, 2e-4}, {1e-4, 1e-2}, {1e-4, 0.2},
      {1e-6, 2e-6}, {1e-6, 1e-3}, {1e-6, 0.2}, {1e-8, 2e-8}, {1e-8, 1e-4}, {1e-8, 0.2}};
  std::vector<std::vector<Decomposition>> found(pairs.size());
  for_each_index(pairs.size(), [&](std::size_t k) {
    found[k].push_back(decompose(system, pairs[k].first, pairs[k].second, alpha, digits));
  });
  Levels levels(pairs.size() / 3);
  for (std::size_t k = 0; k < pairs.size(); ++k) levels[k / 3].push_back(found[k][0]);
  return levels;
}

}  // namespace layercheck::detail
