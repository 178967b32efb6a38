#include "case_log.hpp"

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

const Tried* highest_of(const std::deque<Tried>& cases) {
  const Tried* best = nullptr;
  for (const Tried& tried : cases) {
    if (tried.peak() != nullptr && (best == nullptr || tried.peak()->value > best->peak()->value))
      best = &tried;
  }
  return best;
}

void CaseLog::for_each_by_row(const std::vector<Tried*>& cases,
                              const std::function<void(Tried&)>& work) const {
  // A row goes to one thread, which then has that row's references to itself. A solver that hangs
  // does so from some depth on; without one, the costliest rows should not be left to the last.
  std::map<std::pair<double, std::string>, std::vector<Tried*>> by_row;
  for (Tried* tried : cases)
    by_row[{budget_.solver ? tried->depth : -tried->depth, key_of(tried->of.row)}].push_back(tried);
  std::vector<const std::vector<Tried*>*> rows;
  for (const auto& entry : by_row) rows.push_back(&entry.second);
  for_each_index(
      rows.size(),
      [&](std::size_t k) {
        for (Tried* tried : *rows[k]) work(*tried);
      },
      budget_.solver ? budget_.solver->calls_at_once : 0);
}

std::vector<Tried*> CaseLog::measure(const std::vector<Case>& cases) {
  std::vector<Tried*> result;
  std::vector<Tried*> fresh;
  for (const Case& one : cases) {
    Tried*& tried = known_[{key_of(one.row), one.at, one.to_far_end, one.time}];
    if (tried == nullptr)
      fresh.push_back(tried = &all.emplace_back(Tried{one, {}, depth_of(domain_.study, one.row)}));
    result.push_back(tried);
  }
  for (const Tried& failed : all) {
    if (failed.excuse != Tried::Excuse::no_reference || !budget_.references_give_out) continue;
    std::erase_if(fresh, [&](Tried* tried) {
      const bool beyond =
          !tried->of.in_sweep && tried->depth >= failed.depth &&
          std::ranges::equal(tried->of.point, failed.of.point, std::greater_equal());
      if (beyond) tried->found.failure = failed.found.failure;
      return beyond;
    });
  }
  std::atomic<const Tried*> hung = nullptr;
  for_each_by_row(fresh, [&](Tried& tried) {
    try {
      if (const Tried* first = hung; first != nullptr && !tried.of.in_sweep)
        tried.found.failure = first->found.failure;  // further runs would only waste time
      else
        tried.found = observable_.observe(tried.of);
    } catch (const TimedOut& error) {
      if (tried.of.in_sweep) throw;
      tried.found.failure = {Failure::Kind::refused, error.what()};
      hung = &tried;
    }
  });
  for (Tried& tried : all) {
    if (tried.excuse < Tried::Excuse::digits) tried.excuse = excuse_for(tried);
  }
  return result;
}

const Tried* CaseLog::find(const Case& one) const {
  const auto found = known_.find({key_of(one.row), one.at, one.to_far_end, one.time});
  return found == known_.end() ? nullptr : found->second;
}

const Tried* CaseLog::highest(Resolution at, int zone,
                              const std::function<bool(const Tried&)>& wanted) const {
  constexpr double worthwhile = 1.0002;  // on a plateau the first stays the highest, at every N
  const Tried* best = nullptr;
  double height = 0;
  for (const Tried& tried : all) {
    const Peak* peak = tried.of.at == at ? tried.peak(zone) : nullptr;
    if (peak == nullptr || (wanted && !wanted(tried))) continue;
    const double least = std::max(peak->value - peak->doubt, 0.0);
    if (best != nullptr && least <= worthwhile * height) continue;
    best = &tried;
    height = least;
  }
  return best;
}

bool CaseLog::is_beyond_range(const Tried& refused) const {
  const std::vector<double> own = coordinates(refused.of.point);
  std::vector<bool> below(own.size());
  std::vector<bool> above(own.size());
  for (const Tried& other : all) {
    if (other.of.at != refused.of.at || other.found.zones.empty()) continue;
    const std::vector<double> theirs = coordinates(other.of.point);
    for (std::size_t c = 0; c < own.size(); ++c) {
      below[c] = below[c] || theirs[c] <= own[c];
      above[c] = above[c] || theirs[c] >= own[c];
    }
  }
  return std::ranges::count(below, false) + std::ranges::count(above, false) > 0;
}

Tried::Excuse CaseLog::excuse_for(const Tried& tried) const {
  using Kind = Failure::Kind;
  using Excuse = Tried::Excuse;
  const Kind kind = tried.found.failure.kind;
  const bool theirs = budget_.solver && !budget_.solver->follows_method();
  if (kind == Kind::none) {
    const bool blurred = tried.found.solve.intervals > 0 && !tried.found.zones.empty() &&
                         tried.found.peak() == nullptr && tried.found.violation.empty();
    return blurred ? Excuse::digits : Excuse::none;
  }
  const bool of_solver = kind == Kind::refused || kind == Kind::broken;
  constexpr int vanishing = 50;  // 1 + 2^-50 is four roundings from 1
  const auto any_exponent = [&](auto holds) { return std::ranges::any_of(tried.of.point, holds); };
  if (of_solver && theirs &&
      (tried.found.solve.at_limit ||
       (!tried.of.in_sweep && any_exponent([](double e) { return e >= vanishing; }))))
    return Excuse::at_limit;
  if (tried.of.in_sweep || kind == Kind::undefined) return Excuse::none;
  if (kind == Kind::no_reference) return Excuse::no_reference;
  // Many meshes divide by ln(eps) or by 1 - eps.
  const bool at_one = theirs && any_exponent([](double e) { return e == 0; });
  return kind == Kind::invalid || at_one || (kind == Kind::refused && is_beyond_range(tried))
             ? Excuse::out_of_range
             : Excuse::none;
}

void CaseLog::measure_rounding(Tried& tried) const {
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
  beside.push_back(tried.found);
  for (int k = 1; k <= 3; ++k) {
    Case one = tried.of;
    const std::optional<Row> row = domain_.space.milder(one.row, 1 + k * last_bits);
    if (!row) return;
    one.row = *row;
    one.in_sweep = false;
    if (beside.emplace_back(observable_.observe(one)).zones.empty()) return;
    if (std::ranges::all_of(tried.found.zones, is_still)) return;
  }
  beside.erase(beside.begin());
  for (auto& [zone, peak] : tried.found.zones) {
    const double noise = size_over_spread * spread_in(zone);
    peak.doubt += std::min(noise, peak.value / 3);
    // A mesh that adapts may be erratic too, at a size that rounding cannot reach.
    if (clear_of_noise * noise <= peak.value ||
        std::abs(peak.numerator) > tried.found.solve.rounding_reach)
      continue;
    peak.doubt += noise;
    peak.seen = false;
    if (zone == whole_zone) tried.excuse = Tried::Excuse::rounding;
  }
}

bool CaseLog::look_closer(const std::vector<const Tried*>& cases) {
  std::vector<Tried*> due;
  for (Tried& tried : all) {
    if (std::ranges::count(cases, &tried) > 0 && !std::exchange(tried.looked_closer, true))
      due.push_back(&tried);
  }
  for_each_by_row(due, [&](Tried& tried) {
    try {
      if (!observable_.look_closer) return measure_rounding(tried);
      Observation closer = observable_.look_closer(tried.of, tried.found);
      if (closer.failure.kind == Failure::Kind::none) tried.found = std::move(closer);
    } catch (const TimedOut&) {
      return;  // no evidence either way
    }
  });
  return !due.empty();
}

}  // namespace layercheck::detail
