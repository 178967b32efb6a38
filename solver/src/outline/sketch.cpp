// The plain problem on which a mesh is built. The layers of a nonlinear problem depend on its
// solution, so a rough one comes first.

#include <mutex>

#include "envelope.hpp"
#include "layercheck/internal/evolution.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/meshes.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/internal/solve_on.hpp"
#include "layercheck/subject.hpp"
#include "stepping/differences.hpp"
#include "stepping/discrete_solver.hpp"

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
  double least = Balance(system, start).least;
  // Slopes that a condition compares must not be taken on steps far below the layer's width.
  const System linear = linearised(system);
  if (!(system.functionals.empty() && system.helpers.empty()) &&
      std::ranges::all_of(linear.convection, [](const auto& row) {
        return std::ranges::all_of(row, &Formula::is_zero);
      }))
    least = std::sqrt(least);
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

Problem<double> linearised_outside_layers(const System& system, const Solution<double>& u) {
  const std::size_t m = system.size();
  const std::size_t last = u.mesh.intervals();
  const std::size_t first_outer = end_of_layers(u, End::left);
  const std::size_t last_outer = last - end_of_layers(u, End::right);
  std::vector<double> outer(u.values.size());
  for (std::size_t r = 0; r < outer.size(); ++r)
    outer[r] = u(std::clamp(r / m, first_outer, last_outer), r % m);
  const Model model(ready_to_solve(system));
  Differences tangent(model, u.mesh, "upwind");
  Rows<double> rows(m);
  tangent.linearise(outer, {}, rows);
  Problem<double> problem = tangent.problem;
  const System linear = model.linearised();
  const TermSlots terms{m};
  const auto coefficient = [&](const Formula& f, std::size_t i,
                               std::size_t slot) -> Coefficient<double> {
    const auto values = std::make_shared<const Solution<double>>(
        Solution<double>{u.mesh, 1, tangent.term(i, slot)});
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
    problem.diffusion[i] = coefficient(linear.diffusion[i], i, TermSlots::diffusion);
    for (std::size_t k = 0; k < m; ++k) {
      problem.convection[i][k] = coefficient(linear.convection[i][k], i, TermSlots::convection(k));
      problem.reaction[i][k] = coefficient(linear.reaction[i][k], i, terms.reaction(k));
    }
    // What a diffusion that depends on u leaves in front of u' is no flow.
    if (holds_unknowns(system.diffusion[i]) &&
        max_norm(tangent.term(i, TermSlots::convection(i))) * u.mesh.length() <=
            100 * max_norm(tangent.term(i, TermSlots::diffusion)))
      problem.convection[i][i] = 0.0;
    problem.forcing[i] = coefficient(system.forcing[i], i, terms.forcing());
    if (holds_unknowns(linear.convection[i][i])) problem.interior.flow_is_exact = false;
  }
  return problem;
}

/// One plain problem with the layers of these operators: a steady one, or those of several times.
Problem<double> outline_from(const std::vector<Problem<double>>& operators, const System& system,
                             Interior interior) {
  Problem<double> problem = system.evolves() ? envelope_of(operators, system) : operators[0];
  interior.flow_is_exact = problem.interior.flow_is_exact;
  if (!interior.flow_is_exact && system.evolves())
    interior.passing_layers = passing_layers(operators);
  problem.interior = std::move(interior);
  return problem;
}

/// A shift that is too small to make layers of its own is taken as zero. The others are data.
System with_small_shifts_folded(const System& system, const Interior& interior) {
  return interior.small_shift >= 0 ? with_shifts_folded(system) : system;
}

/// Of a linear steady system, the terms that decide its layers.
Problem<double> local_problem(const System& system) {
  System plain = without_functionals(system);
  plain.helpers.clear();
  plain.lacks_diffusion = false;
  Problem<double> problem = make_problem(plain);
  problem.helpers = system.helpers;
  problem.lacks_diffusion = system.lacks_diffusion;
  return problem;
}

Sketch linear_sketch(const System& system, const Interior& interior) {
  const System local = with_small_shifts_folded(system, interior);
  std::vector<Problem<double>> operators;
  for (const Formula& t :
       has_constant_operator(local) ? std::vector<Formula>{0} : sample_times(local))
    operators.push_back(local_problem(frozen(local, t)));
  return {std::nullopt, outline_from(operators, system, interior)};
}

std::optional<Sketch> sketch_in_time(const System& system, const Interior& interior) try {
  constexpr std::size_t steps = 64;
  constexpr std::size_t stride = 8;
  // Shifted values count as data here, however near they are. A shifted derivative is a flow.
  const System local = std::ranges::count(system.shifts, 1, &Shift::order) > 0
                           ? with_small_shifts_folded(system, interior)
                           : system;
  System start = frozen(local, system.duration);
  for (std::size_t i = 0; i < system.size(); ++i)
    start.reaction[i][i] = stand_in(system).reaction[i][i];
  Computed level = solve_on(system, graded_mesh(start, system.initial), {}, steps);
  const Solution<double>& u = level.solution;
  Sketch sketch;
  std::vector<Problem<double>> operators;
  for (std::size_t k = 0; k == 0 || level.next(); ++k) {
    if (k % stride != 0) continue;
    Bindings typical;
    for (std::size_t s = 0; s < local.shifts.size(); ++s)
      typical[shifted_symbol(s).text()] = Formula::number(
          local.shifts[s].order == 0 ? u(u.mesh.intervals() / 2, local.shifts[s].unknown) : 0);
    operators.push_back(linearised_outside_layers(
        frozen(substitute(local, typical), Formula::number(level.time)), u));
    sketch.levels.emplace_back(level.time, u);
  }
  sketch.solution = u;
  sketch.outline = outline_from(operators, system, interior);
  return sketch;
} catch (const NoAnswer&) {
  return std::nullopt;
}

std::optional<Sketch> steady_sketch(const System& system, const Interior& interior) {
  Solution<double> u{graded_mesh(system, starting_points(system)[0]), system.size()};
  if (!solve_from_afar(Model(ready_to_solve(system)), u.mesh, {}, u.values)) return std::nullopt;
  Problem<double> outline = outline_from(
      {linearised_outside_layers(with_small_shifts_folded(system, interior), u)}, system, interior);
  return Sketch{std::move(u), std::move(outline)};
}

Sketch make_sketch(const System& system) {
  const Interior interior = interior_of(system);
  if (system.is_linear()) return linear_sketch(system, interior);
  if (std::optional<Sketch> sketch =
          (system.evolves() ? sketch_in_time : steady_sketch)(system, interior))
    return *sketch;
  // Nothing is known of the layers, so this has a turning point, which no mesh is built for.
  System unknown(system.size());
  unknown.unknowns = system.unknowns;
  unknown.left = system.left;
  unknown.right = system.right;
  unknown.diffusion = scales_of(system).diffusion;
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
  for (const Functional& f : system.functionals)
    key += std::to_string(int(f.site)) + "," + std::to_string(f.relation) + (f.to ? ":" : ";");
  const auto note = [&](const Formula& f) {
    key += to_string(f) + ";";
    return f;
  };
  map_equations<System>(system, note, note, note);
  {
    const std::lock_guard lock(mutex);
    if (const auto found = known.find(key); found != known.end()) return found->second;
  }
  auto sketch = std::make_shared<const Sketch>(system.is_planar() ? plane_sketch(system)
                                                                  : make_sketch(system));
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
  if (!sketch->solution || !system.is_two_point()) return errors;
  const Solution<double>& limit = *sketch->solution;
  const Model model(system);
  DiscreteSolver solver(std::make_unique<Differences>(model, limit.mesh, "upwind", lagged), system);
  std::vector<double> u = sample_all(start, system, limit.mesh.nodes);
  for (int k = 0; k < count && solver.step(u); ++k) {
    std::ranges::transform(u, limit.values, errors.emplace_back(limit).values.begin(),
                           std::minus());
  }
  return errors;
}

}  // namespace layercheck::detail
