#include "norms.hpp"

#include <boost/math/tools/minima.hpp>

#include "layercheck/internal/on_rectangle.hpp"
#include "surface.hpp"

namespace layercheck::detail {
namespace {

// The reference's elements follow the layers whether or not the mesh does. This many points in
// each come within a few percent of any peak, which is then climbed.
constexpr std::size_t points_per_element = 24;

// A peak is flat, so 14 bits of its place give 8 digits of its height.
constexpr int peak_bits = 14;

double larger(double a, double b) { return std::max(a, b); }

void record(const Comparison& c, const std::vector<Point>& points,
            const std::vector<double>& errors, std::vector<ComponentError>& largest) {
  const Mesh& mesh = c.computed.solution.mesh;
  const std::size_t m = largest.size();
  for (std::size_t j = 0; j < points.size(); ++j) {
    const Location at = locate(points[j], mesh.left, mesh.right);
    const Region region = c.regions.of(at);
    for (std::size_t i = 0; i < m; ++i) {
      Error& error = largest[i].in(region);
      if (const double size = std::abs(errors[j * m + i]); size > error.size)
        error = {size, at, error.printing};
    }
  }
}

std::vector<ComponentError> at_nodes(const Comparison& c) {
  const Solution<double>& u = c.computed.solution;
  if (u.mesh.y) return plane_nodal_errors(c);
  std::vector<ComponentError> largest(u.components);
  std::vector<double> errors = c.nodal_errors;
  for (std::size_t r = 0; r < c.computed.half_jumps.size(); ++r)
    errors[r] = std::abs(errors[r]) + std::abs(c.computed.half_jumps[r]);  // the worse side
  for (std::size_t r = 0; r < errors.size() && c.computed.degree > 1; ++r) {
    if (r / u.components % c.computed.degree != 0) errors[r] = 0;  // inside an element
  }
  // An end that was added is no value of the solver's.
  if (c.computed.end_added[0]) std::fill_n(errors.begin(), u.components, 0);
  if (c.computed.end_added[1]) std::fill_n(errors.rbegin(), u.components, 0);
  record(c, u.mesh.nodes, errors, largest);
  if (c.computed.value_noise.empty() && c.computed.position_noise.empty()) return largest;
  const std::vector<double> doubt = printing_doubt(c.computed);
  for (std::size_t r = 0; r < doubt.size(); ++r) {
    double& printing =
        largest[r % u.components].in(c.regions.of(u.mesh.location(r / u.components))).printing;
    printing = std::max(printing, doubt[r]);
  }
  return largest;
}

/// The peak of component i within `radius` of the largest sample, and within its mesh interval.
Error climb(const Comparison& c, const Interpolant& u, std::size_t i, Error peak, double radius) {
  const Mesh& mesh = c.computed.solution.mesh;
  const Point centre = to_point(peak.at, mesh.left, mesh.right);
  const std::size_t j = mesh.step_at(centre);
  const auto error_at = [&](double shift) {
    const Point p = centre.moved(shift, mesh.length());
    const double t = gap(mesh.nodes[j], p, mesh.length()) / mesh.steps[j];
    if (t < 0 || t > 1) return 0.0;
    const double size = std::abs(u.at({p, j}, i, 0).value - c.truth(p, i));
    if (size > peak.size) peak = {size, locate(p, mesh.left, mesh.right), peak.printing};
    return size;
  };
  const double reach = std::min(radius, mesh.steps[j] / 4);
  // In units of the reach, since Brent's tolerance has an absolute part.
  boost::math::tools::brent_find_minima([&](double s) { return -error_at(s * reach); }, -1.0, 1.0,
                                        peak_bits);
  return peak;
}

std::vector<ComponentError> everywhere(const Comparison& c) {
  const Solution<double>& u = c.computed.solution;
  const Mesh& mesh = u.mesh;
  if (mesh.y) return plane_global_errors(c);
  std::vector<ComponentError> largest = at_nodes(c);
  const Interpolant interpolant(c.computed);
  const bool plain = c.computed.half_jumps.empty() && c.computed.degree == 1;
  const auto sample = [&](const std::vector<Point>& points) {
    std::vector<double> errors = plain ? interpolate(u, points) : interpolant.values(points);
    std::ranges::transform(errors, c.truth.values(points), errors.begin(), std::minus());
    record(c, points, errors, largest);
  };
  std::vector<Point> points(mesh.intervals());
  for (const double fraction : {0.25, 0.5, 0.75}) {
    for (std::size_t j = 0; j < points.size(); ++j) points[j] = mesh.inside(j, fraction);
    sample(points);
  }
  points = c.truth.resolving_points(points_per_element);
  sample(points);
  for (std::size_t i = 0; i < largest.size(); ++i) {
    Error& peak =
        largest[i].inside.size > largest[i].outside.size ? largest[i].inside : largest[i].outside;
    const Point at = to_point(peak.at, mesh.left, mesh.right);
    const auto next = std::ranges::partition_point(
        points, [&](Point p) { return gap(p, at, mesh.length()) >= 0; });
    if (next != points.begin() && next != points.end()) {
      peak = climb(c, interpolant, i, peak, gap(*std::prev(next), *next, mesh.length()));
    }
  }
  return largest;
}

}  // namespace

const Norm nodal_norm{"nodal error", at_nodes, larger};
const Norm global_norm{"global error", everywhere, larger};

std::vector<ComponentError> by_component(const Norm& norm, const std::vector<Error>& patches) {
  std::vector<ComponentError> errors(patches.size() / Regions::patches);
  for (std::size_t r = 0; r < patches.size(); ++r) {
    ComponentError& own = errors[r % errors.size()];
    own.patches.push_back(patches[r]);
    Error& region = r < errors.size() ? own.outside : own.inside;
    region = norm.together(region, patches[r]);
  }
  return errors;
}

bool Norm::is_maximum() const { return this == &nodal_norm || this == &global_norm; }

const Norm& claimed_norm(const MethodSummary& method) {
  return method.nodal_only ? nodal_norm : norm_named(method.norm);
}

Comparison::Comparison(const Computed& solved, const Reference& reference, Regions where,
                       const System* of)
    : computed(solved),
      truth(reference),
      regions(std::move(where)),
      system(of),
      nodal_errors(values_on(truth, solved.solution.mesh)) {
  std::ranges::transform(solved.solution.values, nodal_errors, nodal_errors.begin(), std::minus());
}

Error Norm::together(const Error& a, const Error& b) const {
  return {combine(a.size, b.size), b.size > a.size ? b.at : a.at, combine(a.printing, b.printing)};
}

}  // namespace layercheck::detail
