// Faults of single rows, and of the linear solve. The nodal error is smooth where the rows are
// right, so differences of it show what differences of the solution could not.

#include <fmt/format.h>

#include <numeric>

#include "diagnosis.hpp"
#include "layercheck/internal/nonlinear.hpp"
#include "layercheck/internal/results.hpp"

namespace layercheck::detail {
namespace {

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

std::string growth_with_N(const Survey& survey, const Closeup& solve) {
  // An error that passes through zero on its way to a limit grows by half at most in its second
  // step.
  constexpr double growth = 1.7;
  constexpr double leap = 5;  // and of two errors running, one is a quarter of that limit at least
  constexpr std::size_t least_N = 8;
  const Instance& instance = solve.instance;
  const Instance* mildest = &instance;
  for (const Instance* other : survey.instances) {
    if (other->in_sweep && other->depth < mildest->depth) mildest = other;
  }
  for (const Instance* tried : std::vector{mildest, &instance}) {
    std::map<Resolution, double> errors;
    std::map<Resolution, double> global;
    // The nodal error also grows while the steps shrink towards a layer's width; the global one
    // does not.
    const auto note = [&](Resolution at, const Measurement& measured) {
      if (measured.errors.empty() || measured.first_step > 1) return;
      errors[at] = error_of(measured, nodal_norm).size;
      global[at] = error_of(measured, global_norm).size;
    };
    for (const auto& [at, measured] : tried->measurements) {
      note(at, measured);
    }
    // A fixed number of sweeps may have failed altogether by the first N.
    for (Resolution at = survey.evidence.levels[0];
         at.N >= 2 * least_N && at.N % 8 == 0 && survey.subject.capabilities().any_resolution;) {
      at = at.halved();
      const Measurement measured = take_measurement(survey.subject, *tried, at);
      note(at, measured);
    }
    const std::vector<std::pair<Resolution, double>> list(errors.begin(), errors.end());
    for (std::size_t k = 0; k + 2 < list.size(); ++k) {
      const bool steadily = list[k + 1].second >= growth * list[k].second &&
                            list[k + 2].second >= growth * list[k + 1].second;
      if (!(steadily ||
            list[k + 2].second >= leap * std::max(list[k].second, list[k + 1].second)) ||
          list.back().second < list[k + 2].second / growth ||
          global[list.back().first] < growth * global[list[k].first] ||
          list.back().second < clear_of_noise * tried->measurements.rbegin()->second.rounding)
        continue;
      const Unmet unmet = residuals({survey.subject, *tried, std::min(list[k + 2].first, solve.at)},
                                    list[k + 2].second, 0);
      // An iteration that is cut short stays near its start.
      const char* cause = list.back().second < blown_up * tried->size
                              ? " An iteration that stops too early does that, and so does a wrong "
                                "power of the step."
                              : "";
      return fmt::format(
          "For {} the error grows with N, from `{:.2g}` at `N = {}` to `{:.2g}` at `N = {}`.{}",
          tried->label, list[k].second, list[k].first.N, list.back().second, list.back().first.N,
          unmet.diverges && *cause == 0 ? unmet.terms : cause);
    }
  }
  return "";
}

}  // namespace layercheck::detail
