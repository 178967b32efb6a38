#pragma once

// What the hypotheses of a nonlinear problem are decided on.

#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/nonlinear.hpp"

namespace layercheck::detail {

/// Of x, and of each atom on one level u of a sketch. A shifted one may read any level.
NamedRanges ranges_of(const System& system, const Sketch& sketch, const Solution<double>& u);

/// The linearisation whose signs decide the comparison principle.
System comparison_form(const System& system);

}  // namespace layercheck::detail
