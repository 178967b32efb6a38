#pragma once

// What the hypotheses of a nonlinear problem are decided on.

#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/nonlinear.hpp"

namespace layercheck::detail {

/// Of x, and of each atom on one level u of a sketch. A shifted one may read any level.
NamedRanges ranges_of(const System& system, const Sketch& sketch, const Solution<double>& u);

/// Of the value of each unknown, on all levels of a sketch.
NamedRanges ranges_of_values(const Sketch& sketch);

/// The linearisation whose signs decide the comparison principle.
System comparison_form(const System& system);

}  // namespace layercheck::detail
