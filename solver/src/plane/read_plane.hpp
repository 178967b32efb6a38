#pragma once

#include "layercheck/system.hpp"

namespace layercheck::detail {

/// read_system and with_names_checked, for a scope that is planar.
System read_plane(const std::vector<Typed>& equations, const std::vector<Typed>& boundary,
                  const Scope& scope);
Formula plane_formula(const Formula& parsed, const Typed& source, const Scope& scope, bool varies);

}  // namespace layercheck::detail
