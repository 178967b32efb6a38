#pragma once

#include "layercheck/verify.hpp"
#include "measure/claims/trials.hpp"

namespace layercheck::detail {

/// Its first measured figure, if it has any, is the constant. docs/claims.md states the rule.
CheckResult judge_inequality(Trials& trials, const Itinerary& plan);

}  // namespace layercheck::detail
