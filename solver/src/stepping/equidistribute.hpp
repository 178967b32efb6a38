#pragma once

// A mesh that is iterated with the solution [Kopteva and Stynes 2001].

#include "layercheck/computed.hpp"
#include "layercheck/method.hpp"

namespace layercheck::detail {

/// From `mesh` to one on which the monitor has the same integral over each step. In time it is the
/// monitor's largest value over all levels. Throws NoAnswer if the iteration does not come near.
Mesh equidistributed(const System& system, const Method& method, Mesh mesh,
                     const std::function<Computed(const Mesh&)>& solve);

}  // namespace layercheck::detail
