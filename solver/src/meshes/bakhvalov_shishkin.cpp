// Shishkin's outermost transition points and coarse region, with the fine regions graded by the
// layer functions.
// See [Linss 2010].

#include "builders.hpp"

namespace layercheck::detail {

Mesh bakhvalov_shishkin_mesh(const MeshRequest& request) {
  Mesh mesh = shishkin_mesh(request);
  const Sides sides(request);
  mesh.transitions.clear();
  for (const End end : {End::left, End::right}) {
    const std::vector<double>& scales = sides.scales.at(std::size_t(end));
    if (scales.empty()) continue;
    const auto node = [&](std::size_t j) { return end == End::left ? j : request.N - j; };
    const double tau = mesh.nodes[node(sides.fine_steps)].distance_from(end, mesh.length());
    // The textbook mesh assumes eps <= 1/N: its last fine step is of size eps, whatever N is.
    // A flat share, which vanishes with eps, keeps every step below 2/N.
    const std::vector<double> graded =
        equidistribute(scales, tau / sides.reach / 2, tau, sides.fine_steps);
    for (std::size_t j = 0; j < sides.fine_steps; ++j) {
      mesh.nodes[node(j)] = Point(end, graded[j]);
      mesh.steps[std::min(node(j), node(j + 1))] = graded[j + 1] - graded[j];
    }
    mesh.transitions.push_back(node(sides.fine_steps));
  }
  return mesh;
}

extern const MeshKind bakhvalov_shishkin_kind{"bakhvalov-shishkin", "Bakhvalov-Shishkin",
                                              Grading::continuous, bakhvalov_shishkin_mesh};

}  // namespace layercheck::detail
