#pragma once

// What the hypotheses of a nonlinear problem are decided on.

#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/nonlinear.hpp"

namespace layercheck::detail {

/// Of x, and of each unknown_symbol on this solution.
NamedRanges ranges_of(const Solution<double>& u);

/// The linearisation whose signs decide the comparison principle.
System comparison_form(const System& system);

}  // namespace layercheck::detail
