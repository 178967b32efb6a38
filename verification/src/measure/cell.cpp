// Everything that the checks want to know about one solve.

#include <fmt/format.h>

#include "layercheck/detail/process.hpp"
#include "layercheck/properties.hpp"
#include "survey.hpp"

namespace layercheck::detail {
namespace {

constexpr const char* upwinding_hint =
    "The solution oscillates or blows up. Check that the convection is upwinded, with the right "
    "direction and sign.";

/// Relative to the norm. Capped, since the bound on rounding is far too gloomy in single precision.
double slack(const Computed& computed) {
  return std::min(computed.rounding, 1e-3) + computed.allowance;
}

/// Finds the Dirichlet datum that is missed by most, beyond what printing explains.
void inspect_boundary(const Site& site, const Computed& computed, Cell& cell) {
  const System& system = site.task.system;
  const Solution<double>& u = computed.solution;
  const double norm = site.truth->norm();
  for (const bool left : {true, false}) {
    const std::size_t j = left ? 0 : u.mesh.intervals();
    for (std::size_t i = 0; i < u.components; ++i) {
      const Condition<Formula>& condition = left ? system.at_left[i] : system.at_right[i];
      const auto zeros = std::ranges::count_if(condition.value, &Formula::is_zero) +
                         std::ranges::count_if(condition.slope, &Formula::is_zero);
      if (condition.value[i].is_zero() || std::size_t(zeros) + 1 != 2 * u.components) continue;
      const double wanted = value_of(condition.data / condition.value[i]);
      const double miss = std::abs(u(j, i) - wanted);
      const double printing =
          computed.value_noise.empty() ? 0 : computed.value_noise[j * u.components + i];
      if (miss <= std::max(cell.boundary_miss, printing + 1e-11 * norm)) continue;
      cell.boundary_miss = miss;
      cell.boundary_text =
          fmt::format("`{}({:g})` is `{:.12g}`, but the boundary condition says `{:.12g}`",
                      system.unknowns[i], left ? u.mesh.left : u.mesh.right, u(j, i), wanted);
      cell.boundary_in_slack = miss <= printing + slack(computed) * norm;
    }
  }
  // A small miss is a measurement of the solver's rounding.
  if (cell.boundary_in_slack) cell.rounding += cell.boundary_miss;
}

std::string bound_fault(const Site& site, const Computed& computed) {
  const Solution<double>& u = computed.solution;
  const Range bounds = properties::solution_bounds(site.task.system, u.mesh);
  const std::vector<double> doubt = printing_doubt(computed);
  double worst = 0;
  std::size_t where = 0;
  for (std::size_t r = 0; r < u.values.size(); ++r) {
    const double excess = std::max(bounds.least - u.values[r], u.values[r] - bounds.greatest) -
                          doubt[r] - slack(computed) * site.truth->norm();
    if (excess <= worst) continue;
    worst = excess;
    where = r;
  }
  if (worst == 0) return "";
  const std::size_t j = where / u.components;
  return fmt::format(
      "`{}` is `{:.8g}` at node {}, {}, outside the range from `{:.8g}` to `{:.8g}` that "
      "the maximum principle allows",
      site.task.system.unknowns[where % u.components], u.values[where], j,
      describe(u.mesh.nodes[j], u.mesh.left, u.mesh.right), bounds.least + 0.0,
      bounds.greatest + 0.0);
}

bool oscillates(const Solution<double>& u, double norm) {
  std::size_t turns = 0;
  for (std::size_t r = 2 * u.components; r < u.values.size(); ++r) {
    const double before = u.values[r - u.components] - u.values[r - 2 * u.components];
    const double after = u.values[r] - u.values[r - u.components];
    turns += std::size_t(before * after < -1e-6 * norm * norm);
  }
  return turns > 4 + u.mesh.intervals() / 32 || max_norm(u.values) > 10 * norm;
}

/// Sets the resolution, and says what is amiss with the mesh or the solution, if anything is.
void inspect_mesh(const Site& site, const Solution<double>& u, Cell& cell) {
  const Mesh& mesh = u.mesh;
  const std::size_t N = mesh.intervals();
  for (const Layer& layer : site.layers) {
    const auto step = [&](std::size_t n) {
      return mesh.steps[layer.end == End::left ? n : N - 1 - n];
    };
    const double end = layer.end == End::left ? mesh.left : mesh.right;
    // Where a coefficient varies greatly, the layer is far thinner than its bound.
    const System& system = site.task.system;
    const std::size_t i = layer.equation;
    const auto relative = [&](const Formula& f) {
      return std::abs(value_of(substitute(
          f / system.diffusion[i], {{"x", layer.end == End::left ? system.left : system.right}})));
    };
    const double local = system.scaled_convection ? 0
                         : system.convection[i][i].is_zero()
                             ? std::sqrt(relative(system.reaction[i][i]))
                             : relative(system.convection[i][i]);
    cell.resolution = std::max(cell.resolution, step(0) * std::max(1 / layer.width, local));
    double covered = 0;
    std::size_t n = 0;
    for (; n < N && step(n) < layer.width; ++n) covered += step(n);
    if (!cell.mesh_hint.empty() || n == N || covered >= layer.width * std::log(double(N))) continue;
    cell.mesh_hint =
        n == 0
            ? fmt::format(
                  "The mesh does not resolve the layer of width `{:.2g}` at `x = {:g}`: its first "
                  "step is `{:.2g}`. Check the transition points.",
                  layer.width, end, step(0))
            : fmt::format(
                  "The fine mesh ends {:.1f} widths into the layer of width `{:.2g}` at `x = "
                  "{:g}`, "
                  "where it must reach `ln(N) = {:.1f}` widths or more. Check the factor and the "
                  "logarithm in the transition points.",
                  covered / layer.width, layer.width, end, std::log(double(N)));
  }
  if (cell.mesh_hint.empty() && oscillates(u, site.truth->norm())) {
    cell.mesh_hint = upwinding_hint;
  }
}

}  // namespace

std::vector<Point> Site::probes() const {
  const double length = value_of(task.system.right - task.system.left);
  std::vector<Point> points;
  for (std::size_t k = 1; k <= even_probes; ++k) {
    points.push_back(Point(End::left, length * double(k) / (even_probes + 1)).nearest(length));
  }
  for (const Layer& layer : layers) {
    for (const double widths : {0.5, 1.0, 2.0}) {
      if (layer.width < length / 64) points.emplace_back(layer.end, widths * layer.width);
    }
  }
  return points;
}

bool Site::moderate() const {
  const double length = value_of(task.system.right - task.system.left);
  return !layers.empty() && layers.front().width >= length / 20;
}

Site make_site(const std::string& label, Task task, const Reference& truth) {
  Site site{label, std::move(task), std::make_shared<const Reference>(truth)};
  site.layers = find_layers(make_problem(site.task.system)).layers;
  site.admissible = examine(site.task.system).for_maximum_principle().status == Status::holds;
  return site;
}

Cell measure_cell(const Subject& subject, const Site& site, std::size_t N) {
  Task task = site.task;
  task.N = N;
  Cell cell;
  Computed computed;
  try {
    computed = solve_cell(subject, task, site.label);
  } catch (const TimedOut&) {
    throw;
  } catch (const NoAnswer& error) {
    cell.no_answer = error.what();
    return cell;
  } catch (const WrongAnswer& error) {
    cell.wrong_answer = error.what();
    return cell;
  }
  const Reference& truth = *site.truth;
  cell.peaks = measure_errors(computed, truth, layer_reach(site.layers, N));
  cell.rounding = computed.rounding * truth.norm() + truth.error_estimate();
  inspect_mesh(site, computed.solution, cell);
  const auto named = [&](const std::string& fault) {
    return fault.empty() ? fault : fmt::format("for {}, `N = {}`: {}", site.label, N, fault);
  };
  inspect_boundary(site, computed, cell);
  cell.boundary_text = named(cell.boundary_text);
  if (site.admissible) cell.bound_fault = named(bound_fault(site, computed));
  if (!cell.bound_fault.empty()) {
    cell.bound_fault += oscillates(computed.solution, truth.norm())
                            ? std::string(". ") + upwinding_hint
                            : ". Check the signs; if the scheme is not meant to be monotone, set "
                              "monotone = false under [expect].";
  }

  // The nodal error is smooth, so it can be interpolated where the solution could not.
  Solution<double>& error = computed.solution;
  const std::vector<double> exact = truth.values(error.mesh.nodes);
  for (std::size_t r = 0; r < exact.size(); ++r) error.values[r] -= exact[r];
  for (const Point& probe : site.probes()) {
    for (const double value : interpolate(error, {probe})) cell.probe_errors.push_back(value);
  }
  return cell;
}

}  // namespace layercheck::detail
