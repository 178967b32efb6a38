#include "layercheck/internal/rounding.hpp"

#include <fmt/format.h>

#include "data.hpp"
#include "layercheck/internal/precise.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/solve.hpp"

namespace layercheck::properties {

Finding rounding(const Subject& subject, const Task& task) {
  const Computed computed = detail::solve_checked(subject, task);
  const std::vector<double>& values = computed.solution.values;
  const auto wide =
      solve(make_problem<detail::Float57>(task.system), computed.solution.mesh, task.method.scheme);
  std::vector<double> error;
  error.reserve(values.size());
  for (std::size_t r = 0; r < values.size(); ++r) {
    error.push_back(std::abs(values[r] - detail::convert<double>(wide.values[r])));
  }
  const auto r = std::size_t(std::ranges::max_element(error) - error.begin());
  const double norm = detail::max_norm(values);
  // Extrapolation adds the rounding of two solves, one of them doubled and twice as long.
  return {error[r] <= 5 * computed.rounding * norm,
          fmt::format("{} is off by `{:.3g}` from the same scheme in 57 digits",
                      detail::describe_entry(task, computed.solution, r), error[r]),
          norm > 0 ? error[r] / norm : 0};
}

}  // namespace layercheck::properties
