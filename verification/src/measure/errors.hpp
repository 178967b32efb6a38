#pragma once

// True errors of one discrete solution.

#include <array>

#include "layercheck/reference.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {

struct Peak {
  double error = 0;
  Point at = {};
  double printing = 0;  ///< how much of it may be due to the digits that were printed
};

/// Of one component: [nodal, global][inside the layers, outside them].
using Peaks = std::array<std::array<Peak, 2>, 2>;

/// How far from each end the layers reach: to where the widest has decayed to 1/N^2.
std::array<double, 2> layer_reach(const std::vector<Layer>& layers, std::size_t N);

/// The global error is sampled inside every mesh interval and inside every element of the
/// reference, which resolves the layers whether or not the mesh does; its peak is then refined.
std::vector<Peaks> measure_errors(const Computed& computed, const Reference& truth,
                                  const std::array<double, 2>& reach, bool global = true);

/// The doubt in each value from the printing of it and of its x.
std::vector<double> printing_doubt(const Computed& computed);

/// Runs the subject on a cell, and names the cell in whatever it throws.
Computed solve_cell(const Subject& subject, const Task& task, const std::string& row);

}  // namespace layercheck::detail
