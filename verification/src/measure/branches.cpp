#include "branches.hpp"

#include <fmt/format.h>

#include "layercheck/internal/on_rectangle.hpp"
#include "layercheck/internal/other_solutions.hpp"
#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail {

std::string other_solution(const System& system, const Solution<double>& computed,
                           const Reference& truth, const std::string& label) {
  constexpr double distinct = 1e-4;  // of the norm; nearer solutions are about to merge in a fold
  constexpr double nearer = 0.25;    // of the distance to ours
  constexpr int digits = 7;
  if (!may_have_branches(system)) return "";
  const auto distance_to = [&](const Reference& solution) {
    std::vector<double> errors = values_on(solution, computed.mesh);
    std::ranges::transform(errors, computed.values, errors.begin(), std::minus());
    return max_norm(errors);
  };
  const double distance = distance_to(truth);
  if (distance <= distinct * truth.norm()) return "";
  const std::optional<Reference> other = solution_near(system, computed, digits);
  if (!other || !(distance_to(*other) < nearer * distance)) return "";
  return fmt::format(
      "for {}, the solver approaches another true solution, with {}, than the one that is followed "
      "here, with {}. To verify it against that one, describe it under [guess].",
      label, values_in_the_middle(system, *other), values_in_the_middle(system, truth));
}

}  // namespace layercheck::detail
