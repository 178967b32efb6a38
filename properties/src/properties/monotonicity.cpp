// The maximum principle and what follows from it.

#include <fmt/format.h>

#include "data.hpp"
#include "layercheck/hypotheses.hpp"
#include "layercheck/internal/form.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/interior.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/internal/made_problems.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/on_rectangle.hpp"
#include "layercheck/internal/orders.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/internal/solve_on.hpp"
#include "layercheck/reference.hpp"

namespace layercheck::properties {
namespace {

constexpr double near_underflow =
    1e-250;  // below this, a barrier and its solution both lose digits
constexpr Range not_negative{0, HUGE_VAL};

using detail::describe_entry;
using detail::keeps_data;
using detail::max_norm;
using detail::solve_checked;
using detail::stays_within;

std::vector<double> on_mesh(const Formula& f, const System& system, const Mesh& mesh) {
  return detail::sample_all({f}, system, mesh);
}

/// The factor of u in a condition, less what other points may take of it.
Formula weight_on(const System& system, detail::Side side, std::size_t i) {
  return system.is_planar() ? detail::conditions_on(system, side)[i].value[i]
                            : detail::firm_value(system, detail::end_of(side), i);
}

/// On an interval there is one.
std::vector<double> on_side(const Formula& f, const System& system, const Mesh& mesh,
                            detail::Side side) {
  if (!mesh.y) return {value_of(f)};
  detail::GridPoints points{mesh.nodes, mesh.y->nodes};
  points.at(detail::axis_of(side)) = {Point(detail::end_of(side), 0)};
  return detail::GridProgram({f}, system, points).everywhere();
}

/// Whether the data cannot be scaled or split, so that only a change in them has a known effect.
bool only_changes_tell(const Subject& subject, const Task& task) {
  return !task.system.is_linear() || keeps_data(subject);
}

/// A nonlinear problem has no maximum principle, but the difference of two solutions has one. So
/// the data rise a little, and the solution must rise; with `stability`, by no more than they
/// allow.
Finding follows_its_data(const Subject& subject, const Task& task, bool stability) {
  constexpr double small_share = 1e-3;  // of the solution: the hypotheses hold near it only
  constexpr double beta_share = 0.5;    // beta is known on the range of a rough solution only
  const Computed lower = solve_checked(subject, task);
  const std::optional<Solution<double>> rough = detail::sketch_of(task.system)->solution;
  const double norm = max_norm((rough ? *rough : lower.solution).values);
  const double size = detail::two_digits(small_share * std::max(norm, small_share));
  const Formula rise = Formula::number(size);
  Task raised = detail::on_nodes(task, lower.solution.mesh);
  System& system = raised.system = normalize(task.system);
  // Beta holds this much forcing in check. In time there may be none, so stability does without.
  const double beta = system.evolves() ? 0 : detail::examine_signs(task.system).beta.value_or(0);
  std::vector rates(system.size(), Formula::number(detail::two_digits(beta_share * beta)));
  for (std::size_t i = 0; i < system.inertia.size() && (!stability || keeps_data(subject)); ++i)
    rates[i] = -system.inertia[i] / system.duration;
  const Formula s = (Formula::name("x") - system.left) / (system.right - system.left);
  for (std::size_t i = 0; i < system.size(); ++i) {
    system.forcing[i] = system.forcing[i] - rise * rates[i] * power(call(Op::sin, 7 * s), 2);
    Condition<Formula>& condition = i % 2 == 0 ? system.at_left[i] : system.at_right[i];
    condition.data = condition.data + rise * weight_on(system, detail::Side(i % 2), i);
  }
  for (auto* list : {&system.initial, &system.history}) {
    for (Formula& f : *list) f = f + rise;
  }
  if (keeps_data(subject)) system = subject.form->with_forcing(normalize(task.system), system);
  return stays_within(task, {{lower, -1}, {solve_checked(subject, raised)}},
                      stability ? Range{-size, size} : not_negative, 2,
                      fmt::format("when the data rise by up to `{:.3g}`", size));
}

/// The data's range, with what the forcing can add to it until the end. A loose bound is a bound
/// too, so the search of intervals is short.
Range bounds_in_time(const System& system, int halvings) {
  const double end = value_of(system.duration);
  detail::NamedRanges box{{"x", {value_of(system.left), value_of(system.right)}}, {"t", {0, end}}};
  if (const auto& y = system.along_y) box["y"] = {value_of(y->bottom), value_of(y->top)};
  const auto widen = [&](Range& range, const Formula& f) {
    range = {std::min(range.least, detail::minimum_over(f, box, halvings).bound),
             std::max(range.greatest, -detail::minimum_over(-f, box, halvings).bound)};
  };
  Range data;
  Range rates;
  for (std::size_t i = 0; i < system.size(); ++i) {
    widen(data, system.initial[i]);
    widen(rates, system.forcing[i] / system.inertia[i]);
    for (const detail::Side side : detail::sides_of(system)) {
      const Formula& datum = detail::conditions_on(system, side)[i].data;
      if (!datum.is_zero()) widen(data, datum / weight_on(system, side, i));
    }
  }
  for (const Shift& shift : system.shifts)
    widen(data, detail::by_domain(system, shift, 0,
                                  detail::shifted(system.history[shift.unknown], shift)));
  for (const PointSource& source : system.sources) {
    Range push;
    widen(push, -source.strength);
    data = {push.least < 0 ? -HUGE_VAL : data.least, push.greatest > 0 ? HUGE_VAL : data.greatest};
  }
  return {data.least + end * rates.least, data.greatest + end * rates.greatest};
}

/// For a solver whose conditions stay, the data cannot be made to have one sign. `hull` widens
/// their range to the statement that is tested.
template <class Hull>
Finding within_own_data(const Subject& subject, const Task& task, Hull hull,
                        const std::string& what) {
  const Computed computed = solve_checked(subject, task);
  return stays_within(task, {{computed}},
                      hull(solution_bounds(task.system, computed.solution.mesh)), 1, what);
}

/// With the data of each side of a rectangle fading toward its corners. A flow would carry a jump
/// from there across the elements of a reference, and leave it no digit.
Task tapered(Task task) {
  if (!task.system.is_planar()) return task;
  for (const detail::Side side : detail::sides_of(task.system)) {
    const Formula s = detail::unit_coordinates(task.system)[1 - detail::axis_of(side)];
    for (Condition<Formula>& condition : detail::conditions_on(task.system, side))
      condition.data = condition.data * power(4 * s * (1 - s), 2);
  }
  return task;
}

/// As a task's mesh has them. The longest steps of the shorter axis are halved.
Mesh with_equal_counts(const Mesh& mesh) {
  const auto filled = [&](Mesh line) {
    while (line.intervals() < std::max(mesh.intervals(), mesh.y->intervals())) {
      const auto longest = std::ranges::max_element(line.steps) - line.steps.begin();
      std::vector<Point> nodes = line.nodes;
      nodes.insert(nodes.begin() + longest + 1, line.inside(std::size_t(longest), 0.5));
      line = mesh_through(line.left, line.right, std::move(nodes));
    }
    return line;
  };
  return tensor_product(filled(mesh), filled(*mesh.y));
}

/// Lemma 5.2: the bound holds, and is attained.
Finding steady_stability(const Subject& subject, Task task) {
  System& system = task.system;
  std::ranges::fill(system.history, 0);  // the lemma does not bound it
  const Computed computed = solve_checked(subject, task);
  const Mesh points = bisect(computed.solution.mesh);
  double beta = HUGE_VAL;
  double forcing = 0;
  double bound = 0;
  for (std::size_t i = 0; i < system.size(); ++i) {
    beta = std::min(beta, std::ranges::min(on_mesh(row_sum(system, i), system, points)));
    forcing = std::max(forcing, max_norm(on_mesh(system.forcing[i], system, points)));
    for (const detail::Side side : detail::sides_of(system))
      bound = std::fmax(bound, max_norm(on_side(detail::conditions_on(system, side)[i].data /
                                                    weight_on(system, side, i),
                                                system, points, side)));
  }
  bound = std::max(bound, forcing / beta);
  Finding bounded = stays_within(task, {{computed}}, {-bound, bound}, 1, "with these data");
  for (std::size_t i = 0; i < system.size() && !bounded.holds && !system.is_planar(); ++i) {
    // A slow flow carries a peak of f that lies between the samples to a node.
    const Formula ratio = call(Op::abs, system.forcing[i]) / row_sum(system, i);
    bound = std::max(bound, -detail::minimum_of(-ratio, system.left, system.right).value);
    bounded = stays_within(task, {{computed}}, {-bound, bound}, 1, "with these data");
  }
  if (!bounded.holds || subject.form || !system.functionals.empty() ||
      (task.method.typed && subject.capabilities().follows_method()))
    return bounded;

  // With all row sums lowered to beta, the constant 1 is a solution and equals its bound.
  for (std::size_t i = 0; i < system.size(); ++i) {
    // Not as b_ii plus its row sum: no search of intervals settles a formula that cancels.
    system.reaction[i][i] = 0;
    system.reaction[i][i] = row_sum(system, i) - Formula::number(beta);
  }
  system = manufacture(system, std::vector<Formula>(system.size(), 1));
  const Finding sharp =
      stays_within(task, {{solve_checked(subject, task)}}, {1, 1}, 1,
                   "the bound is not attained: where the solution is the constant 1");
  return sharp.holds ? bounded : sharp;
}

}  // namespace

Subject reference_subject() {
  Subject subject;
  subject.name = "the reference solution";
  subject.solve = [](const Task& task) {
    if (task.system.is_planar()) {
      // Its data may jump at the corners, so each value has the doubt of its own place.
      const Reference truth = solve_on_rectangle(task.system, 4, false);
      const bool nodes_given = task.method.along(0).transition_points.size() + 1 == task.N;
      const Mesh mesh = nodes_given ? detail::starting_mesh(task)
                                    : with_equal_counts(subdivide(detail::cells_of(truth), 3));
      Computed computed{{mesh, truth.size(), detail::values_on(truth, mesh)}};
      for (const double error : detail::errors_on(truth, {mesh.nodes, mesh.y->nodes}))
        computed.value_noise.insert(computed.value_noise.end(), truth.size(), error);
      computed.rounding = 1e-4;
      return computed;
    }
    const Reference reference = solve_reference(task.system, 8);
    Problem<double> interval;
    interval.left = value_of(task.system.left);
    interval.right = value_of(task.system.right);
    std::vector<Point> points = reference.resolving_points(8);
    const auto coincide = [&](Point a, Point b) {
      return gap(a, b, interval.right - interval.left) <= 0;
    };
    points.erase(std::unique(points.begin(), points.end(), coincide), points.end());
    const bool nodes_given = task.method.transition_points.size() + 1 == task.N;
    const Mesh mesh = nodes_given ? make_mesh(interval, task.method, task.N)
                                  : mesh_through(interval.left, interval.right, std::move(points));
    return Computed{{mesh, reference.size(), reference.values(mesh.nodes)}, {}, {}, 1e-8};
  };
  return subject;
}

static Finding maximum_principle(const Subject& subject, const Task& task,
                                 const std::function<Task(Task)>& prepared) {
  for (const int sign : keeps_data(subject) ? std::vector{0, 1, -1} : std::vector<int>{}) {
    Finding finding = within_own_data(
        subject,
        detail::with_sources(subject, task, [&](const Formula& f) { return sign * f * f; }),
        [&](Range range) {
          return Range{sign < 0 ? -HUGE_VAL : std::min(range.least, 0.0),
                       sign > 0 ? HUGE_VAL : std::max(range.greatest, 0.0)};
        },
        sign == 0 ? "without forcing" : "with a forcing of one sign");
    if (!finding.holds || sign < 0) return finding;
  }
  // Squares keep smooth data smooth, which the reference and other people's solvers deserve.
  std::vector<std::pair<Task, std::string>> cases{
      {detail::with_sources(subject, task, [](const Formula& f) { return f * f; }),
       "all data squared"}};
  // A lone unit datum leaves nothing to mask an undershoot.
  const auto lone = [&](const std::string& where) -> System& {
    return cases
        .emplace_back(detail::without_sources(subject, task),
                      "data 1 " + where + " and 0 elsewhere")
        .first.system;
  };
  for (auto& condition : lone("at the left end").at_left) condition.data = 1;
  for (auto& condition : lone("at the right end").at_right) condition.data = 1;
  for (const detail::Side side : detail::sides_of(task.system).subspan(2)) {
    for (auto& condition :
         detail::conditions_on(lone("at " + detail::describe(task.system, side)), side))
      condition.data = 1;
  }
  if (!task.system.initial.empty()) std::ranges::fill(lone("at the start").initial, 1);
  if (!task.system.history.empty()) std::ranges::fill(lone("in the history").history, 1);
  // On an interval and without functionals ours never subtracts, so it gets no tolerance at all.
  const double solves = subject.capabilities().follows_method() && !task.method.typed &&
                                task.system.functionals.empty() && !task.system.is_planar()
                            ? 0
                            : 1;
  for (const auto& [one, data] : cases) {
    Finding finding = stays_within(one, {{solve_checked(subject, prepared(one))}}, not_negative,
                                   solves, "with " + data);
    if (!finding.holds) return finding;
  }
  return {};
}

Finding discrete_maximum_principle(const Subject& subject, const Task& task) {
  return maximum_principle(subject, task, std::identity());
}

Finding continuous_maximum_principle(const Subject& subject, const Task& task) {
  return maximum_principle(subject, task, tapered);
}

Finding comparison_principle(const Subject& subject, const Task& task) {
  if (only_changes_tell(subject, task)) return follows_its_data(subject, task, false);
  const Task larger = detail::with_sources(
      subject, task, [](const Formula& f) { return f.is_zero() ? f : call(Op::abs, f); });
  return stays_within(task,
                      {{.level = solve_checked(subject, task), .weight = -1, .by_size = true},
                       {solve_checked(subject, larger)}},
                      not_negative, 2, "in size, when all data are made non-negative");
}

Range solution_bounds(const System& original, const Mesh& mesh) {
  const System system = normalize(original);
  if (system.evolves()) return bounds_in_time(system, 40);
  const Mesh points = bisect(mesh);  // some schemes sample between the nodes
  Range range{HUGE_VAL, -HUGE_VAL};
  const auto include = [&](double source, double weight) {
    if (source == 0 && weight <= 0) return;
    const double value = weight > 0 ? source / weight : std::copysign(HUGE_VAL, source);
    range = {std::min(range.least, value), std::max(range.greatest, value)};
  };
  for (std::size_t i = 0; i < system.size(); ++i) {
    for (const detail::Side side : detail::sides_of(system)) {
      const std::vector<double> data =
          on_side(detail::conditions_on(system, side)[i].data, system, points, side);
      const std::vector<double> weights = on_side(weight_on(system, side, i), system, points, side);
      for (std::size_t k = 0; k < data.size(); ++k) include(data[k], weights[k]);
    }
    const std::vector<double> f = on_mesh(system.forcing[i], system, points);
    const std::vector<double> sum = on_mesh(row_sum(system, i), system, points);
    for (std::size_t j = 0; j < f.size(); ++j) include(-f[j], sum[j]);
  }
  if (!system.functionals.empty()) include(0, 1);  // their weights are bounds, and may be less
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
  if (only_changes_tell(subject, original)) return follows_its_data(subject, original, true);
  Task task = original;
  System& system = task.system = normalize(task.system);
  // The lemma bounds no point source, and no Neumann datum.
  system.sources.clear();
  for (const detail::Side side : detail::sides_of(system)) {
    for (std::size_t i = 0; i < system.size(); ++i) {
      Condition<Formula>& condition = detail::conditions_on(system, side)[i];
      if (condition.value[i].is_zero()) condition.data = 0;
    }
  }
  if (!system.evolves()) return steady_stability(subject, task);
  Finding bounded = stays_within(task, {{solve_checked(subject, task)}}, bounds_in_time(system, 4),
                                 1, "with these data");
  if (!bounded.holds) return bounded;
  // Without forcing the bound is sharp, and a jump at a corner excites every mode.
  Task rough = detail::without_sources(subject, task);
  std::ranges::fill(rough.system.initial, 1);
  return stays_within(rough, {{solve_checked(subject, rough)}}, {0, 1}, 1,
                      "with initial data 1 and no other");
}

Finding continuous_stability(const Subject& subject, const Task& task) {
  return discrete_stability(subject, task.system.is_linear() ? tapered(task) : task);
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

}  // namespace layercheck::properties
