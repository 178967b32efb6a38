// The maximum principle and what follows from it.

#include <fmt/format.h>

#include "data.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/reference.hpp"

namespace layercheck {

std::string detail::describe_entry(const Task& task, const Solution<double>& solution,
                                   std::size_t r) {
  const std::size_t j = r / solution.components;
  return fmt::format("`{}` at node {} of {}, {},", task.system.unknowns[r % solution.components], j,
                     solution.mesh.intervals(), describe(solution.mesh.location(j)));
}

namespace properties {
namespace {

constexpr double near_underflow =
    1e-250;  // below this, a barrier and its solution both lose digits

using detail::describe_entry;
using detail::max_norm;
using detail::solve_checked;

Formula size_of(const Formula& f) { return f.is_zero() ? f : call(Op::abs, f); }

std::vector<double> on_mesh(const Formula& f, const System& system, const Mesh& mesh) {
  return detail::sample(detail::double_coefficient(f, system.left, system.right), mesh.nodes,
                        mesh.left, mesh.right);
}

Finding stays_non_negative(const Subject& subject, const Task& task, const std::string& data) {
  Computed computed = solve_checked(subject, task);
  double norm = 0;
  do {
    const std::vector<double>& values = computed.solution.values;
    const auto r = std::size_t(std::ranges::min_element(values) - values.begin());
    norm = std::max(norm, max_norm(values));
    // Ours never subtracts in a plain problem, so it gets no tolerance at all there.
    const double tolerance = subject.capabilities().follows_method() && task.system.is_plain()
                                 ? 0
                                 : detail::doubt(computed, r, norm);
    if (values[r] >= -tolerance) continue;
    return {
        false,
        fmt::format("with {}, {} is `{:.3g}`{}", data, describe_entry(task, computed.solution, r),
                    values[r],
                    task.system.evolves() ? fmt::format(" at `t = {:.4g}`", computed.time) : ""),
        -values[r]};
  } while (computed.next());
  return {};
}

}  // namespace

Subject reference_subject() {
  Subject subject;
  subject.name = "the reference solution";
  subject.solve = [](const Task& task) {
    const Reference reference = solve_reference(task.system, 8);
    const double left = value_of(task.system.left);
    const double right = value_of(task.system.right);
    std::vector<Point> points = reference.resolving_points(8);
    const auto coincide = [&](Point a, Point b) { return gap(a, b, right - left) <= 0; };
    points.erase(std::unique(points.begin(), points.end(), coincide), points.end());
    const Mesh mesh = mesh_through(left, right, std::move(points));
    return Computed{{mesh, reference.size(), reference.values(mesh.nodes)}, {}, {}, 1e-8};
  };
  return subject;
}

Finding discrete_maximum_principle(const Subject& subject, const Task& task) {
  // Squares keep smooth data smooth, which the reference and other people's solvers deserve.
  const auto square = [](const Formula& f) { return f * f; };
  Finding finding =
      stays_non_negative(subject, detail::with_sources(task, square), "all data squared");
  // A lone unit datum leaves nothing to mask an undershoot.
  for (const bool left : {true, false}) {
    if (!finding.holds) break;
    Task unit = detail::without_sources(task);
    for (auto& condition : left ? unit.system.at_left : unit.system.at_right) condition.data = 1;
    finding = stays_non_negative(
        subject, unit,
        fmt::format("data 1 at the {} end and 0 elsewhere", left ? "left" : "right"));
  }
  if (!finding.holds || !task.system.evolves()) return finding;
  Task unit = detail::without_sources(task);
  unit.system.initial.assign(task.system.size(), 1);
  return stays_non_negative(subject, unit, "initial data 1 and no other");
}

Finding continuous_maximum_principle(const Subject& subject, const Task& task) {
  return discrete_maximum_principle(subject, task);
}

Finding comparison_principle(const Subject& subject, const Task& task) {
  if (!task.system.is_linear()) return detail::compare_nonlinear(subject, task, false);
  const Computed lower = solve_checked(subject, task);
  const Computed upper = solve_checked(subject, detail::with_sources(task, size_of));
  const std::vector<double> bound = interpolate(upper.solution, lower.solution.mesh.nodes);
  const double norm = max_norm(bound);
  for (std::size_t r = 0; r < bound.size(); ++r) {
    const double value = lower.solution.values[r];
    if (std::abs(value) <= bound[r] + 2 * detail::doubt(lower, r, norm)) continue;
    return {false,
            fmt::format("{} is `{:.6g}`, but only `{:.6g}` once all data are made non-negative",
                        describe_entry(task, lower.solution, r), value, bound[r])};
  }
  return {};
}

Range solution_bounds(const System& original, const Mesh& mesh) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  if (original.evolves()) return detail::bounds_in_time(original);
  const System system = normalize(original);
  const Mesh points = bisect(mesh);  // some schemes sample between the nodes
  Range range{infinity, -infinity};
  const auto include = [&](double source, double weight) {
    if (source == 0 && weight <= 0) return;
    const double value = weight > 0 ? source / weight : std::copysign(infinity, source);
    range = {std::min(range.least, value), std::max(range.greatest, value)};
  };
  for (std::size_t i = 0; i < system.size(); ++i) {
    for (const auto* condition : {&system.at_left[i], &system.at_right[i]}) {
      include(value_of(condition->data), value_of(condition->value[i]));
    }
    const std::vector<double> f = on_mesh(system.forcing[i], system, points);
    const std::vector<double> sum = on_mesh(row_sum(system, i), system, points);
    for (std::size_t j = 0; j < f.size(); ++j) include(-f[j], sum[j]);
  }
  for (const PointSource& source : system.sources) include(-value_of(source.strength), 0);
  for (const Shift& shift : system.shifts) {
    const Formula& end = value_of(shift.distance) < 0 ? system.left : system.right;
    const Formula reach = call(Op::abs, shift.distance);
    const Formula middle = end + shift.distance / 2;
    for (const int sign : {1, -1})
      include(sign * detail::minimum_of(sign * system.history[shift.unknown], middle - reach / 2,
                                        middle + reach / 2)
                         .bound,
              1);
  }
  return range;
}

Finding discrete_stability(const Subject& subject, const Task& original) {
  if (original.system.evolves()) {
    // Without forcing the bound is sharp, and a jump at a corner excites every mode.
    Task rough = detail::without_sources(original);
    rough.system.initial.assign(original.system.size(), 1);
    const Finding finding = detail::stays_within_bounds(subject, original);
    return finding.holds ? detail::stays_within_bounds(subject, rough) : finding;
  }
  if (!original.system.is_linear()) return detail::compare_nonlinear(subject, original, true);
  Task task = original;
  System& system = task.system = normalize(task.system);
  // The lemma bounds neither of these.
  system.sources.clear();
  std::ranges::fill(system.history, 0);
  double bound = 0;
  for (std::size_t i = 0; i < system.size(); ++i) {
    for (auto* condition : {&system.at_left[i], &system.at_right[i]}) {
      if (condition->value[i].is_zero()) {
        condition->data = 0;  // the lemma bounds no Neumann datum
      } else {
        bound = std::max(bound, std::abs(value_of(condition->data / condition->value[i])));
      }
    }
  }
  const Computed computed = solve_checked(subject, task);
  const Mesh points = bisect(computed.solution.mesh);
  double beta = std::numeric_limits<double>::infinity();
  double forcing = 0;
  for (std::size_t i = 0; i < system.size(); ++i) {
    beta = std::min(beta, std::ranges::min(on_mesh(row_sum(system, i), system, points)));
    forcing = std::max(forcing, max_norm(on_mesh(system.forcing[i], system, points)));
  }
  bound = std::max(bound, forcing / beta);
  for (std::size_t r = 0; r < computed.solution.values.size(); ++r) {
    const double value = computed.solution.values[r];
    if (std::abs(value) <= bound + detail::doubt(computed, r, bound)) continue;
    return {false, fmt::format("{} is `{:.9g}`, beyond the bound `{:.9g}`",
                               describe_entry(task, computed.solution, r), value, bound)};
  }

  // With all row sums lowered to beta, the constant 1 is a solution and equals its bound.
  const Formula lowered = Formula::number(beta);
  for (std::size_t i = 0; i < system.size(); ++i) {
    // Not as b_ii plus its row sum: no search of intervals settles a formula that cancels.
    system.reaction[i][i] = 0;
    system.reaction[i][i] = row_sum(system, i) - lowered;
  }
  system = manufacture(system, std::vector<Formula>(system.size(), 1));
  const Computed sharp = solve_checked(subject, task);
  for (std::size_t r = 0; r < sharp.solution.values.size(); ++r) {
    const double value = sharp.solution.values[r];
    if (std::abs(value - 1) <= detail::doubt(sharp, r, 1)) continue;
    return {false, fmt::format("the bound is not attained: the solution should be the constant 1, "
                               "but {} is `{:.12g}`",
                               describe_entry(task, sharp.solution, r), value)};
  }
  return {true, "", bound > 0 ? max_norm(computed.solution.values) / bound : 0};
}

Finding continuous_stability(const Subject& subject, const Task& task) {
  return discrete_stability(subject, task);
}

Finding barrier_function(const Subject& subject, const Task& original) {
  Task task = original;
  task.system = normalize(task.system);
  const LayerStructure structure = find_layers(make_problem(task.system));
  const Layer& widest = structure.layers.at(structure.layers.size() - 1);
  const bool left = widest.end == End::left;
  double size = 0;
  for (std::size_t i = 0; i < task.system.size(); ++i) {
    task.system.forcing[i] = (left ? task.system.at_right : task.system.at_left)[i].data = 0;
    const Condition<Formula>& outflow = (left ? task.system.at_left : task.system.at_right)[i];
    size = std::max(size, std::abs(value_of(outflow.data / outflow.value[i])));
  }
  const Solution<double> layer = solve_checked(subject, task).solution;
  const std::size_t N = layer.mesh.intervals();
  Finding finding;
  double barrier = size;

  for (std::size_t n = 0; n <= N && barrier > near_underflow; ++n) {
    const std::size_t j = left ? n : N - n;
    for (std::size_t i = 0; i < layer.components; ++i) {
      const double ratio = std::abs(layer(j, i)) / barrier;
      finding.measure = std::max(finding.measure, ratio);
      if (ratio <= 1 + detail::monotone_rounding(N)) continue;
      return {false,
              fmt::format("the layer part of {} is `{:.4g}` times its barrier",
                          describe_entry(task, layer, j * layer.components + i), ratio),
              ratio};
    }
    if (n < N) barrier /= 1 + layer.mesh.steps[left ? j : j - 1] / (2 * widest.width);
  }
  return finding;
}

}  // namespace properties
}  // namespace layercheck
