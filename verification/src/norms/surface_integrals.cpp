// The norms on a rectangle that are integrals or hold a derivative. Cells and triangles are cut
// wherever the reference has an element, so the quadrature resolves the layers.

#include "layercheck/internal/on_rectangle.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/internal/triangles.hpp"
#include "surface.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t parts_of_an_element = 2;  // each piece is then a few widths of its layer

/// The error at one point: its value, and its slopes in x and in y.
struct ErrorSite {
  std::array<Location, 2> at;
  std::size_t patch, unknown;
  double weight;  ///< 0 at the edge of a piece
  std::array<double, 3> errors;
  std::array<double, 2> steps;
};

template <class Visit>
void for_each_cell_site(const Comparison& c, bool with_slopes, bool at_edges, Visit visit) {
  constexpr double inside = 1e-6;  // of a piece, so that an edge belongs to it
  constexpr std::size_t lines_at_once = 64;
  const Mesh& mesh = c.computed.solution.mesh;
  const std::size_t m = c.computed.solution.components;
  const std::vector<std::pair<double, double>> rule =
      at_edges ? std::vector<std::pair<double, double>>{{inside, 0}, {0.5, 0}, {1 - inside, 0}}
               : few_gauss_points(c.computed.degree);
  struct Line {
    Location at;
    std::size_t band;
    double weight, step;
  };
  GridPoints points;
  std::array<std::vector<Line>, 2> lines;
  for (const std::size_t axis : {0U, 1U}) {
    const Mesh& own = mesh.along(axis);
    const Mesh pieces =
        mesh_through(own.left, own.right, cuts_along(mesh, c.truth, axis, parts_of_an_element));
    for (std::size_t k = 0; k < pieces.intervals(); ++k) {
      for (const auto& [share, weight] : rule) {
        const Point point = points[axis].emplace_back(pieces.inside(k, share));
        const Location at = locate(point, own.left, own.right);
        lines[axis].push_back({at, c.regions.band_of(axis, at), weight * pieces.steps[k],
                               own.steps[own.step_at(point)]});
      }
    }
  }
  for (std::size_t first = 0; first < points[0].size(); first += lines_at_once) {
    const auto from = points[0].begin() + std::ptrdiff_t(first);
    const GridPoints some{
        {{from, from + std::ptrdiff_t(std::min(lines_at_once, points[0].size() - first))},
         points[1]}};
    std::array<std::vector<double>, 3> errors;
    for (std::size_t k = 0; k < (with_slopes ? 3 : 1); ++k) {
      const Orders orders{int(k == 1), int(k == 2)};
      errors[k] = interpolant_on(c.computed, some, orders);
      std::ranges::transform(errors[k], values_on(c.truth, some, orders), errors[k].begin(),
                             std::minus());
    }
    std::size_t r = 0;
    for (const Line& x : std::span(lines[0]).subspan(first, some[0].size())) {
      for (const Line& y : lines[1]) {
        for (std::size_t i = 0; i < m; ++i, ++r)
          visit(ErrorSite{
              {x.at, y.at},
              Regions::patch_of(x.band, y.band),
              i,
              x.weight * y.weight,
              {errors[0][r], with_slopes ? errors[1][r] : 0, with_slopes ? errors[2][r] : 0},
              {x.step, y.step}});
      }
    }
  }
}

using Polygon = std::vector<std::array<double, 2>>;

/// The parts of a convex polygon before and after a line across one axis.
std::array<Polygon, 2> halves_of(const Polygon& polygon, std::size_t axis, double place) {
  std::array<Polygon, 2> halves;
  for (std::size_t k = 0; k < polygon.size(); ++k) {
    const std::array<double, 2>& a = polygon[k];
    const std::array<double, 2>& b = polygon[(k + 1) % polygon.size()];
    halves[a[axis] < place ? 0 : 1].push_back(a);
    if ((a[axis] < place) == (b[axis] < place)) continue;
    const double share = (place - a[axis]) / (b[axis] - a[axis]);
    for (Polygon& half : halves)
      half.push_back({a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])});
  }
  return halves;
}

/// A triangle, cut along the joints. Places count from `origin`.
std::vector<Polygon> pieces_of(Polygon triangle, const Mesh& joints, std::array<Point, 2> origin) {
  std::vector<Polygon> pieces{std::move(triangle)};
  for (const std::size_t axis : {0U, 1U}) {
    const Mesh& mesh = joints.along(axis);
    for (std::size_t k = 0; k < pieces.size(); ++k) {
      const auto [low, high] =
          std::ranges::minmax(pieces[k], {}, [&](const auto& p) { return p[axis]; });
      const double margin = 1e-6 * (high[axis] - low[axis]);
      const std::size_t next =
          mesh.step_at(origin[axis].moved(low[axis] + margin, mesh.length())) + 1;
      const double place = gap(origin[axis], mesh.nodes[next], mesh.length());
      if (place >= high[axis] - margin || place <= low[axis]) continue;
      auto [before, after] = halves_of(pieces[k], axis, place);
      pieces[k] = std::move(before);
      pieces.push_back(std::move(after));
    }
  }
  return pieces;
}

template <class Visit>
void for_each_triangle_site(const Comparison& c, bool at_edges, Visit visit) {
  // Dunavant's rule of degree 4: two of the coordinates, and the weight.
  using Rule = std::vector<std::array<double, 3>>;
  Rule rule;
  for (const auto& [a, weight] :
       {std::pair{0.445948490915965, 0.223381589678011}, {0.091576213509771, 0.109951743655322}}) {
    const double b = at_edges ? (a > 0.25 ? 0.5 - 1e-6 : 1e-6) : a;
    rule.insert(rule.end(), {{b, b, weight}, {b, 1 - 2 * b, weight}, {1 - 2 * b, b, weight}});
  }
  const Solution<double>& u = c.computed.solution;
  const Triangulation& all = *c.computed.triangles;
  const Mesh joints = subdivide(cells_of(c.truth), parts_of_an_element);
  std::vector<double> truth(3 * u.components);
  for (std::size_t k = 0; k < all.corners.size(); ++k) {
    const Triangulation::Local local = all.local(k, u.mesh);
    const std::array<Point, 2> origin = all.vertices[all.corners[k][0]];
    const auto extent = [&](std::size_t axis) {
      return std::max(std::abs(local.edges[0][axis]), std::abs(local.edges[1][axis]));
    };
    for (const Polygon& piece :
         pieces_of({{0, 0}, local.edges[0], local.edges[1]}, joints, origin)) {
      for (std::size_t n = 0; n < rule.size() * (piece.size() - 2); ++n) {
        const auto [s, t, weight] = rule[n % rule.size()];
        const std::array<double, 2>&a = piece[0], &b = piece[n / rule.size() + 1],
                                 &d = piece[n / rule.size() + 2];
        std::array<double, 2> offset{};
        std::array<Point, 2> point;
        ErrorSite site{.steps = {extent(0), extent(1)}};
        for (const std::size_t axis : {0U, 1U}) {
          const Mesh& mesh = u.mesh.along(axis);
          offset[axis] = a[axis] + s * (b[axis] - a[axis]) + t * (d[axis] - a[axis]);
          point[axis] = origin[axis].moved(offset[axis], mesh.length());
          site.at[axis] = locate(point[axis], mesh.left, mesh.right);
        }
        site.patch =
            Regions::patch_of(c.regions.band_of(0, site.at[0]), c.regions.band_of(1, site.at[1]));
        site.weight =
            weight * std::abs((b[0] - a[0]) * (d[1] - a[1]) - (b[1] - a[1]) * (d[0] - a[0])) / 2;
        values_and_slopes(c.truth, point, truth.data());
        for (site.unknown = 0; site.unknown < u.components; ++site.unknown) {
          const auto [value, in_x, in_y] = all.plane(k, local, u, site.unknown);
          const double* there = &truth[3 * site.unknown];
          site.errors = {value + in_x * offset[0] + in_y * offset[1] - there[0], in_x - there[1],
                         in_y - there[2]};
          visit(site);
        }
      }
    }
  }
}

template <class Visit>
void for_each_error_site(const Comparison& c, bool with_slopes, bool at_edges, Visit visit) {
  c.computed.triangles ? for_each_triangle_site(c, at_edges, visit)
                       : for_each_cell_site(c, with_slopes, at_edges, visit);
}

}  // namespace

std::vector<ComponentError> plane_root_of_squares(const Comparison& c, double power) {
  const std::size_t m = c.truth.size();
  std::vector<Formula> weights;
  for (std::size_t k = 0; k < 2 * m && power > 0; ++k) {
    // An exponential layer has its weight in the energy norm already; no other needs balancing.
    const bool has_flow =
        !convection_along(*c.system, k % 2, k / 2).is_zero() && !c.system->scaled_convection;
    weights.push_back(layercheck::power(
        call(Op::abs,
             at_time(diffusion_along(*c.system, k % 2, k / 2), Formula::number(c.computed.time))),
        Formula::number(has_flow ? 1 : power)));
  }
  weights.resize(2 * m);
  Evaluator<double> weight_at(Program(weights, {"x", "y"}));
  weight_at.at(std::array{0.0, 0.0});
  const bool varies = std::ranges::any_of(
      weights, [](const Formula& f) { return f.depends_on_x() || f.depends_on("y"); });
  const double doubt = max_norm(printing_doubt(c.computed));
  std::vector<Error> sums(Regions::patches * m);
  std::vector<double> largest(sums.size());
  for_each_error_site(c, power > 0, false, [&](const ErrorSite& site) {
    if (varies) weight_at.at(std::array{site.at[0].x(), site.at[1].x()});
    double square = site.errors[0] * site.errors[0];
    double blur = 1;
    for (const std::size_t axis : {0U, 1U}) {
      const double weight = weight_at.output(2 * site.unknown + axis);
      square += weight * site.errors[1 + axis] * site.errors[1 + axis];
      if (doubt > 0) blur += 4 * weight / (site.steps[axis] * site.steps[axis]);
    }
    const std::size_t r = site.patch * m + site.unknown;
    sums[r].size += site.weight * square;
    sums[r].printing += site.weight * blur * doubt * doubt;
    if (site.weight * square <= largest[r]) return;
    largest[r] = site.weight * square;
    sums[r].at = {site.at[0], site.at[1]};
  });
  for (Error& sum : sums) sum = {std::sqrt(sum.size), sum.at, std::sqrt(sum.printing)};
  return by_component(norm_named("l2"), sums);
}

std::vector<ComponentError> plane_scaled_derivative(const Comparison& c) {
  const Mesh& mesh = c.computed.solution.mesh;
  const std::size_t m = c.truth.size();
  std::vector<std::array<double, 2>> widths(m, {mesh.length(), mesh.y->length()});
  for (const PlacedLayer& layer : place_layers(*c.system))
    widths[layer.equation][layer.axis] =
        std::min(widths[layer.equation][layer.axis], margin * layer.width);
  const double doubt = max_norm(printing_doubt(c.computed));
  std::vector<Error> largest(Regions::patches * m);
  for_each_error_site(c, true, true, [&](const ErrorSite& site) {
    Error& error = largest[site.patch * m + site.unknown];
    for (const std::size_t axis : {0U, 1U}) {
      const double width = widths[site.unknown][axis];
      error.printing = std::max(error.printing, 2 * width * doubt / site.steps[axis]);
      if (const double size = width * std::abs(site.errors[1 + axis]); size > error.size)
        error = {size, {site.at[0], site.at[1]}, error.printing};
    }
  });
  return by_component(global_norm, largest);
}

}  // namespace layercheck::detail
