// What the size of a ratio cannot tell: that the problem is at fault and not the method, that a
// solver works to a tolerance, or that an error which still falls cannot go on doing so.

#include "inquiry.hpp"
#include "layercheck/internal/process.hpp"
#include "layercheck/internal/rounding.hpp"

namespace layercheck::detail {
namespace {

/// An adaptive solver's error is small from the first N on, and then hardly falls.
bool rests_on_a_tolerance(const Track& main) {
  constexpr double steady_factor = 4;  // a loose iteration's error grows by more
  if (main.worst.size() < 2) return false;
  const auto [least, most] = std::minmax(main.peak(0).numerator, main.last().numerator);
  return most <= steady_factor * least &&
         std::ranges::all_of(main.worst, [](const Tried* t) { return t->found.solve.accurate; });
}

/// The limit of the signed errors inside the layers, as width and step shrink together. It goes on
/// to larger N while there may be one.
Finding offset_near_one_step(const Inquiry& inquiry) {
  constexpr std::size_t extrapolated = 5;
  const Domain& domain = inquiry.domain;
  const std::vector<Resolution>& reached = inquiry.evidence.levels;
  if (!inquiry.budget.thinning || domain.space.axes.empty() || reached.size() < extrapolated)
    return {};
  const auto case_at = [&](Resolution at) { return domain.case_at(tied_to(domain, at), 0, at); };
  std::vector<Vector> errors;
  Limit limit;
  const auto add = [&](const Observation& found) {
    if (found.in_layers.empty() || (!errors.empty() && found.in_layers.size() != errors[0].size()))
      return false;
    errors.push_back(found.in_layers);
    if (errors.size() >= extrapolated)
      limit = extrapolate({errors.end() - extrapolated, errors.end()}, found.resting);
    return true;
  };
  const Tried* last = nullptr;
  for (const Resolution at : std::span(reached).last(extrapolated)) {
    const std::optional<Case> one = case_at(at);
    if (!one || (last != nullptr && at.N != 2 * last->of.at.N)) return {};
    last = inquiry.log.find(*one);
    if (last == nullptr || !last->counts() || !add(last->found)) return {};
  }
  int returns = 0;  // an offset refutes once it has returned at two larger N
  try {
    for (const Resolution at : inquiry.budget.resolutions) {
      if (at <= reached.back()) continue;
      const Limit before = limit;
      const std::optional<Case> one = case_at(at);
      if (returns == 2 || !(limit.doubtful || limit.kind == Limit::Kind::offset) || !one ||
          !add(inquiry.observable.observe(*one)))
        break;
      returns = is_same_offset(before, limit) ? returns + 1 : 0;
    }
  } catch (const TimedOut&) {
    returns = 0;
  }
  if (limit.kind != Limit::Kind::offset) return {};
  return {
      returns == 2 ? Found::offset : Found::unconfirmed_offset, last, {}, max_norm(limit.error)};
}

/// The finest case of a row whose longest step is much what it was with a quarter of the intervals.
Finding stuck_step(const CaseLog& log) {
  std::map<std::string, std::map<Resolution, const Tried*>> rows;
  for (const Tried& tried : log.all) {
    if (tried.counts()) rows[key_of(tried.of.row)][tried.of.at] = &tried;
  }
  for (const auto& row : rows) {
    const Tried* fine = row.second.rbegin()->second;
    if (fine->peak() == nullptr || fine->peak()->value == 0) continue;
    for (const auto& [at, coarse] : row.second) {
      if (!coarse->found.zones.empty() &&
          4 * coarse->found.solve.intervals <= fine->found.solve.intervals + 8 &&
          is_stuck(coarse->found.solve.longest_step, fine->found.solve.longest_step))
        return {Found::stuck_step, fine, {.worst = {coarse, fine}}};
    }
  }
  return {};
}

bool gains_nodes(const Track& track) {
  constexpr double factor = 1.25;  // from the middle of a lane on; ln(1/eps) gives 1.5 or more
  const auto intervals = [&](std::size_t k) {
    return double(track.worst[k]->found.solve.intervals);
  };
  const std::size_t count = track.worst.size();
  return track.lane->thins() && track.is_decisive() && count > 1 &&
         intervals(count - 1) > factor * intervals((count - 1) / 2);
}

Finding conclude_on_rate(Inquiry& inquiry, Finding on_ratio) {
  Evidence& evidence = inquiry.evidence;
  if (inquiry.budget.orders_apart && on_ratio.track.lane != nullptr &&
      on_ratio.track.lane->is_supremum() && !(on_ratio.refutes() && on_ratio.track.course.is_power))
    return {Found::mixed};
  if (!on_ratio.supports() && rests_on_a_tolerance(*evidence.main()))
    return {Found::tolerance, nullptr, *evidence.main()};
  if (on_ratio.refutes()) return on_ratio;
  if (Finding offset = offset_near_one_step(inquiry); !offset.supports()) return offset;
  if (!on_ratio.supports()) return on_ratio;
  if (Finding stuck = stuck_step(inquiry.log); !stuck.supports()) return stuck;
  const auto growing = std::ranges::find_if(evidence.tracks, gains_nodes);
  if (growing == evidence.tracks.end()) return on_ratio;
  evidence.more_nodes = &*growing;
  return {growing->lane->bounded ? Found::supported : Found::more_nodes};
}

}  // namespace

Finding conclude(Inquiry& inquiry, Finding on_ratio) {
  const Observable& observable = inquiry.observable;
  // Beside a pole the errors are large, but they may still fall.
  const Tried* worst =
      on_ratio.supports() && inquiry.budget.grid ? highest_of(inquiry.log.all) : on_ratio.tried;
  if (observable.pole_near && worst != nullptr && worst->peak() != nullptr) {
    if (std::string pole = observable.pole_near(worst->of); !pole.empty())
      return {.kind = Found::singular, .pole = std::move(pole)};
  }
  if (observable.asserts == Asserts::as_written && on_ratio.refutes() &&
      on_ratio.track.lane != nullptr && on_ratio.tried->found.violation.empty())
    on_ratio.kind = Found::outgrowing;
  return observable.asserts == Asserts::rate && on_ratio.kind != Found::broken
             ? conclude_on_rate(inquiry, std::move(on_ratio))
             : on_ratio;
}

}  // namespace layercheck::detail
