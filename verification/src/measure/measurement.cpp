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
void inspect_boundary(const Instance& instance, const Computed& computed, Measurement& measured) {
  const System& system = instance.task.system;
  const Solution<double>& u = computed.solution;
  const double norm = instance.truth->norm();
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
      if (miss <= std::max(measured.boundary_miss, printing + 1e-11 * norm)) continue;
      measured.boundary_miss = miss;
      measured.boundary_text =
          fmt::format("`{}({:g})` is `{:.12g}`, but the boundary condition says `{:.12g}`",
                      system.unknowns[i], left ? u.mesh.left : u.mesh.right, u(j, i), wanted);
      measured.boundary_in_slack = miss <= printing + slack(computed) * norm;
    }
  }
  // A small miss is a measurement of the solver's rounding.
  if (measured.boundary_in_slack) measured.rounding += measured.boundary_miss;
}

std::string bound_fault(const Instance& instance, const Computed& computed) {
  const Solution<double>& u = computed.solution;
  const Range bounds = properties::solution_bounds(instance.task.system, u.mesh);
  const std::vector<double> doubt = printing_doubt(computed);
  double worst = 0;
  std::size_t where = 0;
  for (std::size_t r = 0; r < u.values.size(); ++r) {
    const double excess = std::max(bounds.least - u.values[r], u.values[r] - bounds.greatest) -
                          doubt[r] - slack(computed) * instance.truth->norm();
    if (excess <= worst) continue;
    worst = excess;
    where = r;
  }
  if (worst == 0) return "";
  const std::size_t j = where / u.components;
  return fmt::format(
      "`{}` is `{:.8g}` at node {}, {}, outside the range from `{:.8g}` to `{:.8g}` that "
      "the maximum principle allows",
      instance.task.system.unknowns[where % u.components], u.values[where], j,
      describe(u.mesh.location(j)), bounds.least + 0.0, bounds.greatest + 0.0);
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
void inspect_mesh(const Instance& instance, const Solution<double>& u, Measurement& measured) {
  const Mesh& mesh = u.mesh;
  const std::size_t N = mesh.intervals();
  for (const PlacedLayer& layer : instance.layers) {
    const std::vector<double> steps = steps_through(layer, mesh);
    const auto step = [&](std::size_t n) { return steps[n]; };
    const double end = layer.anchor;
    // Where a coefficient varies greatly, the layer is far thinner than its bound.
    const System& system = instance.task.system;
    const std::size_t i = layer.equation;
    const auto relative = [&](const Formula& f) {
      return std::abs(value_of(substitute(
          f / system.diffusion[i], {{"x", layer.direction > 0 ? system.left : system.right}})));
    };
    const double local = system.scaled_convection ? 0
                         : system.convection[i][i].is_zero()
                             ? std::sqrt(relative(system.reaction[i][i]))
                             : relative(system.convection[i][i]);
    measured.first_step = std::max(measured.first_step, step(0) * std::max(1 / layer.width, local));
    double covered = 0;
    std::size_t n = 0;
    for (; n < N && step(n) < layer.width; ++n) covered += step(n);
    if (!measured.mesh_hint.empty() || n == N || covered >= layer.width * std::log(double(N)))
      continue;
    measured.mesh_hint =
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
  if (measured.mesh_hint.empty() && oscillates(u, instance.truth->norm())) {
    measured.mesh_hint = upwinding_hint;
  }
}

}  // namespace

std::vector<Point> Instance::probes() const {
  const double length = value_of(task.system.right - task.system.left);
  std::vector<Point> points;
  for (std::size_t k = 1; k <= even_probes; ++k) {
    points.push_back(Point(End::left, length * double(k) / (even_probes + 1)).nearest(length));
  }
  for (const PlacedLayer& layer : layers) {
    for (const double widths : {0.5, 1.0, 2.0}) {
      if (layer.width < length / 64)
        points.push_back(
            to_point(layer.at(widths), value_of(task.system.left), value_of(task.system.right)));
    }
  }
  return points;
}

bool Instance::moderate() const {
  const double length = value_of(task.system.right - task.system.left);
  return !layers.empty() && layers.front().width >= length / 20;
}

Instance make_instance(const std::string& label, Task task, const Reference& truth) {
  Instance instance{label, std::move(task), std::make_shared<const Reference>(truth)};
  instance.layers = place_layers(instance.task.system);
  instance.admissible =
      examine(instance.task.system).for_maximum_principle().status == Status::holds;
  return instance;
}

Measurement take_measurement(const Subject& subject, const Instance& instance, std::size_t N) {
  Task task = instance.task;
  task.N = N;
  Measurement measured;
  Computed computed;
  try {
    computed = solve_cell(subject, task, instance.label);
  } catch (const TimedOut&) {
    throw;
  } catch (const NoAnswer& error) {
    measured.no_answer = error.what();
    return measured;
  } catch (const WrongAnswer& error) {
    measured.wrong_answer = error.what();
    return measured;
  }
  const Reference& truth = *instance.truth;
  Comparison comparison(computed, truth, {instance.layers, N});
  for (const Norm* norm : {&nodal_norm, &global_norm})
    measured.errors[norm] = norm->measure(comparison);
  measured.rounding = computed.rounding * truth.norm() + truth.error_estimate();
  inspect_mesh(instance, computed.solution, measured);
  const auto named = [&](const std::string& fault) {
    return fault.empty() ? fault : fmt::format("for {}, `N = {}`: {}", instance.label, N, fault);
  };
  inspect_boundary(instance, computed, measured);
  measured.boundary_text = named(measured.boundary_text);
  if (instance.admissible) measured.bound_fault = named(bound_fault(instance, computed));
  if (!measured.bound_fault.empty()) {
    measured.bound_fault +=
        oscillates(computed.solution, truth.norm())
            ? std::string(". ") + upwinding_hint
            : ". Check the signs; if the scheme is not meant to be monotone, set "
              "monotone = false under [expect].";
  }

  // The nodal error is smooth, so it can be interpolated where the solution could not.
  Solution<double>& error = computed.solution;
  error.values = std::move(comparison.nodal_errors);
  for (const Point& probe : instance.probes()) {
    for (const double value : interpolate(error, {probe})) measured.probe_errors.push_back(value);
  }
  return measured;
}

}  // namespace layercheck::detail
