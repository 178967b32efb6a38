#include "layercheck/internal/traits.hpp"

#include "layercheck/internal/nonlinear.hpp"
#include "linear_form.hpp"

namespace layercheck::detail {

static bool is_semilinear(const System& system) {
  for (std::size_t i = 0; i < system.size(); ++i) {
    if (holds_unknowns(system.diffusion[i]) || holds_slopes(system.nonlinear[i]) ||
        holds_unknowns(system.at_left[i].nonlinear + system.at_right[i].nonlinear))
      return false;
  }
  return std::ranges::none_of(system.shifts, [](const Shift& shift) {
    return shift.order == 1 && (shift.factor.is_zero() || holds_unknowns(shift.factor));
  });
}

Traits traits_of(const System& system) {
  Traits traits{.coordinates = {"x"},
                .counts = {"N"},
                .in_time = system.evolves(),
                .linear = system.is_linear(),
                .semilinear = system.is_linear() || is_semilinear(system),
                .shifted = !system.shifts.empty(),
                .has_sources = !system.sources.empty(),
                .two_point = system.is_two_point(),
                .planar = system.is_planar()};
  if (traits.planar) traits.coordinates.emplace_back("y");
  if (traits.in_time) {
    traits.coordinates.emplace_back("t");
    traits.counts.emplace_back("M");
  }
  return traits;
}

}  // namespace layercheck::detail
