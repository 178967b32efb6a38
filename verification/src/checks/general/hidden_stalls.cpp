// An error that does not fall can lie under one that does, at every N that is tried. These two
// kinds can be seen all the same.

#include <fmt/format.h>

#include "checks/checks.hpp"
#include "rule/extrapolate.hpp"

namespace layercheck::detail {
namespace {

constexpr std::ptrdiff_t extrapolated_sizes = 5;
// Of the solution. Below it, a limit may be a term in width^2, which falls with N along these
// points.
constexpr double least_stall = 1e-6;

/// The limit of the signed errors inside the layers, as width and step shrink together.
Limit limit_along_ties(const Survey& survey) {
  if (std::ssize(survey.path) < extrapolated_sizes) return {};
  std::vector<Vector> errors;
  double floor = 0;
  for (auto at = survey.path.end() - extrapolated_sizes; at != survey.path.end(); ++at) {
    const Instance* tied = survey.tied_to(*at);
    if (tied == nullptr || (!errors.empty() && at->N != 2 * at[-1].N)) return {};
    const Measurement& measured = tied->measurements.at(*at);
    Vector& error = errors.emplace_back(
        measured.probe_errors.begin() + std::ptrdiff_t(even_probes * tied->task.system.size()),
        measured.probe_errors.end());
    if (error.empty() || error.size() != errors[0].size()) return {};
    for (double& value : error) value /= tied->unit;
    floor = std::max(least_stall * tied->size / tied->unit,
                     clear_of_noise * error_of(*tied, measured, whole_in(nodal_norm)).printing);
    if (measured.single_precision) return {};
  }
  return extrapolate(errors, floor);
}

}  // namespace

std::string stall_near_one_step(Survey& survey) {
  Limit limit = limit_along_ties(survey);
  while (limit.doubtful && survey.extend()) limit = limit_along_ties(survey);
  for (int look = 0; look < 2 && limit.kind == Limit::Kind::offset; ++look) {
    if (!survey.extend()) break;
    const Limit again = limit_along_ties(survey);
    limit = is_same_offset(limit, again) ? again : Limit{};
  }
  if (limit.kind != Limit::Kind::offset) return "";
  return fmt::format(
      "where a layer is about `1/N` wide, as for {} at `N = {}`, the error in it tends to "
      "`{:.3g}`, not to 0",
      survey.tied_to(survey.path.back())->label, survey.path.back().N, max_norm(limit.error));
}

std::string stuck_mesh(const Survey& survey) {
  for (const Instance& instance : survey.instances) {
    if (!instance.counts() || instance.measurements.empty()) continue;
    const auto& [at, fine] = *instance.measurements.rbegin();
    for (const auto& [earlier, coarse] : instance.measurements) {
      if (fine.errors.empty() || coarse.errors.empty() || 4 * coarse.intervals > fine.intervals + 8)
        continue;
      const bool exact = error_of(instance, fine, whole_in(nodal_norm)).size * instance.unit <=
                         negligible_error * instance.size;
      if (exact || !is_stuck(coarse.longest_step, fine.longest_step)) continue;
      return fmt::format(
          "for {} the longest step is `{:.2g}` at `N = {}` and still `{:.2g}` at `N = {}`, so the "
          "error cannot go on falling. "
          "Such a mesh needs layers thinner than `1/N`: say so with `where` under [sweep], or cap "
          "the step",
          instance.label, coarse.longest_step, earlier.N, fine.longest_step, at.N);
    }
  }
  return "";
}

}  // namespace layercheck::detail
