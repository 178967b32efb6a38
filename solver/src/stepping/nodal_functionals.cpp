#include "nodal_functionals.hpp"

#include "layercheck/internal/precise.hpp"

namespace layercheck::detail {

std::function<Cells<double>::Place(const Formula&)> locator_of(const Mesh& joints,
                                                               const System& system) {
  return [&joints, left = precise_value(system.left),
          right = precise_value(system.right)](const Formula& x) {
    const Point point = point_at(precise_value(x), left, right);
    const std::size_t step = joints.step_at(point);
    const double after = gap(point, joints.nodes[step + 1], joints.length());
    return std::pair(step, after <= 0 ? 1
                                      : std::clamp(gap(joints.nodes[step], point, joints.length()) /
                                                       joints.steps[step],
                                                   0.0, 1.0));
  };
}

Cells<double> cells_of(const Mesh& mesh, const System& system) {
  Cells<double> cells{{0, 1},
                      {0.5, 0.5},
                      1,
                      mesh.steps,
                      std::vector<double>(mesh.nodes.size()),
                      mesh.nodes,
                      locator_of(mesh, system)};
  positions(mesh.nodes, mesh.left, mesh.right, cells.x.data());
  return cells;
}

}  // namespace layercheck::detail
