// Where a scene looks.

#include "scene.hpp"

namespace layercheck::detail {

std::vector<Formula> roots_within(const Formula& f) {
  if (!f.depends_on_x()) return {};
  const Formula slope = derivative(f);
  const std::set<std::string> names = layercheck::names_in(f);
  if (!slope.is_zero() && !slope.depends_on_x() && names.size() == 1 + names.count("pi"))
    return {-substitute(f, {{"x", 0}}) / slope};
  std::vector<Formula> roots;
  for (const Formula& argument : f.arguments())
    std::ranges::copy(roots_within(argument), std::back_inserter(roots));
  return roots;
}

Site Scene::site_at(Point point) const {
  return {point, interpolant ? interpolant->computed.solution.mesh.step_at(point) : 0};
}

Site Scene::own_site(const Site& site) const {
  if (!interpolant) return site;
  const Mesh& mesh = interpolant->computed.solution.mesh;
  const bool within = site.step < mesh.intervals() &&
                      gap(mesh.nodes[site.step], site.point, length()) >= 0 &&
                      gap(site.point, mesh.nodes[site.step + 1], length()) >= 0;
  return within ? site : site_at(site.point);
}

Point Scene::point_at(const Formula& x) const {
  const auto [low, high] = extent_of(system_, axis_);
  const double before = value_of(substitute(x, values_) - low);
  const double after = value_of(high - substitute(x, values_));
  const End end = before <= after ? End::left : End::right;
  const double distance = std::min(before, after);
  if (!(distance > 0)) return {end, distance < -1e-200 ? std::nan("") : std::max(distance, 0.0)};
  const double offset = end == End::left ? before : -after;
  const Formula exact = substitute(x, values_) - (end == End::left ? low : high);
  return Point::precisely(end, offset, convert<double>(Precise(precise_value(exact) - offset)));
}

// Inside the interval, a share of the distance from the end could swallow a whole layer.
double Scene::edge_doubt(const Site& site) const {
  double scale = site.point.distance();
  if (site.is_node && interpolant)
    return std::min(mesh_accuracy * scale,
                    interpolant->computed.solution.mesh.steps[site.step] / 4);
  for (const PlacedLayer& layer : layers) {
    if (!layer.cause.empty())
      scale = std::min(scale, std::abs(layer.distance(location(site.point))) + layer.width);
  }
  return mesh_accuracy * scale;
}

std::vector<Point> Scene::edges_of_where() const {
  const Bindings turning =
      axis_ == 0 ? Bindings{} : Bindings{{"x", Formula::name("y")}, {"y", Formula::name("x")}};
  std::vector<Point> all;
  for (const auto& alternative : claim.where.alternatives) {
    for (const Filter::Comparison& c : alternative) {
      for (const Formula& x :
           roots_within(substitute(substitute(c.left - c.right, values_), turning))) {
        // A window about it may be of any width, and may leave out its edge.
        const Point root = point_at(x);
        if (!(root.distance() <= length())) continue;
        all.push_back(root);
        for (const double share : {-1e-6, -1e-12, 1e-12, 1e-6})
          all.emplace_back(root.end(), root.distance() * (1 + share));
      }
    }
  }
  return all;
}

Mesh Scene::cuts_along(std::size_t axis) {
  constexpr std::size_t even = 8;
  set_line(axis, {});
  std::vector<Point> all = edges_of_where();
  for (std::size_t k = 0; k <= even; ++k) all.emplace_back(End::left, length() * double(k) / even);
  for (const auto& entry : references_)
    std::ranges::copy(cells_of(entry.second.segments[0].reference).along(axis).nodes,
                      std::back_inserter(all));
  for (const PlacedLayer& layer : layers) {
    for (int k = -2; std::ldexp(layer.width, k) < length() / even; k += k < 5 ? 1 : 4)
      all.push_back(to_point(layer.at(std::ldexp(1, k)), left_, right_));
  }
  if (interpolant)
    std::ranges::copy(interpolant->computed.solution.mesh.nodes, std::back_inserter(all));
  return mesh_through(left_, right_, in_order(std::move(all), length()));
}

std::vector<Point> Scene::points() const {
  constexpr double innermost = 0x1p-30;   // of a width, where a term in x/eps has lost nine digits
  constexpr double through_layers = 1.3;  // a hump of x exp(-x) is then within 1% of a point
  constexpr std::size_t even = 32;
  std::vector<Point> all{{End::right, 0}};
  for (std::size_t k = 0; k < even; ++k) all.emplace_back(End::left, length() * double(k) / even);
  for (const End end : {End::left, End::right}) {
    const bool layered =
        std::ranges::count(layers, end == End::left ? 1 : -1, &PlacedLayer::direction) > 0;
    for (double s = innermost * thinnest(); s < length() / 8;) {
      all.emplace_back(end, s);
      s *= s < thinnest() / 64 ? 8 : layered && s > thinnest() / 2 ? through_layers : 3;
    }
  }
  for (const PlacedLayer& layer : layers) {
    for (double s = layer.width / 64; s < length() / 8 && !layer.cause.empty();) {
      all.push_back(to_point(layer.at(s / layer.width), left_, right_));
      s *= s < 64 * layer.width ? through_layers : 3;
    }
  }
  // A zone may have its peak on its edge, which must then be met in the same way in every row.
  for (const PlacedLayer& layer : layers) {
    for (const double edge :
         {core_widths * layer.width, std::sqrt(layer.width * length()), outer_share * length()}) {
      for (const double side : {1 - 1e-9, 1 + 1e-9}) {
        if (edge * side < length())
          all.push_back(to_point(layer.at(edge * side / layer.width), left_, right_));
      }
    }
  }
  for (const auto& entry : references_) {
    std::ranges::copy(is_planar()
                          ? bisect(cells_of(entry.second.segments[0].reference)).along(axis_).nodes
                          : entry.second.resolving_points(2),
                      std::back_inserter(all));
    for (const Point jump : entry.second.jumps) {
      for (const int side : {-1, 1})
        all.push_back(jump.moved(side * beside_a_jump * thinnest(), length()));
    }
  }
  std::ranges::copy(edges_of_where(), std::back_inserter(all));
  if (interpolant)
    std::ranges::copy(interpolant->computed.solution.mesh.nodes, std::back_inserter(all));
  return in_order(std::move(all), length());
}

}  // namespace layercheck::detail
