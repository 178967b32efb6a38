#include "survey.hpp"

#include "layercheck/detail/process.hpp"
#include "layercheck/parallel.hpp"
#include "levels.hpp"

namespace layercheck::detail {
namespace {

// How far N goes beyond the study's own: by a factor, but at least to a size. Other people's
// solvers may be dense, or slow for other reasons.
constexpr std::size_t our_factor = 8;
constexpr std::size_t outside_factor = 4;
constexpr std::size_t least_reach = 2048;
constexpr std::size_t furthest_N = 1U << 16;
constexpr std::size_t cheap_in_time = 1U << 17;  // the same for N times M
constexpr std::size_t cheap_N =
    3000;  // up to it every instance is measured; beyond, only the worst

}  // namespace

Survey::Survey(const Study& study, const Subject& solver, MakeProblem make_problem_for,
               bool thorough)
    : subject(solver),
      space(std::in_place, study, solver),
      path(study.path_of_refinement()),
      given_N(path.back().N),
      study_(&study),
      make_problem_(std::move(make_problem_for)),
      thorough_(thorough) {
  instances.resize(study.rows.size(), {"", {System(), {}}});
  for_each_index(instances.size(),
                 [&](std::size_t r) { instances[r] = instance_at(study.rows[r], true); });
  for (const Instance& instance : instances) {
    if (!instance.truth) throw NoAnswer(instance.no_truth);
  }
  choose_units();
  // A solver that cannot run at all is reported at once.
  Instance& mildest = *std::ranges::min_element(instances, {}, &Instance::depth);
  const Measurement& opening = mildest.measurements[path[0]] =
      take_measurement(subject, mildest, path[0]);
  if (!opening.no_answer.empty()) throw NoAnswer(opening.no_answer);
  measure(path, &Instance::counts);
}

Survey::Survey(const Subject& solver, std::vector<Instance> given,
               std::vector<Resolution> resolutions)
    : subject(solver),
      instances(given.begin(), given.end()),
      path(std::move(resolutions)),
      given_N(path.back().N) {
  measure(path, [](const Instance&) { return true; });
}

Instance Survey::instance_at(const Row& row, bool in_sweep) const {
  Instance instance{study_->describe(row), {System(), {}}};
  try {
    auto [task, truth] = make_problem_(row);
    instance = make_instance(instance.label, std::move(task), truth);
  } catch (const NoAnswer& error) {
    instance.no_truth = error.what();
  } catch (const InputError& error) {
    if (in_sweep) throw;
    instance.no_truth =
        error.what();  // the formulas need not make sense at every point of the search
  }
  instance.row = row;
  instance.norm = &norm_named(study_->expect.norm);
  instance.depth = depth_of(*study_, row);
  instance.in_sweep = in_sweep;
  return instance;
}

void Survey::measure(const std::vector<Resolution>& resolutions,
                     const std::function<bool(const Instance&)>& wanted) {
  std::vector<std::pair<Instance*, Resolution>> work;
  for (Instance& instance : instances) {
    for (const Resolution at : resolutions) {
      const bool due = instance.truth && !instance.measurements.contains(at) &&
                       instance.only_at.value_or(at) == at;
      if (due && wanted(instance)) work.emplace_back(&instance, at);
    }
  }
  std::vector<Measurement> measurements(work.size());
  const auto take = [&](std::size_t k) {
    try {
      measurements[k] = take_measurement(subject, *work[k].first, work[k].second);
    } catch (const InputError&) {
      // The user's own mesh need not make sense at every point of the search.
      if (work[k].first->in_sweep || !subject.capabilities().follows_method()) throw;
    }
  };
  for_each_index(work.size(), take, subject.capabilities().calls_at_once);
  for (std::size_t k = 0; k < work.size(); ++k)
    work[k].first->measurements[work[k].second] = std::move(measurements[k]);
  screen();
}

bool Survey::extend(bool further) {
  const Capabilities solver = subject.capabilities();
  const Resolution next = path.back().times(2);
  const std::size_t usual =
      (solver.follows_method() ? our_factor : outside_factor) * std::max(given_N, least_reach);
  if (!solver.any_resolution || next.N > (further ? std::max(usual, furthest_N) : usual) ||
      next.N > 2 * furthest_N)
    return false;
  if (!is_affordable(solver, next)) return false;
  // N may be a level of refinement, whose doubling squares the mesh.
  if (path.size() > 1 && !meshes_follow_N(instances)) {
    const auto count = double(most_intervals(path.back()));
    const double power = std::log(count / double(most_intervals(path.rbegin()[1]))) /
                         std::log(double(path.back().N) / double(path.rbegin()[1].N));
    if (count * std::exp2(power) > furthest_N) return false;
  }
  const bool costly =
      next.N * next.M > cheap_in_time || next.N > (solver.follows_method() ? usual : cheap_N);
  if (costly && !std::exchange(retiring_, true)) {
    std::set<const Instance*> worst;
    std::vector<Trend> leading = trends(*instances[0].norm);
    for (const Norm* norm : {&nodal_norm, instances[0].norm})
      for (const auto layers : {Part::Layers::thin, Part::Layers::level})
        leading.push_back(trend_of(instances, path, {.norm = norm, .layers = layers}));
    for (const Trend& trend : leading) {
      worst.insert(trend.worst.end() - std::min<std::ptrdiff_t>(std::ssize(trend.worst), 3),
                   trend.worst.end());
    }
    for (Instance& instance : instances)
      instance.retired = instance.counts() && !worst.contains(&instance);
  }
  if (searched_) tie_to(next);
  std::vector<std::string> before;
  for (const Instance& instance : instances) before.push_back(instance.set_aside);
  // A solver that fails at an N of our choosing is not blamed, and loses none of its range for it.
  const auto abandon = [&](const std::string& reason) {
    unreached = reason.substr(0, reason.find('\n'));  // before the measurement that holds it goes
    for (Instance& instance : instances) instance.measurements.erase(next);
    for (std::size_t k = 0; k < before.size(); ++k) instances[k].set_aside = before[k];
    return false;
  };
  try {
    measure({next},
            [](const Instance& instance) { return instance.counts() && !instance.retired; });
  } catch (const TimedOut& error) {
    return abandon(error.what());
  }
  bool any = false;
  for (const Instance& instance : instances) {
    if (!instance.counts() || !instance.measurements.contains(next)) continue;
    if (const std::string& reason = instance.measurements.at(next).no_answer; !reason.empty())
      return abandon(reason);
    any = true;
  }
  if (!any) return abandon("");
  try {
    if (searched_) {
      sharpen({next});
      share_peaks({next});
    }
  } catch (const TimedOut& error) {
    return abandon(error.what());
  }
  path.push_back(next);
  unreached.clear();
  // If one of the worst has just been set aside, a retired instance may take its place.
  bool lost = false;
  for (std::size_t k = 0; k < before.size(); ++k)
    lost = lost || before[k] != instances[k].set_aside;
  if (retiring_ && lost) {
    for (Instance& instance : instances) instance.retired = false;
    retiring_ = false;
    measure(path, &Instance::counts);
  }
  return true;
}

std::vector<Trend> Survey::trends(const Norm& claimed) const {
  std::vector<Trend> result;
  for (const Part& part : parts_of(instances[0].task.system, claimed)) {
    Trend trend = trend_of(instances, path, part);
    if (part.is_whole() || trend.samples.size() == path.size()) result.push_back(std::move(trend));
  }
  return result;
}

std::string Survey::first(std::string Measurement::*message) const {
  for (const Instance& instance : instances) {
    for (const auto& entry : instance.measurements) {
      if (instance.set_aside.empty() && !(entry.second.*message).empty())
        return entry.second.*message;
    }
  }
  return "";
}

std::size_t Survey::most_intervals(Resolution at) const {
  std::size_t most = 1;
  for (const Instance& instance : instances) {
    if (const Measurement* measured = instance.answered(at))
      most = std::max(most, measured->intervals);
  }
  return most;
}

std::size_t Survey::solves() const {
  std::size_t count = 0;
  for (const Instance& instance : instances) count += instance.measurements.size();
  return count;
}

}  // namespace layercheck::detail
