// One transition point per layer, and half of the steps outside all layers.
// For two layers at one end this is the paper's mesh.
// See [Miller, O'Riordan and Shishkin 1996].

#include "builders.hpp"

namespace layercheck::detail {

Mesh shishkin_mesh(const MeshRequest& request) {
  const Sides sides(request);
  std::array<std::vector<Point>, 2> corners;
  std::array<std::vector<std::size_t>, 2> counts;
  std::size_t coarse = request.N;
  for (const End end : {End::left, End::right}) {
    const auto side = std::size_t(end);
    const std::vector<double>& scales = sides.scales.at(side);
    // From the widest layer inwards; a cap that binds makes the steps on both its sides equal.
    double cap = sides.reach;
    for (std::size_t k = scales.size(); k > 0; --k) {
      const std::size_t up_to_here = sides.fine_steps * k / scales.size();
      const std::size_t inner = sides.fine_steps * (k - 1) / scales.size();
      const double tau =
          std::min(cap, scales[k - 1] * std::log(double(request.N * request.pieces)));
      corners.at(side).emplace_back(end, tau);
      counts.at(side).push_back(up_to_here - inner);
      coarse -= up_to_here - inner;
      cap = tau * double(inner) / double(up_to_here);
    }
    corners.at(side).emplace_back(end, 0);
  }
  std::ranges::reverse(corners[0]);
  std::ranges::reverse(counts[0]);
  counts[0].push_back(coarse);
  corners[0].insert(corners[0].end(), corners[1].begin(), corners[1].end());
  counts[0].insert(counts[0].end(), counts[1].begin(), counts[1].end());
  return piecewise_uniform_mesh(request.problem.left, request.problem.right, corners[0], counts[0]);
}

extern const MeshKind shishkin_kind{"shishkin", "Shishkin", Grading::piecewise, shishkin_mesh,
                                    true};

}  // namespace layercheck::detail
