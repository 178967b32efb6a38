// Faults that any single solve can show.

#include <fmt/format.h>

#include "checks/checks.hpp"
#include "checks/diagnosis/diagnosis.hpp"
#include "checks/explain.hpp"

namespace layercheck::detail {
namespace {

constexpr double same_miss = 0.01;  // rounding changes by more from one N to the next
constexpr double weak_order =
    0.5;  // a weakly imposed datum is met to first order, less a logarithm

CheckResult held(const Survey& survey) {
  if (const std::string crash = survey.first(Failure::Kind::refused); !crash.empty())
    throw NoAnswer(crash);
  return {Verdict::pass,
          fmt::format("held in {} solves", survey.solves()),
          {{"solves", double(survey.solves())}}};
}

/// The misses of an instance's Dirichlet data, by N.
std::vector<std::pair<Resolution, const Miss*>> misses_of(const Instance& instance) {
  std::vector<std::pair<Resolution, const Miss*>> misses;
  for (const auto& [at, measured] : instance.measurements) {
    if (measured.gives_an_end) misses.emplace_back(at, &measured.boundary);
  }
  return misses;
}

/// A datum at the wrong node, in every solve of a row with mild layers. Thin layers can hold the
/// next value at the datum to all its digits.
std::string shifted_datum(const Survey& survey) {
  const Instance* mildest = nullptr;
  for (const Instance* each : survey.instances) {
    const Instance& instance = *each;
    if (instance.measurements.size() > 1 && (mildest == nullptr || instance.depth < mildest->depth))
      mildest = &instance;
  }
  if (mildest == nullptr || mildest->depth > thin_depth) return "";
  const auto& [first, second] =
      std::pair(mildest->measurements.begin(), std::next(mildest->measurements.begin()));
  return second->second.misplaced_datum.empty() ? "" : first->second.misplaced_datum;
}

}  // namespace

namespace checks {

CheckResult finite_values(CheckContext& context) {
  const Survey& survey = context.survey();
  const std::string found = survey.first(Failure::Kind::broken);
  if (found.empty()) return held(survey);
  return {Verdict::fail,
          found + Explainer(survey.evidence, *survey.domain, true, {}).beyond_the_sweep()};
}

CheckResult boundary_values(CheckContext& context) {
  const Survey& survey = context.survey();
  if (const std::string shifted = shifted_datum(survey); !shifted.empty())
    return {Verdict::fail, shifted + ". Look for a shifted index."};
  bool given = false;
  std::string weak;
  std::string rounding;
  for (const Instance* each : survey.instances) {
    const Instance& instance = *each;
    const auto misses = misses_of(instance);
    given = given || !misses.empty();
    if (misses.size() < std::min<std::size_t>(survey.evidence.levels.size(), 2) || misses.empty())
      continue;
    const auto& [first_at, first] = misses.front();
    const auto& [last_at, last] = misses.back();
    const double opening = first->size;
    // Rounding changes with N; a wrong datum does not, however small it is.
    if (misses.size() > 2 && std::ranges::all_of(misses, [&](const auto& miss) {
          return std::abs(miss.second->size - opening) < same_miss * opening;
        })) {
      if (instance.in_sweep || !survey.is_rounding(instance, first_at, &Measurement::boundary))
        return {Verdict::fail, first->text + ". Check the boundary data."};
      continue;
    }
    const auto worst = std::ranges::max(misses, {}, [](const auto& miss) {
      return std::pair(!miss.second->in_slack, miss.second->size);
    });
    if (worst.second->in_slack) continue;
    if (last_at != first_at &&
        last->size <=
            worst.second->size * std::pow(double(worst.first.N) / double(last_at.N), weak_order) &&
        worst.first != last_at) {
      if (weak.empty() &&
          (instance.in_sweep || !survey.is_rounding(instance, worst.first, &Measurement::boundary)))
        weak = worst.second->text;
    } else if (!survey.is_rounding(instance, worst.first, &Measurement::boundary)) {
      // A weak condition is met slowly until the mesh resolves the layer; convergence decides then.
      if (weak.empty() && &claimed_norm(context.summary) == &global_norm)
        return {Verdict::fail, worst.second->text + ". Check the boundary rows and their indices."};
      if (weak.empty()) weak = worst.second->text;
    } else if (instance.in_sweep) {
      rounding = worst.second->text;
    }
  }
  if (!rounding.empty())
    throw NoAnswer(rounding +
                   ". That is rounding: divide each row of the matrix by its diagonal entry.");
  CheckResult result = held(survey);
  if (!weak.empty())
    throw NotApplicable("the data are imposed weakly, so they count as part of the error: " + weak);
  if (!given && survey.first(Failure::Kind::broken).empty())
    throw NotApplicable("the solver gives no value at an end with Dirichlet data");
  return result;
}

CheckResult solution_bounds(CheckContext& context) {
  const Survey& survey = context.survey();
  for (const Instance* each : survey.instances) {
    const Instance& instance = *each;
    for (const auto& [at, measured] : instance.measurements) {
      if (measured.bounds.size == 0) continue;
      if (!instance.in_sweep && survey.is_rounding(instance, at, &Measurement::bounds)) continue;
      const std::string cause = oscillation({survey.subject, instance, at});
      return {Verdict::fail, measured.bounds.text +
                                 (cause.empty() ? "" : ". " + cause.substr(0, cause.size() - 1))};
    }
  }
  return held(survey);
}

}  // namespace checks
}  // namespace layercheck::detail
