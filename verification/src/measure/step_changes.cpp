#include "step_changes.hpp"

#include "layercheck/internal/interpolator.hpp"
#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/process.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/rounding.hpp"
#include "norms/levels.hpp"
#include "solvers/calls.hpp"
#include "study/rate.hpp"
#include "survey.hpp"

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

/// For each node, whether a thin layer is still above 1/N^2 of its height there.
std::vector<bool> in_thin_layers(const std::vector<PlacedLayer>& layers, const Mesh& mesh) {
  constexpr double thin_share = 0.25;  // of the interval; most of it must be left to judge
  std::vector<bool> inside(mesh.node_count());
  for (const PlacedLayer& layer : layers) {
    const double reach = 2 * std::log(double(mesh.steps.size())) * layer.width;
    for (std::size_t j = 0;
         j < inside.size() && reach < thin_share * mesh.along(layer.axis).length(); ++j)
      inside[j] = inside[j] || std::abs(layer.distance(spot_of(mesh, j).along(layer.axis))) < reach;
  }
  return inside;
}

/// The peaks are the changes themselves.
Observation change_with_M(const Subject& subject, const Task& task, const std::string& label) {
  const std::vector<PlacedLayer> layers = place_layers(task.system);
  Computed level = solve_cell(subject, task, label);
  const Task doubled = task.at({task.N, 2 * task.M});
  LevelCursor finer(solve_cell(subject, doubled, label), doubled);
  std::array<double, 2> largest{};  // outside the layers, and inside
  double printing = 0;
  double size = 0;
  Mesh mesh;
  std::vector<bool> inside;
  do {
    if (is_initial(level)) continue;
    const Solution<double>& own = level.solution;
    if (!same_steps(mesh, own.mesh)) inside = in_thin_layers(layers, mesh = own.mesh);
    const std::vector<double> fine = finer_values(finer, level);
    for (std::size_t r = 0; r < fine.size(); ++r) {
      double& change = largest.at(std::size_t(inside[r / own.components]));
      change = std::max(change, std::abs(fine[r] - own.values[r]));
    }
    printing = std::max(printing, 2 * max_norm(level.value_noise));
    size = std::max(size, max_norm(own.values));
  } while (level.next());
  Observation found{.count = double(task.M)};
  for (const auto& [zone, change] : {std::pair{whole_zone, std::max(largest[0], largest[1])},
                                     {StepChanges::outside_layers, largest[0]}}) {
    const double doubt = printing + level.rounding * size / 100;  // which is about the real size
    found.zones[zone] = change + printing <= negligible_error * size
                            ? Peak{0, negligible_error * size, {}, true, 0, change}
                            : Peak{change, doubt, {}, change > clear_of_noise * doubt, 0, change};
  }
  return found;
}

}  // namespace

Observation StepChanges::change(const Case& one) {
  const auto& [row, at] = std::tie(one.row, one.at);
  const std::pair key(key_of(row), at);
  if (const std::lock_guard lock(mutex_); known_.contains(key)) return known_.at(key);
  Observation found;
  try {
    const Task task = study_.task(row, at.N, method_).at(at);
    found.solve.at_limit =
        is_at_the_limit_of_doubles(task.system, place_layers(task.system), false);
    found = change_with_M(subject_, task, study_.describe(row));
  } catch (const TimedOut&) {
    throw;
  } catch (const NoAnswer& error) {
    found.failure = {Failure::Kind::refused, error.what()};
  } catch (const WrongAnswer& error) {
    found.failure = {Failure::Kind::broken, error.what()};
  } catch (const InputError& error) {
    if (one.in_sweep) throw;
    found.failure = {Failure::Kind::invalid, error.what()};
  }
  for (auto& entry : found.zones) {
    entry.second.value /= rate_at(rate_, at);
    entry.second.doubt /= rate_at(rate_, at);
  }
  const std::lock_guard lock(mutex_);
  return known_[key] = found;
}

Observable StepChanges::observable(int zone) {
  const auto observe = [this, zone](const Case& one) {
    Observation found = change(one);
    if (zone != whole_zone && !found.zones.empty())
      found.zones = {{whole_zone, found.zones.at(zone)}};
    return found;
  };
  return {
      observe, [observe](Case one, Observation found) {
        // An error in t has order 0 in N, and ln(N)/N nearly 1. With this order a sixth of the
        // change is from x, which costs a logarithm in M.
        constexpr double from_x = 0.25;
        const std::size_t N = one.at.N;
        one.in_sweep = false;
        while (one.at.N % 32 == 0 && 4 * one.at.N > N) one.at.N /= 2;
        for (const auto& [which, coarse] :
             one.at.N < N ? observe(one).zones : std::map<int, Peak>{}) {
          Peak& peak = found.zones.at(which);
          if (coarse.value > peak.value * std::pow(double(N) / double(one.at.N), from_x))
            peak.seen = false;
        }
        if (found.peak() == nullptr)
          found.unclear =
              "the change from twice the steps falls with `N` at a fixed `M`, so the error in x "
              "hides that in t. Take fewer time steps for each N";
        return found;
      }};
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
