// The norms that are integrals or hold a derivative. Each step is cut wherever the reference has
// an element, so the quadrature resolves the layers whether or not the mesh does.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "layercheck/internal/nonlinear.hpp"
#include "norms.hpp"
#include "surface.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t cuts_per_element = 3;  // each piece is then a width or two of its layer

/// Calls visit(site, weight) at the Gauss points of every piece and, without weight, at its ends.
template <class Visit>
void for_each_site(const Comparison& c, Visit visit) {
  const Mesh& mesh = c.computed.solution.mesh;
  std::vector<Point> cuts = c.truth.resolving_points(cuts_per_element);
  cuts.insert(cuts.end(), mesh.nodes.begin(), mesh.nodes.end());
  cuts = in_order(std::move(cuts), mesh.length());
  for (std::size_t k = 0; k + 1 < cuts.size(); ++k) {
    const std::size_t step = mesh.step_at(between(cuts[k], cuts[k + 1], 0.5, mesh.length()));
    for (const Point end : {cuts[k], cuts[k + 1]}) visit(Site{end, step}, 0.0);
    for (const auto& [share, weight] : gauss_rule(c.computed.degree))
      visit(Site{between(cuts[k], cuts[k + 1], share, mesh.length()), step},
            weight * gap(cuts[k], cuts[k + 1], mesh.length()));
  }
}

/// The root of the integral of e^2, and of d^power e'^2 unless the power is 0.
std::vector<ComponentError> root_of_squares(const Comparison& c, double power) {
  const Mesh& mesh = c.computed.solution.mesh;
  if (mesh.y) return plane_root_of_squares(c, power);
  const Interpolant u(c.computed);
  std::vector<ComponentError> sums(c.truth.size());
  for (std::size_t i = 0; i < sums.size(); ++i) {
    const Coefficient<double> diffusion = power == 0 ? 0.0 : outline_of(*c.system).diffusion[i];
    const auto diffusion_at = [&](Point point) {
      return diffusion.is_constant() ? diffusion.constant()
                                     : sample(diffusion, {&point, 1}, mesh.left, mesh.right)[0];
    };
    std::array<double, 2> largest{};  // of the terms, by region
    for_each_site(c, [&](const Site& site, double weight) {
      if (weight == 0) return;
      const Location at = locate(site.point, mesh.left, mesh.right);
      const Region region = c.regions.of(at);
      Error& sum = sums[i].in(region);
      for (int order = 0; order <= int(power > 0); ++order) {
        if (order == 1) weight *= std::pow(std::abs(diffusion_at(site.point)), power);
        const Estimate own = u.at(site, i, order);
        const double error = own.value - c.truth(site.point, i, order);
        const double term = weight * error * error;
        sum.size += term;
        sum.printing += weight * own.doubt * own.doubt;
        if (term <= largest.at(std::size_t(region))) continue;
        largest.at(std::size_t(region)) = term;
        sum.at = at;
      }
    });
    for (Error* sum : {&sums[i].inside, &sums[i].outside})
      *sum = {std::sqrt(sum->size), sum->at, std::sqrt(sum->printing)};
  }
  return sums;
}

std::vector<ComponentError> scaled_derivative(const Comparison& c) {
  const Mesh& mesh = c.computed.solution.mesh;
  if (mesh.y) return plane_scaled_derivative(c);
  const Interpolant u(c.computed);
  std::vector<double> widths(c.truth.size(), mesh.length());
  for (const PlacedLayer& layer : place_layers(*c.system))
    widths[layer.equation] = std::min(widths[layer.equation], margin * layer.width);
  std::vector<ComponentError> largest(widths.size());
  for_each_site(c, [&](const Site& site, double /*weight*/) {
    const Location at = locate(site.point, mesh.left, mesh.right);
    for (std::size_t i = 0; i < widths.size(); ++i) {
      Error& error = largest[i].in(c.regions.of(at));
      const Estimate own = u.at(site, i, 1);
      const double size = widths[i] * std::abs(own.value - c.truth(site.point, i, 1));
      error.printing = std::max(error.printing, widths[i] * own.doubt);
      if (size > error.size) error = {size, at, error.printing};
    }
  });
  return largest;
}

double in_squares(double a, double b) { return std::hypot(a, b); }

}  // namespace

const Norm& norm_named(const std::string& name) {
  static const std::map<std::string, Norm> norms{
      {"l2",
       {"error in the L2 norm", [](const Comparison& c) { return root_of_squares(c, 0); },
        in_squares}},
      {"energy",
       {"error in the energy norm", [](const Comparison& c) { return root_of_squares(c, 1); },
        in_squares}},
      {"balanced",
       {"error in the balanced norm", [](const Comparison& c) { return root_of_squares(c, 0.5); },
        in_squares}},
      {"derivative", {"scaled error of the derivative", scaled_derivative, global_norm.combine}}};
  if (name == "max") return global_norm;
  if (norms.contains(name)) return norms.at(name);
  throw InputError(fmt::format("unknown norm \"{}\". {}Choose from {}.", name,
                               did_you_mean(name, norm_names()), fmt::join(norm_names(), ", ")));
}

}  // namespace layercheck::detail
