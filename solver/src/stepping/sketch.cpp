// The plain problem on which a mesh is built. The layers of a nonlinear problem depend on its
// solution, so a rough one comes first.

#include <mutex>

#include "difference_newton.hpp"
#include "envelope.hpp"
#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/subject.hpp"
#include "time_stepper.hpp"

namespace layercheck::detail {
namespace {

constexpr double grading = 1.15;       // of the steps; upwinding then has a layer to 3%
constexpr double longest_step = 0.01;  // of the length
constexpr double below_the_layer =
    1e-3;  // the first step, in the thinnest width that the diffusion allows

Mesh graded_mesh(const System& system, const std::vector<Formula>& start) {
  const double left = value_of(system.left);
  const double right = value_of(system.right);
  const double length = right - left;
  const double least = Balance(system, start).least;
  std::vector<Point> nodes;
  for (double s = 0; s < length * (0.5 - longest_step / 4);) {
    nodes.emplace_back(End::left, s);
    s += std::clamp((grading - 1) * s, std::max(below_the_layer * least, 1e-110) * length,
                    longest_step * length);
  }
  for (std::size_t j = nodes.size(); j-- > 0;) nodes.emplace_back(End::right, nodes[j].distance());
  return mesh_through(left, right, std::move(nodes));
}

/// The node, counted from an end, at which the last layer there has died away; 0 if there is none.
/// Distance times slope has a hump in each layer, and grows in proportion outside.
std::size_t end_of_layers(const Solution<double>& u, End end) {
  constexpr double fallen = 0.5;  // of a hump
  constexpr double faint = 1e-9;  // of the norm; a smaller hump is rounding
  const std::size_t last = u.mesh.intervals();
  const double noise = faint * max_norm(u.values);
  std::size_t found = 0;
  for (std::size_t i = 0; i < u.components; ++i) {
    double hump = 0;
    double before = 0;
    for (std::size_t n = 1; u.mesh.nodes[n].distance() < u.mesh.length() / 4; ++n) {
      const std::size_t step = end == End::left ? n : last - 1 - n;
      const double height =
          u.mesh.nodes[n].distance() * std::abs(u(step + 1, i) - u(step, i)) / u.mesh.steps[step];
      hump = std::max(hump, height);
      if (height < before && height < fallen * hump && before > noise) found = std::max(found, n);
      before = height;
    }
  }
  return found;
}

Problem<double> linearised_outside_layers(const System& system, const Solution<double>& u,
                                          DifferenceNewton& newton) {
  const std::size_t m = system.size();
  const std::size_t last = u.mesh.intervals();
  const std::size_t first_outer = end_of_layers(u, End::left);
  const std::size_t last_outer = last - end_of_layers(u, End::right);
  std::vector<double> outer(u.values.size());
  for (std::size_t r = 0; r < outer.size(); ++r)
    outer[r] = u(std::clamp(r / m, first_outer, last_outer), r % m);
  newton.linearise(outer);
  Problem<double> problem = newton.problem;
  const System linear = linearised(system);
  std::size_t next = 0;
  const auto coefficient = [&](const Formula& f) -> Coefficient<double> {
    const auto values = std::make_shared<const Solution<double>>(
        Solution<double>{u.mesh, 1, newton.columns[next++]});
    if (!holds_unknowns(f)) return double_coefficient(f, system.left, system.right);
    const auto range = std::ranges::minmax(values->values);
    return {[values](std::span<const Point> points, std::span<const double>, double* out) {
              std::ranges::copy(interpolate(*values, {points.begin(), points.end()}), out);
            },
            [range] {
              return Range{range.min, range.max};
            }};
  };
  for (std::size_t i = 0; i < m; ++i) {
    problem.diffusion[i] = coefficient(linear.diffusion[i]);
    std::ranges::transform(linear.convection[i], problem.convection[i].begin(), coefficient);
    std::ranges::transform(linear.reaction[i], problem.reaction[i].begin(), coefficient);
    // What a diffusion that depends on u leaves in front of u' is no flow.
    const auto largest = [&](std::size_t slot) {
      return max_norm(newton.columns[i * (2 * m + 2) + slot]);
    };
    if (holds_unknowns(system.diffusion[i]) && largest(1 + i) * u.mesh.length() <= 100 * largest(0))
      problem.convection[i][i] = 0.0;
    problem.forcing[i] = coefficient(system.forcing[i]);
    if (holds_unknowns(linear.convection[i][i])) problem.interior.flow_is_exact = false;
  }
  return problem;
}

Problem<double> with_interior(Problem<double> problem, Interior interior) {
  interior.flow_is_exact = problem.interior.flow_is_exact;
  problem.interior = std::move(interior);
  return problem;
}

/// A shift that is too small to make layers of its own is taken as zero, and the others are left
/// out.
Sketch linear_sketch(const System& system) {
  const Interior interior = interior_of(system);
  const System local = interior.small_shift >= 0 ? with_shifts_folded(system) : system;
  std::vector<Problem<double>> operators;
  for (const Formula& t :
       has_constant_operator(local) ? std::vector<Formula>{0} : sample_times(local))
    operators.push_back(make_problem(frozen(local, t)));
  return {
      std::nullopt,
      with_interior(system.evolves() ? envelope_of(operators, system) : operators[0], interior)};
}

std::optional<Sketch> sketch_in_time(const System& system) try {
  constexpr std::size_t steps = 64;
  constexpr std::size_t stride = 8;
  System start = frozen(system, system.duration);
  for (std::size_t i = 0; i < system.size(); ++i)
    start.reaction[i][i] = stand_in(system).reaction[i][i];
  Computed level = start_in_time(system, graded_mesh(start, system.initial), {}, steps);
  Sketch sketch;
  std::vector<Problem<double>> operators;
  for (std::size_t k = 0; k == 0 || level.next(); ++k) {
    if (k % stride != 0) continue;
    const System steady = frozen(system, Formula::number(level.time));
    DifferenceNewton newton(steady, level.solution.mesh, "upwind");
    operators.push_back(linearised_outside_layers(steady, level.solution, newton));
    sketch.levels.emplace_back(level.time, level.solution);
  }
  sketch.solution = level.solution;
  sketch.outline = with_interior(envelope_of(operators, system), interior_of(system));
  return sketch;
} catch (const NoAnswer&) {
  return std::nullopt;
}

std::optional<Sketch> steady_sketch(const System& system) {
  const Mesh mesh = graded_mesh(system, starting_points(system)[0]);
  DifferenceNewton newton(system, mesh, "upwind");
  std::optional<std::vector<double>> values = newton.solve();
  if (!values) return std::nullopt;
  Solution<double> u{mesh, system.size(), std::move(*values)};
  Problem<double> outline = linearised_outside_layers(system, u, newton);
  return Sketch{std::move(u), std::move(outline)};
}

Sketch make_sketch(const System& system) {
  if (system.is_linear()) return linear_sketch(system);
  if (std::optional<Sketch> sketch =
          system.evolves() ? sketch_in_time(system) : steady_sketch(system))
    return *sketch;
  // Nothing is known of the layers, so this has a turning point, which no mesh is built for.
  System unknown(system.size());
  unknown.unknowns = system.unknowns;
  unknown.left = system.left;
  unknown.right = system.right;
  unknown.diffusion = stand_in(system).diffusion;
  for (std::size_t i = 0; i < system.size(); ++i)
    unknown.convection[i][i] = 2 * Formula::name("x") - system.left - system.right;
  Problem<double> outline = make_problem(unknown);
  outline.interior.flow_is_exact = false;
  return {std::nullopt, outline};
}

}  // namespace

std::shared_ptr<const Sketch> sketch_of(const System& system) {
  constexpr std::size_t most_remembered = 1024;
  static std::mutex mutex;
  static std::map<std::string, std::shared_ptr<const Sketch>> known;
  std::string key = system.scaled_convection ? "scaled;" : ";";
  for (const std::string& name : system.unknowns)
    key += name + (system.in_flux_form.contains(name) ? "';" : ";");
  for (const Shift& s : system.shifts)
    key += std::to_string(s.equation) + "," + std::to_string(s.unknown) + "," +
           std::to_string(s.order) + ";";
  for (const PointSource& s : system.sources) key += std::to_string(s.equation) + ";";
  const auto note = [&](const Formula& f) {
    key += to_string(f) + ";";
    return f;
  };
  map_equations<System>(system, note, note);
  {
    const std::lock_guard lock(mutex);
    if (const auto found = known.find(key); found != known.end()) return found->second;
  }
  auto sketch = std::make_shared<const Sketch>(make_sketch(system));
  const std::lock_guard lock(mutex);
  if (known.size() > most_remembered) known.clear();
  return known[key] = std::move(sketch);
}

Problem<double> outline_of(const System& system) {
  return system.is_plain() ? make_problem(system) : sketch_of(system)->outline;
}

Problem<double> outline_for(const System& system, const Method& method) {
  const Grading kind = mesh_kind(method.mesh).grading;
  if (!system.is_linear() && kind != Grading::none && kind != Grading::users &&
      !sketch_of(system)->solution)
    throw NoAnswer(
        "upwinding finds no solution from which to read the layers, so no built-in mesh fits. "
        "`reference` tells whether there is one. Give a [guess], or a mesh of your own under "
        "[method].");
  return outline_of(system);
}

std::vector<Solution<double>> iteration_errors(const System& system,
                                               const std::vector<Formula>& start, bool lagged,
                                               int count) {
  const std::shared_ptr<const Sketch> sketch = sketch_of(system);
  std::vector<Solution<double>> errors;
  if (!sketch->solution) return errors;
  const Solution<double>& limit = *sketch->solution;
  DifferenceNewton newton(system, limit.mesh, "upwind", lagged);
  std::vector<double> u = newton.sampled(start);
  for (int k = 0; k < count; ++k) {
    const NewtonStep<double> step = newton.step_from(u);
    if (!std::isfinite(step.size)) break;
    std::ranges::transform(u, step.correction, u.begin(), std::plus());
    std::ranges::transform(u, limit.values, errors.emplace_back(limit).values.begin(),
                           std::minus());
  }
  return errors;
}

}  // namespace layercheck::detail
