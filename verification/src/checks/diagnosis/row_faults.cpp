// Faults of single rows, and of the linear solve. The nodal error is smooth where the rows are
// right, so differences of it show what differences of the solution could not.

#include <fmt/format.h>

#include <numeric>

#include "diagnosis.hpp"
#include "layercheck/detail/nonlinear.hpp"

namespace layercheck::detail {
namespace {

/// The left side of a condition, applied to the error, and the error that this alone would cause.
std::pair<double, double> condition_miss(const Closeup& solve, End end, std::size_t i) {
  const System& system = solve.instance.task.system;
  const Condition<Formula>& condition = end == End::left ? system.at_left[i] : system.at_right[i];
  const Solution<double>& e = solve.error;
  const bool left = end == End::left;
  const std::size_t skip = solve.computed.end_added.at(std::size_t(end)) ? 1 : 0;
  const std::size_t outer = left ? skip : e.mesh.intervals() - skip;
  const std::size_t inner = left ? outer + 1 : outer - 1;
  double reach = e.mesh.length();
  for (const PlacedLayer& layer : solve.instance.layers) {
    if (layer.direction == (left ? 1 : -1)) reach = std::min(reach, layer.width);
  }
  double miss = 0;
  double strength = 0;
  for (std::size_t k = 0; k < e.components; ++k) {
    const double slope = (e(inner, k) - e(outer, k)) /
                         gap(e.mesh.nodes[outer], e.mesh.nodes[inner], e.mesh.length());
    miss += value_of(condition.value[k]) * e(outer, k) + value_of(condition.slope[k]) * slope;
    strength +=
        std::abs(value_of(condition.value[k])) + std::abs(value_of(condition.slope[k])) / reach;
  }
  return {miss, std::abs(miss) / strength};
}

/// At each interior node, the flux that equation i would need to cause the error.
std::vector<double> imbalances(const Closeup& solve, std::size_t i) {
  const Solution<double>& e = solve.error;
  const Mesh& mesh = e.mesh;
  const Problem<double> problem = outline_of(solve.instance.task.system);
  const auto values = [&](const Coefficient<double>& f) {
    return sample(f, mesh.nodes, mesh.left, mesh.right);
  };
  const std::vector<double> d = values(problem.diffusion[i]);
  std::vector<double> flux(mesh.nodes.size());
  std::vector<double> strength(mesh.nodes.size());
  for (std::size_t k = 0; k < e.components; ++k) {
    const std::vector<double> a = values(problem.convection[i][k]);
    const std::vector<double> c = values(problem.reaction[i][k]);
    for (std::size_t j = 1; j < mesh.intervals(); ++j) {
      const double before = (e(j, k) - e(j - 1, k)) / mesh.steps[j - 1];
      const double after = (e(j + 1, k) - e(j, k)) / mesh.steps[j];
      const double cell = (mesh.steps[j - 1] + mesh.steps[j]) / 2;
      flux[j] += a[j] * (a[j] * d[j] > 0 ? e(j + 1, k) - e(j, k) : e(j, k) - e(j - 1, k)) +
                 c[j] * e(j, k) * cell;
      if (k != i) continue;
      flux[j] += d[j] * (after - before);
      strength[j] = std::abs(a[j]) + std::abs(c[j]) * cell + std::sqrt(std::abs(c[j] * d[j])) +
                    std::abs(d[j]) / mesh.length();
    }
  }
  for (std::size_t j = 1; j < mesh.intervals(); ++j) flux[j] = std::abs(flux[j]) / strength[j];
  return flux;
}

}  // namespace

std::string wrong_condition(const Closeup& solve, double order) {
  constexpr double explains = 0.2;    // of the largest error
  constexpr double lost_order = 0.5;  // more than logarithms explain
  const System& system = solve.instance.task.system;
  // A solution that is ruined by a thin layer meets no condition, however well that is coded.
  if (solve.instance.depth >= thin_depth && max_norm(solve.error.values) > solve.instance.size)
    return "";
  std::optional<Closeup> coarser;
  for (const End end : {End::left, End::right}) {
    for (std::size_t i = 0; i < system.size(); ++i) {
      if (!(end == End::left ? system.at_left : system.at_right)[i].nonlinear.is_zero()) continue;
      const auto [miss, effect] = condition_miss(solve, end, i);
      const bool seen_directly =
          dirichlet_datum(system, end, i) && !solve.computed.end_added.at(std::size_t(end));
      if (seen_directly || !(effect >= explains * max_norm(solve.error.values))) continue;
      if (!coarser)
        coarser.emplace(solve.subject, solve.instance, Resolution{solve.at.N / 2, solve.at.M / 2});
      const double measured = std::log2(std::abs(condition_miss(*coarser, end, i).first / miss));
      const std::string which =
          fmt::format("The condition on `{}` at `x = {:g}`", system.unknowns[i],
                      value_of(end == End::left ? system.left : system.right));
      if (measured < some_order) {
        return fmt::format(
            "{} is not met: its left side is off by `{:.3g}`, and that does not fall with N. Check "
            "its signs, factors and datum.",
            which, miss);
      }
      if (measured < order - lost_order && !dirichlet_datum(system, end, i))
        return fmt::format(
            "{} is met only to order {:.1f}. Check the difference for the derivative there.", which,
            measured);
    }
  }
  return "";
}

std::string wrong_row(const Closeup& solve, double order) {
  // Truncation spreads over the whole layer. In a correct method no node has a fifth of it.
  constexpr double concentrated = 0.6;
  constexpr double sufficient = 0.9;  // of the widths that an order needs; ours have a margin
  const Mesh& mesh = solve.error.mesh;
  std::vector<double> all(mesh.nodes.size());
  for (std::size_t i = 0; i < solve.error.components; ++i)
    std::ranges::transform(all, imbalances(solve, i), all.begin(), std::plus());
  const auto j = std::size_t(std::ranges::max_element(all) - all.begin());
  // Beside an end, it is the condition that is wrong.
  if (j < 2 || j + 2 > mesh.intervals()) return "";
  // A scheme that is not upwind shares a row's fault with the next node.
  const double share =
      (all[j - 1] + all[j] + all[j + 1]) / std::accumulate(all.begin(), all.end(), 0.0);
  if (!(share >= concentrated)) return "";
  const auto [shorter, longer] = std::minmax(mesh.steps[j - 1], mesh.steps[j]);
  const std::string found =
      fmt::format("{:.0f}% of the error arises at node {} of {}, {}", 100 * share, j,
                  mesh.intervals(), describe(mesh.location(j)));
  if (longer < 2 * shorter) return found + ". Check the row of that node.";
  const double needed = order * std::log(double(solve.at.N));
  for (const PlacedLayer& layer : solve.instance.layers) {
    const double widths = layer.distance(mesh.location(j)) / layer.width;
    if (!(widths < sufficient * needed)) continue;
    return fmt::format(
        "{}, where the fine mesh ends {:.1f} widths into a layer. Order {:.2g} needs `{:.2g}*ln(N) "
        "= {:.1f}` widths.",
        found, widths, order, order, needed);
  }
  return found +
         ", where the step changes. Either that row uses the wrong steps, or the computed layer "
         "has not ended there.";
}

std::string growth_with_N(const Survey& survey, const Instance& instance) {
  // An error that passes through zero on its way to a limit grows by half at most in its second
  // step.
  constexpr double growth = 1.7;
  constexpr std::size_t least_N = 8;
  const Instance* mildest = &instance;
  for (const Instance* other : survey.instances) {
    if (other->in_sweep && other->depth < mildest->depth) mildest = other;
  }
  for (const Instance* tried : std::vector{mildest, &instance}) {
    std::map<std::size_t, double> errors;
    // The nodal error also grows while the first step shrinks towards the width of a layer.
    const auto note = [&](Resolution at, const Measurement& measured) {
      if (!measured.errors.empty() && measured.first_step <= 1)
        errors[at.N] = error_of(measured, nodal_norm).size;
    };
    for (const auto& [at, measured] : tried->measurements) {
      note(at, measured);
    }
    // A fixed number of sweeps may have failed altogether by the first N.
    for (Resolution at = survey.evidence.levels[0];
         at.N >= 2 * least_N && at.N % 8 == 0 && survey.subject.capabilities().any_resolution;) {
      at = {at.N / 2, at.M / 2};
      const Measurement measured = take_measurement(survey.subject, *tried, at);
      note(at, measured);
    }
    const std::vector<std::pair<std::size_t, double>> list(errors.begin(), errors.end());
    for (std::size_t k = 0; k + 2 < list.size(); ++k) {
      if (list[k + 1].second < growth * list[k].second ||
          list[k + 2].second < growth * list[k + 1].second ||
          list.back().second < list[k + 2].second ||
          list.back().second <
              clear_of_noise * tried->measurements.rbegin()->second.rounding)
        continue;
      return fmt::format(
          "For {} the error grows with N, from `{:.2g}` at `N = {}` to `{:.2g}` at `N = {}`. An "
          "iteration that stops too early does that, and so does a wrong power of the step.",
          tried->label, list[k].second, list[k].first, list.back().second, list.back().first);
    }
  }
  return "";
}

}  // namespace layercheck::detail
