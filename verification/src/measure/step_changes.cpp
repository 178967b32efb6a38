#include "step_changes.hpp"

#include "levels.hpp"
#include "solvers/calls.hpp"

namespace layercheck::detail {
namespace {

/// The values of the solution with twice the time steps, at a level's own nodes and time.
/// Empty if that solution has no level near.
std::vector<double> finer_values(LevelCursor& finer, const Computed& level) {
  const Computed* there = finer.at(level.time);
  if (there == nullptr) return {};
  const Solution<double>& fine = there->solution;
  return same_steps(fine.mesh, level.solution.mesh) ? fine.values
                                                    : finer.values_on(*there, level.solution.mesh);
}

/// Whether a thin layer is still above 1/N^2 of its height there.
bool is_in_thin_layer(const Instance& instance, const Mesh& mesh, std::size_t node) {
  constexpr double thin_share = 0.25;  // of the interval; most of it must be left to judge
  const double widths = 2 * std::log(double(mesh.steps.size()));
  return std::ranges::any_of(instance.layers, [&](const PlacedLayer& layer) {
    const double reach = widths * layer.width;
    return reach < thin_share * mesh.length() &&
           std::abs(layer.distance(mesh.location(node))) < reach;
  });
}

Change change_with_M(const Subject& subject, const Instance& instance, Resolution at) {
  Computed level = solve_cell(subject, instance.task.at(at), instance.label);
  const Task doubled = instance.task.at({at.N, 2 * at.M});
  LevelCursor finer(solve_cell(subject, doubled, instance.label), doubled);
  Sample whole{.N = at.M, .norm = instance.size / instance.unit, .M = at.M, .name = 'M'};
  double outside = 0;
  do {
    if (is_initial(level)) continue;
    const Solution<double>& own = level.solution;
    const std::vector<double> fine = finer_values(finer, level);
    for (std::size_t r = 0; r < fine.size(); ++r) {
      const double change = std::abs(fine[r] - own.values[r]) / instance.unit;
      whole.error = std::max(whole.error, change);
      if (change > outside && !is_in_thin_layer(instance, own.mesh, r / own.components))
        outside = change;
    }
    whole.printing = std::max(whole.printing, 2 * max_norm(level.value_noise) / instance.unit);
  } while (level.next());
  whole.rounding = level.rounding * whole.norm;
  Change change{whole, whole};
  change.outside_layers.error = outside;
  return change;
}

}  // namespace

Change StepChanges::of(const Instance& instance, Resolution at) {
  const std::pair key(&instance, at);
  if (const std::lock_guard lock(mutex_); known_.contains(key)) return known_.at(key);
  const Change change = change_with_M(subject_, instance, at);
  const std::lock_guard lock(mutex_);
  return known_[key] = change;
}

Subject without_time_error(const Subject& solver, double order) {
  Subject subject = solver;
  subject.solve = [solver, order](const Task& task) {
    const Task doubled = task.at({task.N, 2 * task.M});
    const auto finer = std::make_shared<LevelCursor>(solve_checked(solver, doubled), doubled);
    const auto extrapolate = [finer, gain = 1 / (std::exp2(order) - 1)](Computed& level) {
      const std::vector<double> fine = finer_values(*finer, level);
      for (std::size_t r = 0; r < fine.size(); ++r)
        level.solution.values[r] = fine[r] + gain * (fine[r] - level.solution.values[r]);
      for (double& noise : level.value_noise) noise *= 1 + 2 * gain;
      return !fine.empty();
    };
    Computed computed = solve_checked(solver, task.at({task.N, task.M}));
    watch_levels(computed,
                 [extrapolate](Computed& level, const std::function<bool(Computed&)>& advance) {
                   while (advance(level)) {
                     if (extrapolate(level)) return true;
                   }
                   return false;
                 });
    if (!is_initial(computed) && !extrapolate(computed)) computed.next();
    return computed;
  };
  return subject;
}

}  // namespace layercheck::detail
