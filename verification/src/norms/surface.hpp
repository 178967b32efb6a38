#pragma once

// A computed solution on a rectangle between its nodes, and the norms of its error.

#include "layercheck/internal/grid_program.hpp"
#include "norms.hpp"

namespace layercheck::detail {

/// A derivative of the interpolant at ascending x and y, laid out like Solution::values. Throws
/// WrongAnswer where triangles leave a hole.
std::vector<double> interpolant_on(const Computed& computed, const GridPoints& points,
                                   Orders orders = {});
/// The nodes and the joints of the reference along one axis, with each of its elements in parts.
std::vector<Point> cuts_along(const Mesh& mesh, const Reference& truth, std::size_t axis,
                              std::size_t parts);

std::vector<ComponentError> plane_nodal_errors(const Comparison& c);
std::vector<ComponentError> plane_global_errors(const Comparison& c);
/// The root of the integral of e^2, and of each diffusion to that power times a slope's square.
std::vector<ComponentError> plane_root_of_squares(const Comparison& c, double power);
std::vector<ComponentError> plane_scaled_derivative(const Comparison& c);

}  // namespace layercheck::detail
