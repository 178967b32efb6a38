#pragma once

#include "layercheck/mesh.hpp"

namespace layercheck::detail {

bool same_steps(const Mesh& a, const Mesh& b);

/// The linear or bilinear interpolant at the nodes of another mesh.
std::vector<double> values_on(const Solution<double>& u, const Mesh& onto);

/// `values_on` for many time levels: it locates the nodes anew only when a mesh has moved.
class Interpolator {
 public:
  /// Valid until the next call.
  const std::vector<double>& operator()(const Solution<double>& u, const Mesh& onto);

 private:
  Mesh from_, to_;
  std::vector<double> values_;
  std::vector<std::pair<std::size_t, double>> places_;  // the step, and the share of it
};

}  // namespace layercheck::detail
