// Between distances and x, as a number and as text.

#include "layercheck/internal/positions.hpp"

#include <fmt/format.h>

#include <bit>

#include "layercheck/detail/clones.hpp"
#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/precise.hpp"

namespace layercheck {
namespace {

LAYERCHECK_CLONED void place(std::span<const Point> points, double left, double right, double* x) {
  for (std::size_t j = 0; j < points.size(); ++j) {
    const double offset = points[j].offset();
    x[j] = (std::bit_cast<std::int64_t>(offset) < 0 ? right : left) + offset + points[j].rest();
  }
}

}  // namespace

Point detail::given_node(double x, long double rest, double left, double right) {
  const End end = x - left <= right - x ? End::left : End::right;
  const auto [offset, error] = exact_sum(x, end == End::left ? -left : -right);
  const auto [sum, more] = exact_sum(offset, double(rest));
  return Point::precisely(end, sum, double(rest - double(rest) + more + error));
}

std::optional<double> detail::origin_of(const Computed& computed, std::size_t j) {
  const Mesh& mesh = computed.solution.mesh;
  if (computed.position_doubt.empty()) return std::nullopt;
  return mesh.nodes[j].end() == End::left ? mesh.left : mesh.right;
}

Computed detail::from_true_ends(Computed computed, const System& system) {
  const auto excess = [](const Formula& end) {
    return convert<double>(Precise(value_of(end) - precise_value(end)));
  };
  const auto recount =
      [by = std::array{excess(system.left), excess(system.right)}](Computed& level) {
        if (level.position_doubt.empty()) return;
        for (Point& node : level.solution.mesh.nodes)
          node = node.moved(by.at(std::size_t(node.end())), level.solution.mesh.length());
        level.position_doubt.clear();
      };
  recount(computed);
  watch_levels(computed, [recount](Computed& level, const std::function<bool(Computed&)>& advance) {
    if (!advance(level)) return false;
    recount(level);
    return true;
  });
  return computed;
}

std::string detail::position_text(const Mesh& mesh, std::size_t j, const Formula& left,
                                  const Formula& right) {
  constexpr double few_doubles = 1e-10;  // of the distance; so short a step keeps six digits
  constexpr double near_the_end = 1e-4;  // of the end; so short a distance keeps twelve
  const Point node = mesh.nodes[j];
  const Formula& end = node.end() == End::left ? left : right;
  const double size = std::abs(node.end() == End::left ? mesh.left : mesh.right);
  const double step = mesh.steps[std::min(j, mesh.intervals() - 1)];
  if (step < few_doubles * node.distance())
    return Precise(precise_value(end) + node.offset() + node.rest()).str(32);
  // An end needs the digits of its neighbour.
  const double distance = node.distance() > 0 ? node.distance() : step;
  if (distance > near_the_end * size) return fmt::format("{}", mesh.x(j));
  return decimal_text(end + Formula::number(node.offset()),
                      19 + int(std::log10(size) - std::log10(distance)));
}

std::string position_text(const Mesh& mesh, std::size_t j) {
  return detail::position_text(mesh, j, Formula::number(mesh.left), Formula::number(mesh.right));
}

void detail::positions(std::span<const Point> points, double left, double right, double* x) {
  place(points, left, right, x);
}

}  // namespace layercheck
