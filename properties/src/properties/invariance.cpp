// Properties that compare one solve with another.

#include <numeric>

#include "data.hpp"
#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/results.hpp"

namespace layercheck::properties {
namespace {

// 3 U - 2 V against W carries six solves' rounding, and a mirror image two; about twice that is
// allowed.
constexpr double superposed_solves = 10;
constexpr double mirrored_solves = 4;

using detail::solve_checked;

}  // namespace

Finding linearity(const Subject& subject, const Task& task) {
  // With a jump that is kept in view, the mesh stays the same.
  const auto one = [](const Formula& f) {
    return detail::holds_jump(f) ? 1 + Formula(Op::multiply, {0, f}) : Formula(1);
  };
  const Task mixed =
      detail::with_sources(subject, task, [](const Formula& f) { return 3 - 2 * f; });
  return detail::stays_within(
      task,
      {{solve_checked(subject, mixed)},
       {solve_checked(subject, detail::with_sources(subject, task, one)), -3},
       {solve_checked(subject, task), 2}},
      {0, 0}, superposed_solves, "by superposition");
}

Finding symmetry(const Subject& subject, const Task& given) {
  Task task = given;
  Task mirrored = given;
  // A mesh that follows a rough solution, the user or interior points is mirrored by hand.
  if (!task.system.is_linear() || detail::has_users_mesh(task.method) ||
      !find_layers(detail::outline_of(task.system), task.method).points.empty()) {
    Mesh mesh = solve_checked(subject, task).solution.mesh;
    // A source halfway between two nodes would go to the left one both times.
    for (const InteriorPoint& point : detail::interior_of(task.system).points)
      mesh.nodes[std::clamp<std::size_t>(mesh.nearest_node(point.at), 1, mesh.intervals() - 1)] =
          point.at;
    task = detail::on_nodes(given, mesh);
    std::ranges::reverse(mesh.nodes);
    for (Point& node : mesh.nodes)
      node = Point::precisely(node.end() == End::left ? End::right : End::left, -node.offset(),
                              -node.rest());
    mirrored = detail::on_nodes(given, mesh);
  }
  std::vector<std::size_t> order(task.system.size());
  std::iota(order.rbegin(), order.rend(), 0);
  mirrored.system = renumber(reflect(task.system), order);
  return detail::stays_within(
      task,
      {{solve_checked(subject, task)},
       {.level = solve_checked(subject, mirrored), .weight = -1, .reversed = true}},
      {0, 0}, mirrored_solves, "after reflection and renumbering");
}

}  // namespace layercheck::properties
