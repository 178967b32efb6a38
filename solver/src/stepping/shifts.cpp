#include "shifts.hpp"

#include "layercheck/internal/interior.hpp"

namespace layercheck::detail {

ShiftedNodes::ShiftedNodes(const Shift& shift, const Mesh& mesh, std::size_t components)
    : forward(mesh.nodes.size()),
      steps_(mesh.steps),
      m_(components),
      unknown_(shift.unknown),
      of_slope_(shift.order == 1),
      distance_(std::abs(value_of(shift.distance))) {
  landings_.reserve(mesh.nodes.size());
  for (const std::optional<Point> point : shifted(mesh.nodes, shift, mesh.length())) {
    landings_.emplace_back();
    if (!point) continue;
    const std::size_t step = mesh.step_at(*point);
    landings_.back() = {
        step,
        std::clamp(gap(mesh.nodes[step], *point, mesh.length()) / mesh.steps[step], 0.0, 1.0)};
  }
}

void ShiftedNodes::add_read(const std::vector<double>& level, double share, double* sums) const {
  for (std::size_t j = 0; j < landings_.size() && share != 0; ++j) {
    if (!lands(j)) continue;
    double value = 0;
    for_each_weight(j, [&](std::size_t column, double weight) { value += weight * level[column]; });
    sums[j] += share * value;
  }
}

}  // namespace layercheck::detail
