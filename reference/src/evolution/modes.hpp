#pragma once

#include "nodes.hpp"

namespace layercheck::detail {

/// Of the differentiation matrix without node 0; one of each conjugate pair.
std::vector<Radau::Mode> modes_of(const Lagrange& basis);

}  // namespace layercheck::detail
