// What the size of an error cannot tell: that the problem is at fault and not the method, that a
// solver works to a tolerance, or that a stall lies under an error which still falls.

#include <fmt/format.h>

#include <boost/math/tools/minima.hpp>

#include "checks/checks.hpp"
#include "checks/explain.hpp"
#include "layercheck/internal/rounding.hpp"
#include "rule/extrapolate.hpp"

namespace layercheck::detail {
namespace {

/// Near parameters at which the problem is singular its solution has a pole, and so has any error.
std::string singular_nearby(const Survey& survey, const Trial& worst) {
  constexpr double pole =
      1e3;  // times the size two halvings away; a thinning layer gives 16 at most
  const Domain& domain = *survey.domain;
  const Instance& instance = survey.instance_of(worst);
  if (instance.admissible || instance.task.system.evolves() || !instance.task.system.is_linear())
    return "";
  for (const Exponents& direction : domain.space.directions()) {
    const auto row_at = [&](double by) {
      return domain.space.row_of(moved(worst.of.point, direction, by),
                                 domain.families[worst.of.family]);
    };
    const auto smallness = [&](double by) {
      try {
        return 1 / survey.make_instance(row_at(by)).truth->norm();
      } catch (const std::runtime_error&) {
        return 0.0;
      }
    };
    const double around = std::min(smallness(-2), smallness(2));
    if (!(smallness(0) < around)) continue;
    std::uintmax_t steps = 40;
    const auto [by, least] = boost::math::tools::brent_find_minima(smallness, -2.0, 2.0, 20, steps);
    if (pole * least > around ||
        !domain.case_at(moved(worst.of.point, direction, by), worst.of.family, worst.of.at))
      continue;
    std::string values;
    for (const Axis& axis : domain.space.axes)
      values += fmt::format("{}`{} = {:.4g}`", values.empty() ? "" : ", ", axis.name,
                            value_of(row_at(by).values.at(axis.name)));
    return fmt::format(
        "the problem has no unique solution at {}: its solution grows without bound toward that "
        "point, and no method converges uniformly there. Keep to one side of it with --where, or "
        "to "
        "the sweep with --no-search",
        values);
  }
  return "";
}

/// An adaptive solver's error is small from the first N on, and then hardly falls.
std::string looks_like_a_tolerance(const Survey& survey) {
  constexpr double steady_factor = 4;  // a loose iteration's error grows by more
  const Track& main = *survey.evidence.main();
  double largest = 0;
  for (std::size_t k = 0; k < main.worst.size(); ++k)
    largest =
        std::max(largest, main.peak(k).numerator /
                              (survey.relative ? 1 : survey.instance_of(*main.worst[k]).size));
  if (survey.claim.rate || survey.claim.tolerance || main.worst.size() < 2 ||
      !(largest <= loosest_tolerance) ||
      main.last().numerator > steady_factor * main.peak(0).numerator ||
      steady_factor * main.last().numerator < main.peak(0).numerator)
    return "";
  return fmt::format(
      "the error is at most `{:.1e}` of the solution at every N, and hardly falls. If the solver "
      "works to a tolerance, give `tolerance` under [expect]; if not, give its `rate`",
      largest);
}

/// The limit of the signed errors inside the layers, as width and step shrink together. It goes on
/// to larger N while there may be one.
CheckResult stall_near_one_step(const Survey& survey) {
  constexpr std::size_t extrapolated = 5;
  constexpr double least_stall =
      1e-6;  // of the solution; a term in width^2 falls along these points
  const Domain& domain = *survey.domain;
  std::vector<Resolution> levels = survey.evidence.levels;
  if (!domain.study.expect.search || domain.space.axes.empty() || levels.size() < extrapolated ||
      !survey.claim.norm->is_maximum())
    return {};
  std::vector<Vector> errors;
  std::string label;
  double floor = 0;
  const auto add = [&](Resolution at) {
    const std::optional<Case> one = domain.case_at(tied_to(domain, at), 0, at);
    if (!one) return false;
    const auto known = std::ranges::find_if(survey.instances, [&](const Instance* instance) {
      return instance->answered(at) != nullptr && key_of(instance->row) == key_of(one->row);
    });
    if (known == survey.instances.end() && at <= survey.evidence.levels.back()) return false;
    const Instance tied =
        known != survey.instances.end() ? **known : survey.make_instance(one->row);
    const Measurement measured = known != survey.instances.end()
                                     ? *tied.answered(at)
                                     : take_measurement(survey.subject, tied, at);
    if (measured.errors.empty() || measured.single_precision) return false;
    const double unit = survey.relative ? tied.size : 1;
    Vector error(
        measured.probe_errors.begin() + std::ptrdiff_t(even_probes * tied.task.system.size()),
        measured.probe_errors.end());
    if (error.empty() || (!errors.empty() && error.size() != errors[0].size())) return false;
    for (double& value : error) value /= unit;
    errors.push_back(std::move(error));
    if (errors.size() > extrapolated) errors.erase(errors.begin());
    floor = std::max(least_stall * tied.size,
                     clear_of_noise * error_of(measured, nodal_norm).printing) /
            unit;
    label = fmt::format("{} at `N = {}`", tied.label, at.N);
    return true;
  };
  for (std::size_t k = levels.size() - extrapolated; k < levels.size(); ++k) {
    if ((!errors.empty() && levels[k].N != 2 * levels[k - 1].N) || !add(levels[k])) return {};
  }
  Limit limit = extrapolate(errors, floor);
  const Budget budget = budget_for(domain.study, survey.subject.capabilities());
  int returns = 0;  // an offset refutes once it has returned on two finer ladders
  try {
    for (const Resolution at : budget.ladder) {
      if (at <= levels.back()) continue;
      if (returns == 2 || !(limit.doubtful || limit.kind == Limit::Kind::offset) || !add(at)) break;
      const Limit before = std::exchange(limit, extrapolate(errors, floor));
      returns = is_same_offset(before, limit) ? returns + 1 : 0;
    }
  } catch (const NoAnswer&) {
    returns = 0;  // the solver, or the reference, does not get that far
  }
  if (limit.kind != Limit::Kind::offset) return {};
  return {returns == 2 ? Verdict::fail : Verdict::inconclusive,
          fmt::format(
              "{}where a layer is about `1/N` wide, as for {}, the error in it tends to `{:.3g}`, "
              "not to 0.{}",
              returns == 2 ? "not uniform: " : "it seems that ", label, max_norm(limit.error),
              returns == 2 ? "" : " Larger N would tell")};
}

std::string stuck_mesh(const Survey& survey) {
  for (const Instance* instance : survey.instances) {
    const auto& [at, fine] = *instance->measurements.rbegin();
    for (const auto& [earlier, coarse] : instance->measurements) {
      if (fine.errors.empty() || coarse.errors.empty() ||
          4 * coarse.intervals > fine.intervals + 8 ||
          error_of(fine, nodal_norm).size <= negligible_error * instance->size ||
          !is_stuck(coarse.longest_step, fine.longest_step))
        continue;
      return fmt::format(
          "for {} the longest step is `{:.2g}` at `N = {}` and still `{:.2g}` at `N = {}`, so the "
          "error cannot go on falling. Such a mesh needs layers thinner than `1/N`: say so with "
          "`where` under [sweep], or cap the step",
          instance->label, coarse.longest_step, earlier.N, fine.longest_step, at.N);
    }
  }
  return "";
}

/// A ray along which the number of nodes grows, or null.
const Track* growing_mesh(const Survey& survey) {
  constexpr double more_nodes = 1.25;  // from the middle of a ray on; ln(1/eps) gives 1.5 or more
  for (const Track& ray : survey.evidence.tracks) {
    if (!ray.lane->thins() || !ray.is_decisive() || ray.worst.size() < 2) continue;
    const Trial& middle = *ray.worst[(ray.worst.size() - 1) / 2];
    if (double(ray.worst.back()->found.solve.intervals) >
        more_nodes * double(middle.found.solve.intervals))
      return &ray;
  }
  return nullptr;
}

/// A part that has stopped falling, far below the rest.
std::string resting_part(const Survey& survey) {
  for (const Track& track : survey.evidence.tracks) {
    if (track.lane->is_supremum() && track.course.kind == Course::Kind::unbounded &&
        order_of(track) < some_order && track.worst.back()->looked_closer)
      return fmt::format(
          "the {} rests near `{:.1e}` for {}, far below the rest. A tolerance in the solver does "
          "that; tighten it before using larger N.",
          survey.parts.at(track.zone).name, track.last().numerator,
          survey.instance_of(*track.worst.back()).label);
  }
  return "";
}

}  // namespace

void qualify(CheckResult& result, const Survey& survey, const Explainer& words,
             std::vector<std::string>& warnings) {
  const auto overrule = [&](Verdict verdict, const std::string& reason) {
    if (!reason.empty()) std::tie(result.verdict, result.summary) = std::pair(verdict, reason);
    return !reason.empty();
  };
  const Finding& finding = survey.evidence.finding;
  // Beside a pole the errors are large, but they may still fall.
  const Trial* worst = result.verdict == Verdict::pass && survey.domain->study.expect.search
                           ? survey.evidence.highest()
                           : finding.trial;
  if (worst != nullptr && worst->peak() != nullptr &&
      overrule(Verdict::inconclusive, singular_nearby(survey, *worst)))
    return;
  if (survey.claim.tolerance || finding.kind == Found::broken) return;
  if (result.verdict != Verdict::pass &&
      overrule(Verdict::inconclusive, looks_like_a_tolerance(survey)))
    return;
  if (result.verdict == Verdict::fail) return;
  if (const CheckResult stall = stall_near_one_step(survey); overrule(stall.verdict, stall.summary))
    return;
  if (result.verdict != Verdict::pass || overrule(Verdict::inconclusive, stuck_mesh(survey)))
    return;
  if (const std::string resting = resting_part(survey); !resting.empty())
    warnings.push_back(resting);
  const Track* ray = growing_mesh(survey);
  if (ray == nullptr) return;
  const Trial& first = *ray->worst.front();
  const Trial& last = *ray->worst.back();
  const std::string nodes = fmt::format("the number of intervals grows from {} for {} to {} for {}",
                                        first.found.solve.intervals, words.name(first),
                                        last.found.solve.intervals, words.name(last));
  result.uniform = false;
  if (ray->lane->bounded)
    result.covers += "; " + nodes;
  else
    overrule(
        Verdict::inconclusive,
        fmt::format("{}. The rate holds in N, but not uniformly in the number of nodes. If that "
                    "is as intended, bound the parameters, as with {}",
                    nodes, words.where_up_to(last)));
}

}  // namespace layercheck::detail
