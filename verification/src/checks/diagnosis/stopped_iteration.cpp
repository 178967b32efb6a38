// Iterations as people write them, replayed: one that leaves this very error is the cause.

#include <fmt/format.h>

#include "diagnosis.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail {

std::string stopped_iteration(const Instance& instance, const std::vector<Point>& points,
                              const Vector& error) {
  constexpr int most_steps = 12;
  constexpr double alike = 0.15;           // the replay is of first order, on a coarse mesh
  constexpr std::size_t least_points = 8;  // fewer would fit anything
  System system = instance.task.system;
  if (system.is_linear() || needs_full_problem(system) || points.size() < least_points) return "";
  system.guess.clear();
  const std::size_t m = system.size();
  const std::vector<std::pair<const char*, std::vector<Formula>>> starts{
      {"zero", std::vector<Formula>(m)},
      {"a straight line", starting_points(system)[0]},
      {"one", std::vector<Formula>(m, 1)}};
  std::string found;
  double best = alike * max_norm(error);
  for (const bool lagged : {false, true}) {
    for (const auto& [name, start] : starts) {
      const std::vector<Solution<double>> left =
          iteration_errors(instance.task.system, start, lagged, most_steps);
      for (std::size_t k = 0; k < left.size(); ++k) {
        const double misfit = max_norm(combine(interpolate(left[k], points), -1, error));
        if (!(misfit < best)) continue;
        best = misfit;
        found = fmt::format(
            "the iteration is stopped early: {} from {} leaves this error after {} step{}.",
            lagged ? "a fixed-point iteration" : "Newton's method", name, k + 1, k == 0 ? "" : "s");
      }
    }
  }
  return found;
}

}  // namespace layercheck::detail
