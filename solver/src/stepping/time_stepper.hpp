#pragma once

#include "layercheck/subject.hpp"

namespace layercheck::detail {

/// The initial level on this mesh; each further one is computed when it is asked for, and throws
/// NoAnswer if it cannot be.
Computed start_in_time(const System& system, const Mesh& mesh, const Method& method, std::size_t M);

}  // namespace layercheck::detail
