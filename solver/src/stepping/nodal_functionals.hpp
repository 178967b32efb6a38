#pragma once

// Functionals of values at the nodes of a mesh: the trapezoidal rule, and linear interpolation.

#include "layercheck/internal/far_terms.hpp"

namespace layercheck::detail {

/// The mesh must outlive them.
Cells<double> cells_of(const Mesh& mesh, const System& system);

/// A state for FarTerms. Slopes are central differences, and one-sided at the ends.
struct NodalState {
  const Mesh& mesh;
  std::size_t m;
  const std::vector<double>& values;

  double operator()(int order, std::size_t k, std::size_t j) const {
    if (order == 0) return values[j * m + k];
    const std::size_t before = j - std::size_t(j > 0);
    const std::size_t after = std::min(j + 1, mesh.intervals());
    return (values[after * m + k] - values[before * m + k]) /
           (mesh.steps[before] + (after > before + 1 ? mesh.steps[j] : 0));
  }
};

}  // namespace layercheck::detail
