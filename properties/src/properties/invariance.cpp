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
  const Task mixed = detail::with_sources(task, [](const Formula& f) { return 3 - 2 * f; });
  return detail::stays_within(task,
                              {{solve_checked(subject, mixed)},
                               {solve_checked(subject, detail::with_sources(task, one)), -3},
                               {solve_checked(subject, task), 2}},
                              {0, 0}, superposed_solves, "by superposition");
}

Finding symmetry(const Subject& subject, const Task& task) {
  const Computed given = solve_checked(subject, task);
  Task mirrored = task;
  // Other meshes need not be their own mirror images, so they are handed over.
  if (!task.system.is_linear() || detail::has_users_mesh(task.method) ||
      !find_layers(detail::outline_of(task.system), task.method).points.empty()) {
    Mesh mesh = given.solution.mesh;
    std::ranges::reverse(mesh.nodes);
    for (Point& node : mesh.nodes)
      node = Point::precisely(node.end() == End::left ? End::right : End::left, -node.offset(),
                              -node.rest());
    mirrored = detail::on_nodes(task, mesh);
  }
  std::vector<std::size_t> order(task.system.size());
  std::iota(order.rbegin(), order.rend(), 0);
  mirrored.system = renumber(reflect(task.system), order);
  return detail::stays_within(
      task, {{given}, {.level = solve_checked(subject, mirrored), .weight = -1, .reversed = true}},
      {0, 0}, mirrored_solves, "after reflection and renumbering");
}

}  // namespace layercheck::properties
