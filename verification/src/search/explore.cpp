// The first look, and the pursuit of every doubt that it leaves.

#include "explore.hpp"

#include <chrono>

#include "inquiry.hpp"
#include "layercheck/internal/forecast.hpp"

namespace layercheck::detail {
namespace {

/// A ratio that has risen by this factor needs no larger N; no transient of a resolved layer does.
constexpr double plain_rise = 8;
constexpr std::size_t most_intervals = 1U << 17;

/// Whether values at widths that halve grow like exp(c/width), as no power does.
bool is_explosive(const Track& track) {
  constexpr double doubling = 1.7;  // of the logarithm's increments; a power in front takes from 2
  const std::size_t n = track.worst.size();
  if (n < 4 || !(track.peak(n - 4).value > 0)) return false;
  const auto rise = [&](std::size_t k) {
    return std::log(track.peak(n - 1 - k).value / track.peak(n - 2 - k).value);
  };
  // A small rate must have shown for three steps; no bounded ratio gains a factor 100 in one.
  return rise(0) > doubling * rise(1) &&
         (rise(0) > std::log(100) || (rise(2) > 0.01 && rise(1) > doubling * rise(2)));
}

/// An error of the size of the solution that does not fall needs no further search.
bool is_plainly_refuted(const Track& track) {
  return track.says == Found::growth && track.lane->is_supremum() &&
         track.worst.back()->found.solve.crude && !track.still_falls();
}

class Explorer : Inquiry {
 public:
  Explorer(const Observable& observed, const Search& search)
      : Inquiry{observed, search.domain, search.budget}, search_(search) {}

  Evidence run() && {
    first_look();
    std::optional<Finding> finding;
    while (!finding) finding = judge_ratio();
    evidence.finding = conclude(*this, *finding);
    evidence.cases = std::move(log.all);
    return std::move(evidence);
  }

 private:
  /// False, and nothing is kept, if the solver fails at an N of our choosing.
  bool add_resolution(Resolution at) {
    const std::vector<Tried*> standing = log.measure(standing_cases(domain, budget, at));
    const bool given = std::ranges::count(domain.study.N, at.N) > 0 || reached_.empty();
    for (const Tried* tried : given ? std::vector<Tried*>{} : standing) {
      Case before = tried->of;
      before.at = at < reached_[0] ? reached_[0] : reached_.back();
      const Tried* earlier = log.find(before);
      const Failure& failure = tried->found.failure;
      if (failure.kind == Failure::Kind::none || failure.kind == Failure::Kind::broken ||
          tried->excuse == Tried::Excuse::at_limit || earlier == nullptr ||
          earlier->found.zones.empty())
        continue;
      if (at > reached_[0]) evidence.unreached = failure.text;
      for (Tried* other : standing) other->excuse = Tried::Excuse::abandoned;
      return false;
    }
    for (Tried* tried : standing) tried->standing = true;
    if (given) log.measure(domain.sweep(at));
    reached_.insert(std::ranges::upper_bound(reached_, at), at);
    return true;
  }

  /// N may be a level of refinement, whose doubling squares the mesh.
  [[nodiscard]] bool has_too_many_intervals(Resolution next) const {
    if (reached_.size() < 2 || next.N <= domain.study.N.back()) return false;
    const auto intervals = [&](Resolution at) {
      const Tried* top = log.highest(at);
      return std::max(top != nullptr ? double(top->found.solve.intervals) : 0, 1.0);
    };
    const Resolution last = reached_.back();
    const Resolution before = reached_.rbegin()[1];
    const double power =
        std::log(intervals(last) / intervals(before)) / std::log(double(last.N) / double(before.N));
    return last.N > before.N && intervals(last) * std::pow(double(next.N) / double(last.N), power) >
                                    1.1 * most_intervals;
  }

  bool refine(std::size_t limit) {
    return high_ < limit && evidence.unreached.empty() &&
           !has_too_many_intervals(budget.resolutions[high_]) &&
           add_resolution(budget.resolutions[high_++]);
  }

  bool coarsen() {
    if (low_ > 0 && add_resolution(budget.resolutions[--low_])) return true;
    low_ = 0;
    return false;
  }

  void first_look() {
    // The study's own first N comes first, so that a solver that cannot run is reported at once.
    const Tried& opening = *log.measure({domain.sweep(budget.resolutions[budget.start])[0]})[0];
    if (opening.counts() && opening.found.failure.kind == Failure::Kind::refused)
      throw NoAnswer(opening.found.failure.text);
    using Clock = std::chrono::steady_clock;
    std::vector<double> seconds;
    for (auto started = Clock::now(); refine(budget.first); started = Clock::now()) {
      seconds.push_back(std::chrono::duration<double>(Clock::now() - started).count());
      if (const Tried* top = log.highest(reached_.back()); top != nullptr && search_.progress)
        search_.progress(*top, seconds_left(seconds, budget.first - high_));
    }
    while (low_ > budget.least) coarsen();
    add_suprema();
    build_tracks(*this);
    if (evidence.main() != nullptr && is_plainly_refuted(*evidence.main())) return;
    // Coarser meshes change their kind as the layers thin.
    const Resolution coarse = *std::ranges::find_if(reached_.begin(), reached_.end() - 1,
                                                    [](Resolution at) { return at.N >= 64; });
    scanned_ = *std::ranges::find_if(reached_.rbegin(), reached_.rend() - 1,
                                     [&](Resolution at) { return at.N <= budget.scanned_N; });
    for (const std::vector<Lane>& list :
         {search_.lanes, fixed_lanes(domain, budget, coarse, scanned_)})
      evidence.lanes.insert(evidence.lanes.begin(), list.begin(), list.end());
    std::vector<Case> cases = cases_near_one_step(domain, budget, scanned_);
    for (const Lane& lane : evidence.lanes) {
      for (std::size_t k = 0; k < lane.first_look; ++k) cases.push_back(lane.steps[k].one);
    }
    log.measure(cases);
  }

  void add_suprema() {
    evidence.lanes.push_back({budget.growing, "worst over the parameters"});
    double deepest = 0;
    for (const Tried& tried : log.all)
      deepest = std::max(deepest, tried.standing && tried.peak() != nullptr ? tried.depth : 0);
    // A large error of full order at one kind of layer can hide a slower one at the other.
    const double from = std::min(deepest, thin_depth) - 0.5;
    if (from > wide_depth)
      evidence.lanes.push_back({.growing = budget.growing,
                                .label = "thin layers",
                                .range = {from, HUGE_VAL},
                                .decisive = deepest >= thin_depth});
    evidence.lanes.push_back({.growing = budget.growing,
                              .label = "moderate parameters",
                              .range = {-HUGE_VAL, moderate_depth},
                              .decisive = false});
  }

  /// An error that is largest at the thinnest layers tried may be larger beyond them. At a smaller
  /// N it may have levelled off at the size of the solution, so the lanes are followed again.
  bool follow_to_the_edge() {
    const Resolution at = reached_.back();
    const Tried* top = log.highest(at);
    if (at <= scanned_ || top == nullptr || top->standing || !budget.solver ||
        top->of.point.empty() ||
        domain.space.depth_at(std::ranges::max(top->of.point)) < budget.first_reach)
      return false;
    const Resolution before = std::exchange(scanned_, at);
    for (const Lane& lane : fixed_lanes(domain, budget, before, at)) {
      if (!lane.thins() || lane.steps[0].one.at != at) continue;
      std::vector<Case> cases;
      for (const Lane::Step& step : lane.steps) cases.push_back(step.one);
      log.measure(cases);
      evidence.lanes.push_front(lane);
    }
    return true;
  }

  bool climb(const Lane& lane, int zone) {
    const auto [entry, added] = climbs.try_emplace({&lane, zone}, lane, zone);
    return entry->second.run(log, domain, budget, reached_) || added;
  }

  /// Measures more for a track that does not pass. False if nothing more can be learnt.
  bool pursue(const Track& track) {
    const Lane& lane = *track.lane;
    const Found found = track.says;
    const std::size_t count = std::min<std::size_t>(track.worst.size(), 3);
    if (budget.solver && found != Found::too_short &&
        log.look_closer({track.worst.end() - std::ptrdiff_t(count), track.worst.end()}))
      return true;
    if (!lane.is_supremum()) {
      const std::size_t before = log.all.size();
      std::vector<Case> cases;
      for (const Lane::Step& step : lane.steps) cases.push_back(step.one);
      if (!track.cut_short) log.measure(cases);
      return log.all.size() > before;
    }
    if (climb(lane, track.zone)) return true;
    if (track.cut_short || (!track.worst.empty() && track.last().value == 0))
      return track.is_decisive() && found != Found::growth && coarsen();
    if (found == Found::growth && track.course.risen >= plain_rise) return false;
    const bool doubtful = found == Found::growth ? track.course.rising < 4
                                                 : track.is_decisive() && found != Found::wide;
    return refine(doubtful ? budget.most : budget.usual) ||
           (found == Found::too_short && coarsen());
  }

  /// The first track that refutes, else the first that holds up a pass; nothing after measuring.
  std::optional<Finding> in_tracks() {
    const Lane& all = *std::ranges::find_if(evidence.lanes, &Lane::is_supremum);
    std::vector<const Track*> doubts;
    for (const Track& track : evidence.tracks) {
      if (track.says != Found::supported && observable.asserts != Asserts::tolerance)
        doubts.push_back(&track);
    }
    // Lanes at one N cost least, and the plainest growth is the one to name.
    std::ranges::stable_sort(doubts, {}, [](const Track* track) {
      const bool fixed = !track->lane->is_supremum();
      return std::tuple(!fixed, track->says != Found::growth, fixed && !track->is_decisive(),
                        fixed ? -std::round(2 * track->course.gain) : 0);
    });
    Finding open;
    bool climbed = false;
    for (const Track* track : doubts) {
      const Found found = track->says;
      const Tried* last = track->worst.empty() ? nullptr : track->worst.back();
      if (is_plainly_refuted(*track) ? log.look_closer({last})
                                     : (track->lane->is_supremum() &&
                                        !std::exchange(climbed, true) && climb(all, whole_zone)) ||
                                           pursue(*track))
        return std::nullopt;
      if (found == Found::growth) return Finding{found, last, *track};
      // A part that is still open holds up nothing, once N cannot grow; but one that grows does.
      const bool blocks = found == Found::early ||
                          (track->is_decisive() && (!track->lane->bounded || found == Found::wide));
      if (open.supports() && blocks) open = {found, last, *track};
    }
    if ((!climbed && climb(all, whole_zone)) || (open.supports() && follow_to_the_edge()))
      return std::nullopt;
    return open;
  }

  /// A finding in one case, once it has survived a second look; nothing while that is being taken.
  std::optional<Finding> in_one_case(std::string Observation::*words, Found kind) {
    const auto says_so = [&](const Tried& t) { return t.counts() && !(t.found.*words).empty(); };
    // A tolerance is said to be missed where it is missed by most.
    const Tried* worst = observable.asserts == Asserts::tolerance ? highest_of(log.all) : nullptr;
    if (worst == nullptr || !says_so(*worst)) worst = log.first(says_so);
    if (worst == nullptr) return Finding{};
    if ((budget.solver || kind != Found::violated) && log.look_closer({worst})) return std::nullopt;
    return Finding{kind, worst};
  }

  /// Where a layer has fallen below the digits, wider layers are followed to the far end.
  Finding far_from_layers() {
    const double largest = log.largest_at(reached_[0]);
    if (!observable.far_zone || !budget.thinning ||
        log.first([&](const Tried& t) { return t.found.unseen > largest; }) == nullptr)
      return {};
    for (const std::vector<Case>& cases : far_end_cases(domain, reached_[0])) {
      Track track{&evidence.lanes.front(), *observable.far_zone};
      for (const Tried* tried : log.measure(cases)) {
        if (tried->peak(track.zone) != nullptr) track.worst.push_back(tried);
      }
      if (is_explosive(track)) return {Found::explosion, track.worst.back(), track};
    }
    return {};
  }

  /// A case of the sweep that was left out, although it could have been the worst.
  [[nodiscard]] bool is_blurred_row(const Tried& tried) const {
    return tried.of.in_sweep && tried.excuse == Tried::Excuse::digits &&
           (tried.found.solve.few_digits || tried.found.solve.single_precision) &&
           clear_of_noise * tried.found.zones.at(whole_zone).doubt > log.largest_at(tried.of.at);
  }

  /// Nothing if more has been measured, so that the decision must be made anew.
  std::optional<Finding> judge_ratio() {
    using Kind = Failure::Kind;
    build_tracks(*this);
    const auto ends = [](const std::optional<Finding>& f) { return !f || !f->supports(); };
    const auto failure = [](const Tried& t) {
      return t.counts() ? t.found.failure.kind : Kind::none;
    };
    if (const Tried* tried = log.first([&](const Tried& t) { return failure(t) == Kind::broken; }))
      return Finding{Found::broken, tried};
    if (auto f = in_one_case(&Observation::violation, Found::violated); ends(f)) return f;
    if (auto f = in_one_case(&Observation::unbounded, Found::no_constant); ends(f)) return f;
    std::optional<Finding> limit = in_tracks();
    if (!limit || limit->refutes()) return limit;
    if (Finding far = far_from_layers(); far.refutes()) return far;
    if (const Tried* tried = log.first([&](const Tried& t) { return failure(t) != Kind::none; }))
      return Finding{Found::failure, tried};
    if (log.first([](const Tried& t) { return !t.found.zones.empty(); }) == nullptr)
      return Finding{Found::empty};
    if (const Tried* tried = log.first([&](const Tried& t) { return is_blurred_row(t); }))
      return Finding{Found::blurred, tried};
    if (highest_of(log.all) == nullptr) return Finding{Found::unseen, &log.all[0]};
    if (auto f = in_one_case(&Observation::unclear, Found::unclear); ends(f)) return f;
    return limit;
  }

  const Search& search_;
  std::vector<Resolution>& reached_ = evidence.levels;
  Resolution scanned_;  // the finest at which lanes have been followed
  std::size_t low_ = budget.start, high_ = budget.start;  // the budget's resolutions, so far
};

}  // namespace

Evidence explore(const Observable& observable, const Search& search) {
  Evidence evidence = Explorer(observable, search).run();
  const Finding& finding = evidence.finding;
  const auto is_given = [&](const Row& row) {
    return key_of(row) == key_of(finding.tried->of.row);
  };
  // Without a solver, a few rows cannot refute a constant, so their being fine says nothing.
  if (!finding.refutes() || (!search.budget.solver && finding.kind != Found::violated) ||
      !search.lanes.empty() || std::ranges::any_of(search.domain.study.rows, is_given))
    return evidence;
  const Search sweep{search.domain, search.budget.within_the_sweep()};
  evidence.holds_in_sweep = Explorer(observable, sweep).run().finding.supports();
  return evidence;
}

}  // namespace layercheck::detail
