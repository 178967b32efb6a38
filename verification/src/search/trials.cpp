#include "trials.hpp"

#include <atomic>

#include "layercheck/internal/process.hpp"
#include "layercheck/parallel.hpp"

namespace layercheck::detail {
namespace {

/// The exponents and their differences: a solver's range is taken to be a box in these.
std::vector<double> coordinates(Exponents point) {
  for (std::size_t i = 0, count = point.size(); i < count; ++i) {
    for (std::size_t k = 0; k < i; ++k) point.push_back(point[i] - point[k]);
  }
  return point;
}

}  // namespace

void Trials::for_each_by_row(const std::vector<Trial*>& trials,
                             const std::function<void(Trial&)>& work) const {
  // A row goes to one thread, which then has that row's references to itself. A solver that hangs
  // does so from some depth on; without one, the costliest rows should not be left to the last.
  std::map<std::pair<double, std::string>, std::vector<Trial*>> by_row;
  for (Trial* trial : trials)
    by_row[{budget_.solver ? trial->depth : -trial->depth, key_of(trial->of.row)}].push_back(trial);
  std::vector<const std::vector<Trial*>*> rows;
  for (const auto& entry : by_row) rows.push_back(&entry.second);
  for_each_index(
      rows.size(),
      [&](std::size_t k) {
        for (Trial* trial : *rows[k]) work(*trial);
      },
      budget_.solver ? budget_.solver->calls_at_once : 0);
}

std::vector<Trial*> Trials::measure(const std::vector<Case>& cases) {
  std::vector<Trial*> result;
  std::vector<Trial*> fresh;
  for (const Case& one : cases) {
    Trial*& trial = known_[{key_of(one.row), one.at, one.to_far_end, one.time}];
    if (trial == nullptr)
      fresh.push_back(trial = &all.emplace_back(Trial{one, {}, depth_of(domain_.study, one.row)}));
    result.push_back(trial);
  }
  for (const Trial& failed : all) {
    if (failed.excuse != Trial::Excuse::no_reference || !budget_.references_give_out) continue;
    std::erase_if(fresh, [&](Trial* trial) {
      const bool beyond =
          !trial->of.in_sweep && trial->depth >= failed.depth &&
          std::ranges::equal(trial->of.point, failed.of.point, std::greater_equal());
      if (beyond) trial->found.failure = failed.found.failure;
      return beyond;
    });
  }
  std::atomic<const Trial*> hung = nullptr;
  for_each_by_row(fresh, [&](Trial& trial) {
    try {
      if (const Trial* first = hung; first != nullptr && !trial.of.in_sweep)
        trial.found.failure = first->found.failure;  // further runs would only waste time
      else
        trial.found = observable_.observe(trial.of);
    } catch (const TimedOut& error) {
      if (trial.of.in_sweep) throw;
      trial.found.failure = {Failure::Kind::refused, error.what()};
      hung = &trial;
    }
  });
  for (Trial& trial : all) {
    if (trial.excuse < Trial::Excuse::digits) trial.excuse = excuse_for(trial);
  }
  return result;
}

const Trial* Trials::find(const Case& one) const {
  const auto found = known_.find({key_of(one.row), one.at, one.to_far_end, one.time});
  return found == known_.end() ? nullptr : found->second;
}

const Trial* Trials::highest(Resolution at, int zone,
                             const std::function<bool(const Trial&)>& wanted) const {
  constexpr double worthwhile = 1.0002;  // on a plateau the first stays the highest, at every N
  const Trial* best = nullptr;
  double height = 0;
  for (const Trial& trial : all) {
    const Peak* peak = trial.of.at == at ? trial.peak(zone) : nullptr;
    if (peak == nullptr || (wanted && !wanted(trial))) continue;
    const double least = std::max(peak->value - peak->doubt, 0.0);
    if (best != nullptr && least <= worthwhile * height) continue;
    best = &trial;
    height = least;
  }
  return best;
}

bool Trials::is_beyond_range(const Trial& refused) const {
  const std::vector<double> own = coordinates(refused.of.point);
  std::vector<bool> below(own.size());
  std::vector<bool> above(own.size());
  for (const Trial& other : all) {
    if (other.of.at != refused.of.at || other.found.zones.empty()) continue;
    const std::vector<double> theirs = coordinates(other.of.point);
    for (std::size_t c = 0; c < own.size(); ++c) {
      below[c] = below[c] || theirs[c] <= own[c];
      above[c] = above[c] || theirs[c] >= own[c];
    }
  }
  return std::ranges::count(below, false) + std::ranges::count(above, false) > 0;
}

Trial::Excuse Trials::excuse_for(const Trial& trial) const {
  using Kind = Failure::Kind;
  using Excuse = Trial::Excuse;
  const Kind kind = trial.found.failure.kind;
  const bool theirs = budget_.solver && !budget_.solver->follows_method();
  if (kind == Kind::none) {
    const bool blurred = trial.found.solve.intervals > 0 && !trial.found.zones.empty() &&
                         trial.found.peak() == nullptr && trial.found.violation.empty();
    return blurred ? Excuse::digits : Excuse::none;
  }
  const bool of_solver = kind == Kind::refused || kind == Kind::broken;
  constexpr int vanishing = 50;  // 1 + 2^-50 is four roundings from 1
  const auto any_exponent = [&](auto holds) { return std::ranges::any_of(trial.of.point, holds); };
  if (of_solver && theirs &&
      (trial.found.solve.at_limit ||
       (!trial.of.in_sweep && any_exponent([](double e) { return e >= vanishing; }))))
    return Excuse::at_limit;
  if (trial.of.in_sweep || kind == Kind::undefined) return Excuse::none;
  if (kind == Kind::no_reference) return Excuse::no_reference;
  // Many meshes divide by ln(eps) or by 1 - eps.
  const bool at_one = theirs && any_exponent([](double e) { return e == 0; });
  return kind == Kind::invalid || at_one || (kind == Kind::refused && is_beyond_range(trial))
             ? Excuse::out_of_range
             : Excuse::none;
}

void Trials::measure_rounding(Trial& trial) const {
  constexpr double unmoved = 1e-4;
  // A maximum of many rounding errors changes by about a third of their size.
  constexpr double size_over_spread = 3;
  std::vector<Observation> beside;
  const auto spread_in = [&](int zone) {
    std::vector<double> values;
    for (const Observation& one : beside)
      values.push_back(one.zones.contains(zone) ? one.zones.at(zone).value : 0);
    return std::ranges::max(values) - std::ranges::min(values);
  };
  const auto is_still = [&](const auto& zone) {
    return spread_in(zone.first) <= unmoved * zone.second.value;
  };
  // The case itself may lie on a switch of the solver's, so in doubt it is not among them.
  beside.push_back(trial.found);
  for (int k = 1; k <= 3; ++k) {
    Case one = trial.of;
    const std::optional<Row> row = domain_.space.milder(one.row, 1 + k * last_bits);
    if (!row) return;
    one.row = *row;
    one.in_sweep = false;
    if (beside.emplace_back(observable_.observe(one)).zones.empty()) return;
    if (std::ranges::all_of(trial.found.zones, is_still)) return;
  }
  beside.erase(beside.begin());
  for (auto& [zone, peak] : trial.found.zones) {
    const double noise = size_over_spread * spread_in(zone);
    peak.doubt += std::min(noise, peak.value / 3);
    // A mesh that adapts may be erratic too, at a size that rounding cannot reach.
    if (clear_of_noise * noise <= peak.value ||
        std::abs(peak.numerator) > trial.found.solve.rounding_reach)
      continue;
    peak.doubt += noise;
    peak.seen = false;
    if (zone == whole_zone) trial.excuse = Trial::Excuse::rounding;
  }
}

bool Trials::look_closer(const std::vector<const Trial*>& trials) {
  std::vector<Trial*> due;
  for (Trial& trial : all) {
    if (std::ranges::count(trials, &trial) > 0 && !std::exchange(trial.looked_closer, true))
      due.push_back(&trial);
  }
  for_each_by_row(due, [&](Trial& trial) {
    try {
      if (!observable_.look_closer) return measure_rounding(trial);
      Observation closer = observable_.look_closer(trial.of, trial.found);
      if (closer.failure.kind == Failure::Kind::none) trial.found = std::move(closer);
    } catch (const TimedOut&) {
      return;  // no evidence either way
    }
  });
  return !due.empty();
}

}  // namespace layercheck::detail
