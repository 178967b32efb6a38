#include <fmt/format.h>

#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/properties.hpp"

namespace layercheck::properties {
namespace {

constexpr double step_rounding = 1e-14;  // a handful of roundings
constexpr double ratio_rounding =
    1e-9;  // a graded step is a difference of nodes, and loses N roundings

/// The paper's section 4, written out apart from the mesh builder.
Finding follows_the_paper(const Mesh& mesh, const Task& task, const LayerStructure& structure) {
  const std::size_t N = task.N;
  const double scale = task.method.sigma * std::log(double(N));
  const double tau2 = std::min(mesh.length() / 2, scale * structure.layers[1].width);
  const double tau1 = std::min(tau2 / 2, scale * structure.layers[0].width);
  for (std::size_t j = 0; j < N; ++j) {
    const double expected = (j < N / 4   ? 4 * tau1
                             : j < N / 2 ? 4 * (tau2 - tau1)
                                         : 2 * (mesh.length() - tau2)) /
                            double(N);
    const double step = mesh.steps[structure.layers[0].end == End::left ? j : N - 1 - j];
    if (std::abs(step - expected) <= step_rounding * expected) continue;
    return {false, fmt::format("step {} of {} is `{:.6g}`, but the transition points give `{:.6g}`",
                               j + 1, N, step, expected)};
  }
  return {};
}

}  // namespace

Finding mesh_invariants(const Subject& subject, const Task& task) {
  const Mesh mesh = detail::solve_checked(subject, task).solution.mesh;
  if (mesh.intervals() != task.N || mesh.nodes.size() != task.N + 1) {
    return {false, fmt::format("the mesh has {} intervals, not {}", mesh.intervals(), task.N)};
  }
  for (std::size_t j = 0; j < task.N; ++j) {
    const double between = gap(mesh.nodes[j], mesh.nodes[j + 1], mesh.length());
    // Each node carries a few roundings of its distance from the end.
    const double slack =
        2e-15 * (mesh.nodes[j].distance() + mesh.nodes[j + 1].distance() + mesh.steps[j]);
    if (std::abs(between - mesh.steps[j]) <= slack) continue;
    return {false, fmt::format("step {} is `{:.6g}`, but its nodes are `{:.6g}` apart", j + 1,
                               mesh.steps[j], between)};
  }
  const double coarsest = detail::max_norm(mesh.steps) * double(task.N) / mesh.length();
  if (detail::has_users_mesh(task.method)) return {};
  const LayerStructure structure = find_layers(detail::outline_of(task.system), task.method);
  for (const InteriorPoint& point : structure.points) {
    const std::size_t j = mesh.nearest_node(point.at);
    if (std::abs(gap(mesh.nodes[j], point.at, mesh.length())) <=
            ratio_rounding * mesh.steps[std::min(j, task.N - 1)] ||
        detail::mesh_kind(task.method.mesh).grading == detail::Grading::none)
      continue;
    return {false,
            "there is no node at " + detail::describe(locate(point.at, mesh.left, mesh.right))};
  }
  if (!structure.points.empty()) return {};
  // Half of the steps are spread evenly, and each layer has its share of the rest.
  const double allowed = structure.layers.size() > 2 ? 2.0 * double(structure.layers.size()) : 2;
  if (coarsest > allowed + ratio_rounding) {
    return {false, fmt::format("the longest step is `{:.4g}` times the mean one", coarsest)};
  }
  const bool papers = detail::mesh_kind(task.method.mesh).is_papers &&
                      structure.layers.size() == 2 &&
                      structure.layers[0].end == structure.layers[1].end;
  Finding finding = papers ? follows_the_paper(mesh, task, structure) : Finding{};
  finding.measure = coarsest;
  return finding;
}

}  // namespace layercheck::properties
