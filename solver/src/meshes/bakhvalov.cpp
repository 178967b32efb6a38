// Bakhvalov's mesh by equidistribution: half of the steps follow a constant density, and half
// the layer functions exp(-distance / (sigma width)).
// The mesh of [Bakhvalov 1969], built by equidistribution as in [Linss 2010].

#include "builders.hpp"

namespace layercheck::detail {

std::vector<double> equidistribute(const std::vector<double>& scales, double flat, double extent,
                                   std::size_t count) {
  std::vector<double> weights;
  weights.reserve(scales.size());
  for (const double scale : scales) {
    weights.push_back((1 - flat) / double(scales.size()) / -std::expm1(-extent / scale));
  }
  std::vector<double> distances{0};
  distances.reserve(count + 1);
  for (std::size_t j = 1; j < count; ++j) {
    // The mass is concave in s, so Newton's method rises monotonically from the last node.
    double s = distances.back();
    for (int iteration = 0; iteration < 1000; ++iteration) {
      double mass = flat * s / extent;
      double density = flat / extent;
      for (std::size_t k = 0; k < scales.size(); ++k) {
        const double rise = -std::expm1(-s / scales[k]);
        mass += weights[k] * rise;
        density += weights[k] * (rise < 0.5 ? 1 - rise : std::exp(-s / scales[k])) / scales[k];
      }
      const double missing = double(j) / double(count) - mass;
      if (missing < 1e-15) break;
      s += missing / density;
    }
    distances.push_back(s);
  }
  distances.push_back(extent);
  return distances;
}

Mesh bakhvalov_mesh(const MeshRequest& request) {
  const Sides sides(request);
  if (sides.empty()) return uniform_mesh(request);
  std::vector<Point> nodes;
  for (const End end : {End::left, End::right}) {
    const std::vector<double>& scales = sides.scales.at(std::size_t(end));
    if (scales.empty()) continue;
    std::vector<double> part = equidistribute(scales, 0.5, 2 * sides.reach, 2 * sides.fine_steps);
    if (end == End::right) std::ranges::reverse(part);
    if (!nodes.empty()) nodes.pop_back();
    for (const double s : part) nodes.push_back(Point(end, s).nearest(request.length()));
  }
  return mesh_through(request.problem.left, request.problem.right, std::move(nodes));
}

extern const MeshKind bakhvalov_kind{"bakhvalov", "Bakhvalov", Grading::continuous, bakhvalov_mesh};

}  // namespace layercheck::detail
