#include "measurement.hpp"

#include <fmt/format.h>

#include "layercheck/hypotheses.hpp"
#include "layercheck/internal/evaluation.hpp"
#include "layercheck/internal/interpolator.hpp"
#include "layercheck/internal/on_rectangle.hpp"
#include "layercheck/internal/piecewise.hpp"
#include "layercheck/internal/process.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/properties.hpp"
#include "norms/levels.hpp"

namespace layercheck::detail {
namespace {

constexpr double most_slack = 1e-3;  // the bound on rounding is far too gloomy in single precision
constexpr double clear_of_estimate = 10;
constexpr double exact_datum = 1e-11;        // of the norm: a datum typed with 12 digits is exact
constexpr double moderate_width = 1.0 / 20;  // of the length: N = 128 puts six steps into it
constexpr double own_decay = 0.25;           // over four widths a layer falls to 0.02
constexpr double probed_line = 0.625;        // of a side; a node, and no line of symmetry
constexpr double long_step = 8;  // widths; the last steps of a Bakhvalov mesh are shorter

double slack(const Computed& computed) {
  return std::min(computed.rounding, most_slack) + computed.allowance;
}

double value_noise(const Computed& computed, std::size_t r) {
  return computed.value_noise.empty() ? 0 : computed.value_noise[r];
}

/// A shifted index puts the datum itself at the next node, where the true solution differs from it.
std::string misplaced_datum(const Instance& instance, const Reference& truth,
                            const Computed& computed, End end, std::size_t i, double datum) {
  constexpr double plainly_other = 1e-5;  // of the norm; no rounding takes a solution that far
  const Solution<double>& u = computed.solution;
  const std::size_t j = end == End::left ? 1 : u.mesh.intervals() - 1;
  const double difference = std::abs(truth(u.mesh.nodes[j], i) - datum);
  const double noise = value_noise(computed, j * u.components + i);
  if (u(j, i) != datum || difference <= plainly_other * instance.truth->norm() + 10 * noise)
    return "";
  return fmt::format("`{}` has its boundary value `{:g}` at {}, one step inside the interval",
                     instance.task.system.unknowns[i], datum, describe(u.mesh.location(j)));
}

/// The same as inspect_boundary. Where data jump, at a corner too, a node may take either value.
void inspect_sides(const Instance& instance, const Computed& computed, Measurement& measured) {
  const System& system = instance.task.system;
  const Solution<double>& u = computed.solution;
  const double norm = instance.truth->norm();
  const std::vector<double> printing = printing_doubt(computed);
  for (const Side side : sides_of(system)) {
    const std::size_t axis = axis_of(side);
    if ((axis == 0 ? computed.end_added : computed.y_end_added).at(std::size_t(end_of(side))))
      continue;
    GridPoints points{u.mesh.nodes, u.mesh.y->nodes};
    const std::size_t j = end_of(side) == End::left ? 0 : points[axis].size() - 1;
    points[axis] = {points[axis][j]};
    for (std::size_t i = 0; i < u.components; ++i) {
      const Condition<Formula>& condition = conditions_on(system, side)[i];
      if (!is_dirichlet(system, side, i)) continue;
      measured.gives_an_end = true;
      const std::vector<double> wanted =
          GridProgram({condition.data / condition.value[i]}, system, points)
              .everywhere(computed.time);
      const bool jumps = holds_jump(substitute(condition.data, {{"y", Formula::name("x")}}));
      for (std::size_t k = 1; k + 1 < wanted.size(); ++k) {
        const std::size_t node = axis == 0 ? j * u.mesh.line() + k : k * u.mesh.line() + j;
        const double miss = std::abs(u(node, i) - wanted[k]);
        const double noise = printing[node * u.components + i] +
                             (jumps ? std::abs(wanted[k + 1] - wanted[k - 1]) : 0);
        if (miss <= std::max(measured.boundary.size, noise + exact_datum * norm)) continue;
        measured.boundary = {
            miss,
            fmt::format("`{}` is `{:.12g}` at {}, but the condition on the side {} says `{:.12g}`",
                        system.unknowns[i], u(node, i), describe(spot_of(u.mesh, node)),
                        describe(system, side), wanted[k]),
            miss <= noise + slack(computed) * norm};
      }
    }
  }
}

/// Finds the Dirichlet datum that is missed by most, beyond what printing explains.
void inspect_boundary(const Instance& instance, const Reference& truth, const Computed& computed,
                      Measurement& measured) {
  const System& system = instance.task.system;
  if (system.is_planar()) return inspect_sides(instance, computed, measured);
  const Solution<double>& u = computed.solution;
  const double norm = instance.truth->norm();
  for (const End end : {End::left, End::right}) {
    const std::size_t j = end == End::left ? 0 : u.mesh.intervals();
    for (std::size_t i = 0; i < u.components; ++i) {
      const std::optional<double> wanted = dirichlet_datum(system, end, i, computed.time);
      if (!wanted) continue;
      // Cell-centred methods may put both data at the outer centres.
      if (measured.misplaced_datum.empty() && computed.time == value_of(system.duration) &&
          !(computed.end_added[0] && computed.end_added[1]))
        measured.misplaced_datum = misplaced_datum(instance, truth, computed, end, i, *wanted);
      if (computed.end_added.at(std::size_t(end))) continue;
      measured.gives_an_end = true;
      const double miss = std::abs(u(j, i) - *wanted);
      const double printing = value_noise(computed, j * u.components + i);
      if (miss <= std::max(measured.boundary.size, printing + exact_datum * norm)) continue;
      measured.boundary = {
          miss,
          fmt::format("`{}({:g})` is `{:.12g}`, but the boundary condition says `{:.12g}`",
                      system.unknowns[i], u.mesh.location(j).anchor, u(j, i), *wanted),
          miss <= printing + slack(computed) * norm};
    }
  }
}

Miss bounds_miss(const Instance& instance, const Computed& computed) {
  const Solution<double>& u = computed.solution;
  const Range bounds = instance.bounds ? *instance.bounds
                                       : properties::solution_bounds(instance.task.system, u.mesh);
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
  if (worst == 0) return {};
  const std::size_t j = where / u.components;
  return {worst,
          fmt::format("`{}` is `{:.8g}` at node {}, {}, outside the range from `{:.8g}` to "
                      "`{:.8g}` that the maximum principle allows",
                      instance.task.system.unknowns[where % u.components], u.values[where], j,
                      describe(spot_of(u.mesh, j)), bounds.least + 0.0, bounds.greatest + 0.0),
          false};
}

void inspect_mesh(const Instance& instance, const Reference& truth, const Mesh& mesh,
                  Measurement& measured) {
  for (const PlacedLayer& layer : instance.layers) {
    const std::optional<Exit> exit = exit_from(layer, mesh, truth);
    const double doubt = clear_of_estimate * truth.error_estimate();
    if (exit && exit->left_over.size > std::max(measured.tail.size, doubt))
      measured.tail = exit->left_over;
  }
}

/// The nodal error is smooth, so it can be interpolated where the solution could not.
std::vector<double> at_probes(const Instance& instance, const Solution<double>& error) {
  std::vector<double> values;
  const Mesh& mesh = error.mesh;
  for (const Spot& probe : instance.probes()) {
    Mesh one{.nodes = {to_point(probe, mesh.left, mesh.right)}};
    if (probe.y)
      one = tensor_product(one, {.nodes = {to_point(*probe.y, mesh.y->left, mesh.y->right)}});
    std::ranges::copy(values_on(error, one), std::back_inserter(values));
  }
  return values;
}

Solution<double> initial_error(const System& system, Solution<double> u) {
  std::ranges::transform(u.values, sample_all(system.initial, system, u.mesh), u.values.begin(),
                         std::minus());
  return u;
}

}  // namespace

std::optional<Exit> exit_from(const PlacedLayer& layer, const Mesh& whole, const Reference& truth) {
  const Mesh& mesh = whole.along(layer.axis);
  // On a rectangle it is followed along one line.
  const Mesh& other = whole.along(whole.y ? 1 - layer.axis : 0);
  const Point line(End::right, other.length() * (1 - probed_line));
  const auto spot = [&](Location at) {
    const Location on_line = locate(line, other.left, other.right);
    return !whole.y ? Spot(at) : layer.axis == 0 ? Spot(at, on_line) : Spot(on_line, at);
  };
  double distance = 0;
  for (const double step : steps_through(layer, whole)) {
    if (step < long_step * layer.width) {
      distance += step;
      continue;
    }
    // A second difference within one step leaves the layer alone, and no straight line has one.
    Exit exit{distance / layer.width, {}};
    for (std::size_t i = 0; i < truth.size(); ++i) {
      const auto u = [&](double share) {
        const Point at = to_point(layer.at(exit.widths + share * long_step), mesh.left, mesh.right);
        return !whole.y          ? truth(at, i)
               : layer.axis == 0 ? truth.at(at, line, i)
                                 : truth.at(line, at, i);
      };
      const auto bend = [&](double from) {
        return std::abs(u(from) - 2 * u(from + 0.5) + u(from + 1));
      };
      const double size = bend(0);
      // A wider layer bends the solution too, but goes on doing so.
      if (size > exit.left_over.size && bend(0.5) < own_decay * size)
        exit.left_over = {size, spot(layer.at(exit.widths))};
    }
    return exit;
  }
  return std::nullopt;
}

std::vector<Spot> Instance::probes() const {
  constexpr std::size_t turn = 13;  // so that on a rectangle the even ones make a lattice
  const System& system = task.system;
  std::array<std::array<double, 2>, 2> ends{};
  for (std::size_t axis = 0; axis < (system.is_planar() ? 2 : 1); ++axis)
    ends[axis] = {value_of(extent_of(system, axis)[0]), value_of(extent_of(system, axis)[1])};
  const auto at = [&](std::size_t axis, double share) {
    const double length = ends[axis][1] - ends[axis][0];
    return locate(Point(End::left, length * share).nearest(length), ends[axis][0], ends[axis][1]);
  };
  std::vector<Spot> spots;
  for (std::size_t k = 1; k <= even_probes; ++k) {
    spots.emplace_back(at(0, double(k) / (even_probes + 1)));
    if (system.is_planar())
      spots.back().y = at(1, double(k * turn % (even_probes + 1)) / (even_probes + 1));
  }
  for (const PlacedLayer& layer : layers) {
    for (const double widths : {0.5, 1.0, 2.0}) {
      if (2 * layer.width >= (ends[layer.axis][1] - ends[layer.axis][0]) / (even_probes + 1))
        continue;
      spots.push_back(!system.is_planar() ? Spot(layer.at(widths))
                      : layer.axis == 0   ? Spot(layer.at(widths), at(1, probed_line))
                                          : Spot(at(0, probed_line), layer.at(widths)));
    }
  }
  return spots;
}

bool Instance::moderate() const {
  return !layers.empty() &&
         layers.front().width >= moderate_width * value_of(task.system.right - task.system.left);
}

const Measurement* Instance::answered(Resolution at) const {
  const auto found = measurements.find(at);
  return found == measurements.end() || found->second.errors.empty() ? nullptr : &found->second;
}

Instance make_instance(const std::string& label, Task task, const Reference& truth) {
  Instance instance{label, std::move(task), std::make_shared<const Reference>(truth)};
  instance.layers = place_layers(instance.task.system);
  instance.size = truth.norm();
  const System& system = instance.task.system;
  if (!system.is_linear()) return instance;
  instance.admissible = examine_signs(system).for_maximum_principle().status == Status::holds;
  if (!system.evolves())
    instance.may_be_singular = !instance.admissible;
  else if (instance.admissible)
    instance.bounds = properties::solution_bounds(system, {});
  return instance;
}

/// Nodes that are sums of steps drift by up to a rounding each, and the step that meets the end
/// takes that up. It is given in widths of the layer there.
static double drift_of(const Mesh& mesh, const std::vector<PlacedLayer>& layers) {
  double largest = 0;
  for (const PlacedLayer& layer : layers) {
    const std::vector<double> h = steps_through(layer, mesh);
    if (h.size() < 4) continue;
    const auto bend = [&](std::size_t j) { return std::abs(h[j] - 2 * h[j + 1] + h[j + 2]); };
    const double rounding = 0x1p-52 * std::abs(layer.anchor);
    const double drift = bend(0) - 2 * (bend(1) + rounding);
    if (drift <= double(mesh.intervals()) * rounding)
      largest = std::max(largest, drift / layer.width);
  }
  return largest;
}

static void measure_level(const Instance& instance, const Computed& computed, Resolution at,
                          Measurement& measured) {
  const Reference truth = instance.truth->at_time(computed.time);
  Comparison comparison(computed, truth, {instance.layers, at.N}, &instance.task.system);
  for (const Norm* norm : std::set{&nodal_norm, &global_norm, instance.norm})
    keep_larger(*norm, measured.errors[norm], norm->measure(comparison));
  if (!computed.position_noise.empty()) {
    const double drift = drift_of(computed.solution.mesh, instance.layers) * truth.norm();
    for (auto& [norm, errors] : measured.errors) {
      for (ComponentError& error : errors) {
        double& printing = error.in(Region::inside).printing;
        if (norm->is_maximum()) printing = std::max(printing, drift);
        for (std::size_t k = 1; k < error.patches.size() && norm->is_maximum(); ++k)
          error.patches[k].printing = std::max(error.patches[k].printing, drift);
      }
    }
  }
  measured.reference =
      std::max(measured.reference,
               computed.solution.mesh.y ? estimate_away_from_jumps(truth) : truth.error_estimate());
  measured.rounding = computed.rounding * truth.norm() + measured.reference;
  const bool single_precision = measured.single_precision;
  static_cast<SolveFacts&>(measured) = facts_of(computed, instance.layers);
  measured.single_precision = measured.single_precision || single_precision;
  inspect_mesh(instance, truth, computed.solution.mesh, measured);
  inspect_boundary(instance, truth, computed, measured);
  if (const Miss miss = instance.admissible ? bounds_miss(instance, computed) : Miss{};
      miss.size > measured.bounds.size)
    measured.bounds = miss;
  measured.probe_errors = at_probes(instance, {computed.solution.mesh, computed.solution.components,
                                               std::move(comparison.nodal_errors)});
}

/// The nodal error is taken at every level. All else is taken at some, and where that error is
/// largest.
static void measure_levels(const Instance& instance, Computed level, Resolution at,
                           Measurement& measured) {
  LevelChoice choice(instance.task.system, even_shares);
  std::function<std::vector<double>(double)> trace;
  std::vector<double> steps;
  std::optional<Computed> worst;
  double largest = 0;
  do {
    if (is_initial(level)) {
      measured.earlier_probe_errors[0] =
          at_probes(instance, initial_error(instance.task.system, level.solution));
      continue;
    }
    ++measured.levels;
    const Mesh& mesh = level.solution.mesh;
    if (!mesh.y && mesh.steps != steps) trace = trace_of(*instance.truth, mesh.nodes);
    steps = mesh.steps;
    std::vector<double> errors =
        mesh.y ? values_on(instance.truth->at_time(level.time), mesh) : trace(level.time);
    std::ranges::transform(errors, level.solution.values, errors.begin(), std::minus());
    const double size = max_norm(errors);
    const bool last = level.time == choice.times.back();
    if (last && worst && largest > size) measure_level(instance, *worst, at, measured);
    if (choice.takes(level.time) || last) {
      measure_level(instance, level, at, measured);
      if (size >= largest) worst.reset();
      const auto share = int(even_shares * level.time / choice.times.back() * (1 + 1e-12));
      if (share > 0 && !last) measured.earlier_probe_errors.emplace(share, measured.probe_errors);
    } else if (size > largest) {
      worst = level;
    }
    largest = std::max(largest, size);
  } while (level.next());
}

Measurement take_measurement(const Subject& subject, const Instance& instance, Resolution at) {
  Measurement measured;
  const auto failed = [](Failure::Kind kind, const std::exception& error) {
    Measurement none;
    none.failure = {kind, error.what()};
    return none;
  };
  try {
    Computed computed = solve_among(instance.layers, subject, instance.task.at(at), instance.label);
    computed.advance ? measure_levels(instance, std::move(computed), at, measured)
                     : measure_level(instance, computed, at, measured);
  } catch (const TimedOut&) {
    throw;
  } catch (const NoAnswer& error) {
    return failed(Failure::Kind::refused, error);
  } catch (const WrongAnswer& error) {
    return failed(Failure::Kind::broken, error);
  }
  for (std::string* text :
       {&measured.boundary.text, &measured.misplaced_datum, &measured.bounds.text}) {
    if (!text->empty()) *text = fmt::format("for {}, {}: {}", instance.label, describe(at), *text);
  }
  return measured;
}

}  // namespace layercheck::detail
