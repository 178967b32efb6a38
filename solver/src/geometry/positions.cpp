// From distances to x, as a number and as text.

#include <fmt/format.h>

#include <bit>

#include "layercheck/detail/clones.hpp"
#include "layercheck/detail/precise.hpp"
#include "layercheck/formula.hpp"
#include "layercheck/mesh.hpp"

namespace layercheck {
namespace {

LAYERCHECK_CLONED void place(std::span<const Point> points, double left, double right, double* x) {
  for (std::size_t j = 0; j < points.size(); ++j) {
    const double offset = points[j].offset();
    x[j] = (std::bit_cast<std::int64_t>(offset) < 0 ? right : left) + offset + points[j].rest();
  }
}

}  // namespace

std::string position_text(const Mesh& mesh, std::size_t j) {
  const Point node = mesh.nodes[j];
  const double end = node.end() == End::left ? mesh.left : mesh.right;
  constexpr double few_doubles = 1e-10;  // of x; so short a step keeps six digits
  if (mesh.steps[std::min(j, mesh.intervals() - 1)] < few_doubles * node.distance())
    return node
        .x(detail::precise_value(Formula::number(mesh.left)),
           detail::precise_value(Formula::number(mesh.right)))
        .str(32);
  if (node.distance() == 0 || node.distance() > 1e-4 * std::abs(end))
    return fmt::format("{}", mesh.x(j));
  const Formula offset =
      Formula::number(node.end() == End::left ? node.distance() : -node.distance());
  return decimal_text(Formula::number(end) + offset, 150);
}

void detail::positions(std::span<const Point> points, double left, double right, double* x) {
  place(points, left, right, x);
}

}  // namespace layercheck
