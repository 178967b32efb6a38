#pragma once

#include "lowered.hpp"

namespace layercheck::detail {

/// With every leaf for which `vanishes` holds set to 0, and without the terms that this removes.
Formula with_zeros(const Formula& f, const std::vector<Leaf>& leaves,
                   const std::function<bool(const Leaf&)>& vanishes);
/// Whether it is a sum of the live leaves, each with a factor that holds none, and of a rest.
bool is_linear_row(const Formula& residual);

/// A stencil's row leaves out the weight of its `own` unknown at its own node.
CompiledRow compile_row(const Formula& residual, const std::vector<Leaf>& leaves,
                        std::optional<std::size_t> own);
Program compile_with(const std::vector<Formula>& formulas, const std::vector<Leaf>& leaves);

}  // namespace layercheck::detail
