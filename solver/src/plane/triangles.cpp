#include "layercheck/internal/triangles.hpp"

namespace layercheck::detail {

Triangulation::Local Triangulation::local(std::size_t triangle, const Mesh& mesh) const {
  Local seen{};
  for (const std::size_t k : {0U, 1U}) {
    for (const std::size_t axis : {0U, 1U})
      seen.edges[k][axis] =
          gap(vertices[corners[triangle][0]][axis], vertices[corners[triangle][k + 1]][axis],
              mesh.along(axis).length());
  }
  seen.doubled_area = seen.edges[0][0] * seen.edges[1][1] - seen.edges[0][1] * seen.edges[1][0];
  return seen;
}

std::array<double, 3> Triangulation::plane(std::size_t triangle, const Local& local,
                                           const Solution<double>& u, std::size_t i) const {
  const auto value = [&](std::size_t k) {
    return (own_values.empty() ? u.values : own_values)[corners[triangle][k] * u.components + i];
  };
  const auto& [a, b] = local.edges;
  const std::array rises{value(1) - value(0), value(2) - value(0)};
  return {value(0), (rises[0] * b[1] - rises[1] * a[1]) / local.doubled_area,
          (rises[1] * a[0] - rises[0] * b[0]) / local.doubled_area};
}

std::vector<double> Triangulation::sample(const Solution<double>& u, const GridPoints& points,
                                          Orders orders) const {
  constexpr double on_an_edge = 1e-9;  // of the triangle; a point on one belongs to both neighbours
  const std::size_t m = u.components;
  std::vector<std::array<std::size_t, 2>> before(vertices.size());  // the points before each vertex
  for (std::size_t v = 0; v < vertices.size(); ++v) {
    for (const std::size_t axis : {0U, 1U}) {
      const double length = u.mesh.along(axis).length();
      before[v][axis] = std::size_t(
          std::ranges::partition_point(
              points[axis], [&](Point p) { return gap(p, vertices[v][axis], length) > 0; }) -
          points[axis].begin());
    }
  }
  std::vector<double> values(points[0].size() * points[1].size() * m, std::nan(""));
  std::vector<std::array<double, 3>> planes(m);
  for (std::size_t k = 0; k < corners.size(); ++k) {
    std::array<std::pair<std::size_t, std::size_t>, 2> box;
    for (const std::size_t axis : {0U, 1U}) {
      box[axis] = std::minmax(
          {before[corners[k][0]][axis], before[corners[k][1]][axis], before[corners[k][2]][axis]});
      box[axis].second = std::min(box[axis].second + 1, points[axis].size());
    }
    const Local seen = local(k, u.mesh);
    const auto& [a, b] = seen.edges;
    for (std::size_t c = 0; c < m; ++c) planes[c] = plane(k, seen, u, c);
    for (std::size_t i = box[0].first; i < box[0].second; ++i) {
      const double x = gap(vertices[corners[k][0]][0], points[0][i], u.mesh.length());
      for (std::size_t j = box[1].first; j < box[1].second; ++j) {
        const double y = gap(vertices[corners[k][0]][1], points[1][j], u.mesh.y->length());
        const double along_a = (x * b[1] - y * b[0]) / seen.doubled_area;
        const double along_b = (y * a[0] - x * a[1]) / seen.doubled_area;
        if (!(std::min({along_a, along_b, 1 - along_a - along_b}) >= -on_an_edge)) continue;
        for (std::size_t c = 0; c < m; ++c) {
          const auto [value, in_x, in_y] = planes[c];
          values[(i * points[1].size() + j) * m + c] = orders == Orders{}
                                                           ? value + in_x * x + in_y * y
                                                       : orders == Orders{1, 0} ? in_x
                                                       : orders == Orders{0, 1} ? in_y
                                                                                : 0;
        }
      }
    }
  }
  return values;
}

}  // namespace layercheck::detail
