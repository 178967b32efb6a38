#include "layercheck/internal/traits.hpp"

#include "layercheck/internal/nonlinear.hpp"

namespace layercheck::detail {

static bool is_semilinear(const System& system) {
  const System linear = linearised(system);
  for (std::size_t i = 0; i < system.size(); ++i) {
    if (holds_unknowns(linear.diffusion[i]) ||
        std::ranges::any_of(linear.convection[i], holds_unknowns) ||
        holds_unknowns(system.at_left[i].nonlinear + system.at_right[i].nonlinear))
      return false;
  }
  return true;
}

Traits traits_of(const System& system) {
  Traits traits{.coordinates = {"x"},
                .counts = {"N"},
                .in_time = system.evolves(),
                .linear = system.is_linear(),
                .semilinear = system.is_linear() || is_semilinear(system),
                .shifted = !system.shifts.empty(),
                .has_sources = !system.sources.empty()};
  if (traits.in_time) {
    traits.coordinates.emplace_back("t");
    traits.counts.emplace_back("M");
  }
  return traits;
}

}  // namespace layercheck::detail
