// Where Newton's method starts. A sketch serves if all layers lie at the ends. Otherwise the
// solution is followed from a large diffusion down, and the elements follow its layers. Conditions
// on the slope can defeat that, and the last resort is relaxation.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "collocation_newton.hpp"
#include "layercheck/internal/functionals.hpp"
#include "layercheck/internal/on_rectangle.hpp"
#include "layercheck/internal/other_solutions.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t path_degree = 11;
constexpr double path_tolerance =
    1e-3;  // of the slope in an element; Newton's method needs no better start
constexpr std::size_t most_path_elements = 600;

struct Stage {
  Partition partition;
  Seed seed;
};

/// Marks elements by the error in the slope, since a corner layer hardly shows in the values.
bool mark_rough_slopes(const Partition& partition, const Series& series,
                       std::vector<bool>& marked) {
  constexpr double noise = 1e-12;  // of the norm
  const auto length = convert<double>(Precise(partition.points.back() - partition.points[0]));
  marked.assign(partition.size(), false);

  for (std::size_t e = 0; e < partition.size(); ++e) {
    double rise = series.norm *
                  convert<double>(Precise(partition.points[e + 1] - partition.points[e])) / length;
    for (std::size_t i = 0; series.is_sought(i) && i < series.m; ++i)
      rise = std::max(rise, std::abs(series.coefficients[e * series.m + i][1]));
    marked[e] = series.tail(e) > std::max(path_tolerance * rise / path_degree, noise * series.norm);
  }
  return std::ranges::count(marked, true) > 0;
}

class NonlinearSolver {
 public:
  NonlinearSolver(const System& system, int digits)
      : system_(ready_to_solve(system)),
        digits_(digits),
        tangent_(Model(system_), {}),
        newton_(system_, tangent_),
        features_(interior_kinks(system)) {
    std::ranges::copy(functional_features(system_), std::back_inserter(features_));
    std::ranges::copy(tangent_.compiled.data, std::back_inserter(features_));
    for (const bool history : {false, true})
      std::ranges::copy(by_shifted_point(system, history), std::back_inserter(features_));
  }

  std::optional<Reference> from_solution(const Solution<double>& start,
                                         const std::vector<Layer>& layers) {
    const Stage stage{Partition::for_layers(features_, system_, layers, digits_),
                      [&](const std::vector<Point>& points) { return interpolate(start, points); }};
    const std::optional<Stage> settled = settle(stage, {}, Patience::damping);
    return settled ? finish(*settled) : std::nullopt;
  }

  std::optional<Reference> by_continuation(const std::vector<Formula>& start, Patience patience) {
    const Balance balance(system_, start);
    const std::optional<Stage> end = follow_to_no_diffusion(
        begin_at(start), !system_.guess.empty(), balance.least,
        [&](const Stage& from, double share) {
          return settle(from, {scaled_by(share, balance.diffusion)}, patience);
        });
    return end ? finish(*end) : std::nullopt;
  }

  std::optional<Reference> by_relaxation(const std::vector<Formula>& start) {
    // A steep slope on a wide element makes a large value at once, whatever the pull.
    constexpr double first_element = 1e-6;  // of the thinnest layer that the diffusion allows
    const Balance balance(system_, start);
    const double length = value_of(system_.right - system_.left);
    const double width = std::max(first_element * balance.least, 1e-110) * length;
    const std::vector<double> unit = scaled_by(1 / (length * length), balance.diffusion);
    const std::optional<Stage> end =
        relax(begin_at(start, {{End::left, width}, {End::right, width}}),
              [&](const Stage& from, double pull) {
                return settle(from, {.pull = scaled_by(pull, unit)}, Patience::damping);
              });
    return end ? finish(*end) : std::nullopt;
  }

  bool found = false;  // a solution, though perhaps not to the digits that were asked for

 private:
  Stage begin_at(const std::vector<Formula>& start, const std::vector<Layer>& layers = {}) {
    std::vector<Formula> features = features_;
    features.insert(features.end(), start.begin(), start.end());
    newton_.guard = {};
    return {Partition::for_layers(features, system_, layers, digits_),
            [this, start](const std::vector<Point>& points) {
              return sample_all(start, system_, points);
            }};
  }

  /// Solves, and refines until the solution is resolved.
  std::optional<Stage> settle(Stage stage, const Easing& easing, Patience patience) {
    constexpr int most_refinements = 12;
    constexpr double converged = 1e-8;
    std::vector<bool> marked;
    for (int round = 0; round < most_refinements && stage.partition.size() < most_path_elements;
         ++round) {
      const std::optional<Series> series =
          newton_.solve(stage.partition, path_degree, stage.seed, converged, easing, patience);
      if (!series) break;
      stage.seed = seed_from(stage.partition, *series);
      if (!mark_rough_slopes(stage.partition, *series, marked)) return stage;
      stage.partition.refine(marked);
    }
    return std::nullopt;
  }

  template <class Real>
  Outcome attempt_in(const Stage& stage) {
    CollocationNewton<Real> newton(system_, tangent_);
    Seed seed = stage.seed;
    const auto at = [&](const Partition& partition, std::size_t degree, double tolerance) {
      const std::optional<Series> series = newton.solve(partition, degree, seed, tolerance);
      if (!series) return Discrete{{system_.size(), {}, HUGE_VAL}, {}};
      seed = seed_from(partition, *series);
      return Discrete{newton.probe(), [known = *series] { return known; }};
    };
    const auto suffices = [&](const Partition& partition, int digits) {
      return newton.sampler.suffices(partition, digits);
    };
    return attempt({system_.size(), std::numeric_limits<Real>::digits10, true, suffices, at,
                    has_dense_kernel(system_)},
                   stage.partition, {digits_, 0});
  }

  std::optional<Reference> finish(const Stage& stage) {
    found = true;
    Outcome outcome = digits_ <= digits_in_double ? attempt_in<double>(stage) : Setback::precision;
    const auto wants_digits = [&] {
      return outcome.index() == 1 && std::get<Setback>(outcome) == Setback::precision;
    };
    if (outcome.index() == 1) outcome = attempt_in<Float57>(stage);
    if (wants_digits()) outcome = attempt_in<Precise>(stage);
    return outcome.index() == 0 ? std::optional(std::get<Reference>(outcome)) : std::nullopt;
  }

  System system_;
  int digits_;
  Tangent tangent_;
  CollocationNewton<double> newton_;
  std::vector<Formula> features_;
};

/// None where the outline has a layer that no end holds.
std::optional<std::vector<Layer>> end_layers(const System& system) {
  if ((!system.lacks_diffusion && std::ranges::any_of(system.diffusion, &Formula::is_zero)) ||
      !sketch_of(system)->solution)
    return std::nullopt;
  try {
    const LayerStructure structure = local_layers(outline_of(system));
    return structure.obstacle.empty() && structure.points.empty() ? std::optional(structure.layers)
                                                                  : std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace

Reference solve_nonlinear_reference(const System& system, int digits) {
  NonlinearSolver solver(system, digits);
  if (const auto layers = end_layers(system)) {
    const std::shared_ptr<const Sketch> sketch = sketch_of(system);
    if (auto reference =
            sketch->solution ? solver.from_solution(*sketch->solution, *layers) : std::nullopt)
      return *reference;
  }
  for (const std::vector<Formula>& start : starting_points(system)) {
    for (const Patience patience : {Patience::damping, Patience::growth}) {
      if (auto reference = solver.found ? std::nullopt : solver.by_continuation(start, patience))
        return *reference;
    }
  }
  if (!solver.found && has_slope_condition(system)) {
    if (auto reference = solver.by_relaxation(starting_points(system)[0])) return *reference;
  }
  if (solver.found)
    throw NoAnswer(
        fmt::format("accuracy not reached: a solution was found, but not to {} digits. No digit "
                    "can be confirmed if the problem is singular when linearised there, as at the "
                    "root 0 of u^3 with slopes at both ends. Otherwise it may be "
                    "next to another one, or have a layer whose place hardly affects the "
                    "equations; then ask for fewer digits, or use larger parameters.",
                    digits));
  throw NoAnswer(fmt::format(
      "no solution was found: Newton's method, from {} and with continuation from a larger "
      "diffusion, does not converge. There may be none, or infinitely many, as when a constant can "
      "be added to one; or it may have a shock that is too thin to "
      "follow. {}",
      system.guess.empty() ? "a straight line" : "the guess",
      system.guess.empty() ? "If you know roughly what one looks like, give it under [guess]."
                           : "Try another guess."));
}

std::optional<Reference> solution_near(const System& system, const Solution<double>& start,
                                       int digits) {
  if (system.is_planar()) return plane_solution_near(system, start);
  // Its layers are not known, so the elements are graded to both ends as far as its mesh is.
  const std::vector<double>& h = start.mesh.steps;
  // Nor are its helpers, which are taken from the solution that is followed.
  Solution<double> whole = start;
  if (!system.helpers.empty()) {
    const std::optional<Solution<double>> rough = sketch_of(system)->solution;
    if (!rough) return std::nullopt;
    whole = {start.mesh, system.size(), interpolate(*rough, start.mesh.nodes)};
    for (std::size_t r = 0; r < start.values.size(); ++r)
      whole.values[r / start.components * system.size() + r % start.components] = start.values[r];
  }
  return NonlinearSolver(system, digits)
      .from_solution(whole, {{End::left, 8 * h.front()}, {End::right, 8 * h.back()}});
}

std::string values_in_the_middle(const System& system, const Reference& solution) {
  const double half = value_of(system.right - system.left) / 2;
  std::vector<std::string> parts;
  parts.reserve(system.size());
  for (std::size_t i = 0; i < system.shown(); ++i) {
    const std::optional<AlongY>& y = system.along_y;
    const double up = y ? value_of(y->top - y->bottom) / 2 : 0;
    parts.push_back(fmt::format(
        "`{}({:g}{}) = {:.6g}`", system.unknowns[i], value_of(system.left) + half,
        y ? fmt::format(", {:g}", value_of(y->bottom) + up) : "",
        y ? solution.at({End::left, half}, {End::left, up}, i) : solution({End::left, half}, i)));
  }
  return fmt::to_string(fmt::join(parts, ", "));
}

std::string which_solution(const System& system, const Reference& followed) {
  if (!may_have_several_solutions(system)) return "";
  return fmt::format(
      "the problem may have several solutions. The one that is followed has {}; it is reached from "
      "{}.",
      values_in_the_middle(system, followed),
      system.guess.empty() ? "a straight line as the diffusion shrinks, and [guess] chooses another"
                           : "the guess");
}

}  // namespace layercheck::detail
