#include "explore.hpp"

#include <chrono>

#include "climb.hpp"

namespace layercheck::detail {
namespace {

using Goes = Course::Kind;

/// Below it, proven methods still lose a third of an order.
constexpr std::size_t least_refuting_count = 256;
/// A ratio that has risen by this factor needs no larger N; no transient of a resolved layer does.
constexpr double plain_rise = 8;
constexpr std::size_t most_intervals = 1U << 17;

/// From the last backwards, those that lie at least `gap` apart.
std::vector<Reading> spaced(const std::vector<Reading>& readings, double gap) {
  std::vector<Reading> kept;
  for (auto one = readings.rbegin(); one != readings.rend(); ++one) {
    if (kept.empty() || kept[0].depth - one->depth >= 0.99 * gap) kept.insert(kept.begin(), *one);
  }
  return kept;
}

/// Whether values at widths that halve grow like exp(c/width), as no power does.
bool is_explosive(const std::vector<Reading>& readings) {
  constexpr double doubling = 1.7;  // of the logarithm's increments; a power in front takes from 2
  const std::size_t n = readings.size();
  if (n < 4 || !(readings[n - 4].value > 0)) return false;
  const auto rise = [&](std::size_t k) {
    return std::log(readings[n - 1 - k].value / readings[n - 2 - k].value);
  };
  // A small rate must have shown for three steps; no bounded ratio gains a factor 100 in one.
  return rise(0) > doubling * rise(1) &&
         (rise(0) > std::log(100) || (rise(2) > 0.01 && rise(1) > doubling * rise(2)));
}

class Explorer {
 public:
  Explorer(const Observable& observable, const Search& search)
      : observable_(observable),
        search_(search),
        domain_(search.domain),
        budget_(search.budget),
        trials_(observable, domain_, budget_) {}

  Evidence run() && {
    first_look();
    std::optional<Finding> finding;
    while (!finding) finding = decide();
    evidence_.finding = *finding;
    evidence_.first_step = first_step(levels_.back());
    evidence_.levels = levels_;
    evidence_.trials = std::move(trials_.all);
    return std::move(evidence_);
  }

 private:
  /// False, and nothing is kept, if the solver fails at an N of our choosing.
  bool add_level(Resolution at) {
    const std::vector<Trial*> standing = trials_.measure(standing_cases(domain_, budget_, at));
    const bool given = std::ranges::count(domain_.study.N, at.N) > 0 || levels_.empty();
    for (const Trial* trial : given ? std::vector<Trial*>{} : standing) {
      Case before = trial->of;
      before.at = levels_[at < levels_[0] ? 0 : levels_.size() - 1];
      const Trial* earlier = trials_.find(before);
      const Failure& failure = trial->found.failure;
      if (failure.kind == Failure::Kind::none || failure.kind == Failure::Kind::broken ||
          trial->excuse == Trial::Excuse::at_limit || earlier == nullptr ||
          earlier->found.zones.empty())
        continue;
      if (at > levels_[0]) evidence_.unreached = failure.text.substr(0, failure.text.find('\n'));
      for (Trial* other : standing) other->excuse = Trial::Excuse::abandoned;
      return false;
    }
    for (Trial* trial : standing) trial->standing = true;
    if (given) trials_.measure(domain_.sweep(at));
    levels_.insert(std::ranges::upper_bound(levels_, at), at);
    return true;
  }

  [[nodiscard]] double intervals(Resolution at) const {
    const Trial* trial = trials_.highest(at);
    return double(trial != nullptr ? std::max<std::size_t>(trial->found.solve.intervals, 1) : 1);
  }

  bool refine(std::size_t limit) {
    if (next_ >= limit || !evidence_.unreached.empty()) return false;
    // N may be a level of refinement, whose doubling squares the mesh.
    if (levels_.size() > 1 && levels_.back().N > levels_.rbegin()[1].N) {
      const Resolution before = levels_.rbegin()[1];
      const double power = std::log(intervals(levels_.back()) / intervals(before)) /
                           std::log(double(levels_.back().N) / double(before.N));
      const double factor = double(budget_.ladder[next_].N) / double(levels_.back().N);
      if (budget_.ladder[next_].N > domain_.study.N.back() &&
          intervals(levels_.back()) * std::pow(factor, power) > 1.1 * most_intervals)
        return false;
    }
    return add_level(budget_.ladder[next_++]);
  }

  bool coarsen() {
    if (coarser_ == budget_.coarser.size()) return false;
    if (add_level(budget_.coarser[coarser_++])) return true;
    coarser_ = budget_.coarser.size();
    return false;
  }

  void first_look() {
    // The study's own first N comes first, so that a solver that cannot run is reported at once.
    next_ = std::size_t(std::ranges::count_if(budget_.ladder, [&](Resolution at) {
      return budget_.solver && at.N < domain_.study.N[0];
    }));
    const std::size_t start = next_;
    const Trial& opening = *trials_.measure({domain_.sweep(budget_.ladder[start])[0]})[0];
    if (opening.counts() && opening.found.failure.kind == Failure::Kind::refused)
      throw NoAnswer(opening.found.failure.text);
    double sped = 0;
    for (double before = HUGE_VAL; next_ < budget_.first;) {
      const auto started = std::chrono::steady_clock::now();
      if (!refine(budget_.first)) break;
      const std::chrono::duration<double> took = std::chrono::steady_clock::now() - started;
      // Rays and peaks take about twice as many solves again as the levels do.
      // One slow level may be the machine's doing, so the time must have grown twice running.
      const double earlier =
          std::exchange(sped, took.count() / std::exchange(before, took.count()));
      const double growth = std::clamp(std::min(earlier, sped), 1.0, 8.0);
      double left = 0;
      for (std::size_t k = 0; k <= budget_.first - next_; ++k)
        left += 3 * took.count() * std::pow(growth, k);
      if (const Trial* top = trials_.highest(levels_.back()); top != nullptr && search_.progress)
        search_.progress(*top, left);
    }
    for (std::size_t k = start; k-- > 0 && add_level(budget_.ladder[k]);) continue;
    add_suprema();
    build_tracks();
    if (const Track* main = evidence_.main(); main != nullptr && is_plain(*main)) return;
    // Coarser meshes change their kind along a ray.
    const Resolution coarse = *std::ranges::find_if(levels_.begin(), levels_.end() - 1,
                                                    [](Resolution at) { return at.N >= 64; });
    for (const std::vector<Lane>& list :
         {search_.lanes, fixed_lanes(domain_, budget_, coarse, levels_.back())})
      evidence_.lanes.insert(evidence_.lanes.begin(), list.begin(), list.end());
    std::vector<Case> cases = cases_near_one_step(domain_, budget_, levels_.back());
    for (const Lane& lane : evidence_.lanes) {
      for (std::size_t k = 0; k < lane.first_look; ++k) cases.push_back(lane.steps[k].one);
    }
    trials_.measure(cases);
  }

  static bool still_falls(const Track& track) {
    return track.last().numerator < 0.9 * track.peak(track.worst.size() - 2).numerator;
  }
  /// An error of the size of the solution that does not fall needs no further search.
  static bool is_plain(const Track& track) {
    return track.says == Found::growth && track.worst.back()->found.solve.crude &&
           !still_falls(track);
  }

  void add_suprema() {
    evidence_.lanes.push_back({budget_.growing, "worst over the parameters"});
    double deepest = 0;
    for (const Trial& trial : trials_.all)
      deepest = std::max(deepest, trial.standing && trial.peak() != nullptr ? trial.depth : 0);
    // A large error of full order at one kind of layer can hide a slower one at the other.
    const double from = std::min(deepest, thin_depth) - 0.5;
    if (from > wide_depth)
      evidence_.lanes.push_back({.growing = budget_.growing,
                                 .label = "thin layers",
                                 .range = {from, HUGE_VAL},
                                 .decisive = deepest >= thin_depth});
    evidence_.lanes.push_back({.growing = budget_.growing,
                               .label = "moderate parameters",
                               .range = {-HUGE_VAL, moderate_depth},
                               .decisive = false});
  }

  static void note(Track& track, const Trial& trial, double depth, double doubt) {
    track.worst.push_back(&trial);
    track.depths.push_back(depth);
    const Peak& peak = track.last();
    if (depth * track.lane->halvings >= std::max(track.lane->judged_from, 1.0))
      track.readings.push_back(
          {depth * track.lane->halvings, peak.value, peak.doubt + doubt * peak.value});
  }

  /// As far as it can be seen without a break.
  [[nodiscard]] Track along_steps(const Lane& lane, int zone) const {
    Track track{&lane, zone};
    for (const Lane::Step& step : lane.steps) {
      const Trial* trial = trials_.find(step.one);
      if (trial == nullptr) break;
      if (trial->peak(zone) != nullptr) note(track, *trial, step.depth, 0);
      track.cut_short = trial->peak(zone) == nullptr;
      if (track.cut_short && !track.readings.empty()) break;
    }
    if (const auto few = spaced(track.readings, lane.stride); few.size() > 3) track.readings = few;
    return track;
  }

  /// Until a zone has been climbed, only cases that have their like at every N can be compared.
  [[nodiscard]] Track along_levels(const Lane& lane, int zone) const {
    Track track{&lane, zone};
    const auto climb = climbs_.find({&lane, zone});
    for (const Resolution at : levels_) {
      const Trial* top = climb != climbs_.end()
                             ? climb->second.top(trials_, at)
                             : trials_.highest(at, zone, [&](const Trial& trial) {
                                 return trial.standing && trial.depth >= lane.range.least &&
                                        trial.depth <= lane.range.greatest;
                               });
      track.cut_short = top == nullptr;
      if (top == nullptr) continue;
      note(track, *top, std::log2(top->found.count > 0 ? top->found.count : double(at.N)),
           climb != climbs_.end() ? climb->second.doubt(at) : 0);
    }
    track.readings = spaced(track.readings, std::log2(1.5));
    return track;
  }

  void build_tracks() {
    std::set<int> others;
    for (const Trial& trial : trials_.all) {
      for (const auto& entry : trial.found.zones) others.insert(entry.first);
    }
    others.erase(whole_zone);
    std::vector zones{whole_zone};
    zones.insert(zones.end(), others.begin(), others.end());
    evidence_.tracks.clear();
    for (const int zone : zones) {
      std::optional<double> scatter;
      for (const Lane& lane : evidence_.lanes) {
        if (lane.is_supremum() ? budget_.ladder.size() == 1 && !budget_.solver
                               : zone == observable_.floor_zone)
          continue;
        Track& track = evidence_.tracks.emplace_back(lane.is_supremum() ? along_levels(lane, zone)
                                                                        : along_steps(lane, zone));
        // An adaptive mesh scatters along every ray, and by as much from one N to the next.
        for (Reading& r : track.readings)
          r.doubt = std::max(r.doubt,
                             lane.is_supremum() ? std::min(scatter.value_or(0), 0.4) * r.value : 0);
        track.course = classify(track.readings);
        if (lane.thins() && lane.decisive && track.readings.size() > 5)
          lower_to(scatter, track.course.scatter);
        const auto is_nothing = [](const Reading& r) { return r.value <= r.doubt; };
        if (!track.readings.empty() && std::ranges::all_of(track.readings, is_nothing))
          track.course.kind = Goes::bounded;
      }
    }
    for (Track& track : evidence_.tracks) track.says = reading_of(track);
  }

  /// An error in one zone, or along one ray, settles later than the supremum. It matters only if it
  /// would overtake that by going on for as long again.
  [[nodiscard]] bool matters(const Track& track) const {
    return !budget_.solver || track.zone == observable_.floor_zone ||
           (track.is_decisive() && track.lane->is_supremum()) ||
           track.last().value * std::max(track.course.ahead, 1.0) >=
               0.99 * largest_at(track.worst.back()->of.at);
  }

  [[nodiscard]] double largest_at(Resolution at) const {
    const Trial* top = trials_.highest(at);
    return top != nullptr ? top->peak()->value : 0;
  }

  /// A worst case counts only as the thinnest: where thinner layers are resolved, it is not early.
  [[nodiscard]] double first_step(Resolution at) const {
    double longest = 0;
    double deepest = 0;
    for (const Trial& trial : trials_.all) {
      if (trial.of.at != at || !trial.counts() || !trial.standing) continue;
      longest = std::max(longest, trial.found.solve.first_step);
      deepest = std::max(deepest, trial.depth);
    }
    const Trial* worst = trials_.highest(at);
    return worst != nullptr && worst->depth >= deepest
               ? std::max(longest, worst->found.solve.first_step)
               : longest;
  }

  /// Whether the mesh follows the layers at all parameters, but is still coarse in them.
  [[nodiscard]] bool is_early(const Track& track) const {
    if (!budget_.solver || !track.lane->is_supremum() || track.worst.size() < 2) return false;
    const Trial& last = *track.worst.back();
    const double step = first_step(last.of.at);
    const double before = first_step(track.worst.rbegin()[1]->of.at);
    return (budget_.growing == "N" && step > coarse_step.least && step < coarse_step.greatest &&
            step < 0.75 * before) ||
           (std::exp2(track.depths.back()) < 0.99 * least_refuting_count &&
            !last.found.solve.crude);
  }

  /// What a track says as it stands.
  [[nodiscard]] Found reading_of(const Track& track) const {
    const Course& course = track.course;
    if (course.kind == Goes::too_short)
      return track.is_decisive() && !track.lane->bounded &&
                     (!track.lane->is_supremum() || &track == evidence_.main())
                 ? Found::too_short
                 : Found::supported;
    if (!matters(track)) return Found::supported;
    if (course.kind == Goes::bounded)
      return &track == evidence_.main() && track.worst.back()->found.solve.crude ? Found::early
                                                                                 : Found::supported;
    // A part is followed only while it rises.
    if (course.kind == Goes::unclear)
      return track.is_decisive() || course.ahead > 1.05 ? Found::unsettled : Found::supported;
    if (is_early(track)) return Found::early;
    // On so coarse a mesh the parts of an error trade places along a ray.
    if (!track.is_decisive() && !track.lane->is_supremum() && evidence_.main() != nullptr &&
        is_early(*evidence_.main()))
      return Found::supported;
    // Around a wide layer the fine region grows like ln N until its cap, and so may a constant.
    const bool wide = budget_.solver && track.lane->is_supremum() && budget_.growing == "N" &&
                      track.worst.back()->depth <= wide_depth;
    // While that sets in the gain rises, like that of a small power.
    if (wide && course.gain < beyond_logarithms && still_falls(track)) return Found::wide;
    // What a mesh leaves of a layer is a clean power of N.
    return track.zone == observable_.floor_zone && !course.is_power ? Found::supported
                                                                    : Found::growth;
  }

  bool climb(const Lane& lane, int zone) {
    const auto [entry, added] = climbs_.try_emplace({&lane, zone}, lane.range, zone);
    return entry->second.run(trials_, domain_, budget_, levels_) || added;
  }

  /// Measures more for a track that does not pass. False if nothing more can be learnt.
  bool pursue(const Track& track, Found found) {
    const Lane& lane = *track.lane;
    const std::size_t count = std::min<std::size_t>(track.worst.size(), 3);
    if (budget_.solver && found != Found::too_short &&
        trials_.look_closer({track.worst.end() - std::ptrdiff_t(count), track.worst.end()}))
      return true;
    if (!lane.is_supremum()) {
      const std::size_t before = trials_.all.size();
      std::vector<Case> cases;
      for (const Lane::Step& step : lane.steps) cases.push_back(step.one);
      if (!track.cut_short) trials_.measure(cases);
      return trials_.all.size() > before;
    }
    if (climb(lane, track.zone)) return true;
    if (track.cut_short || (!track.worst.empty() && track.last().value == 0))
      return track.is_decisive() && found != Found::growth && coarsen();
    if (found == Found::growth && track.course.risen >= plain_rise) return false;
    const bool doubtful = found == Found::growth ? track.course.rising < 4
                                                 : track.is_decisive() && found != Found::wide;
    return refine(doubtful ? budget_.ladder.size() : budget_.usual) ||
           (found == Found::too_short && coarsen());
  }

  /// A finding in one case, once it has survived a second look; nothing while that is being taken.
  std::optional<Finding> in_one_case(std::string Observation::*words, Found kind) {
    const Trial* worst = nullptr;
    for (const Trial& trial : trials_.all) {
      if (!trial.counts() || (trial.found.*words).empty()) continue;
      if (worst == nullptr ||
          (budget_.solver && !observable_.has_limits && trial.peak() != nullptr &&
           worst->peak() != nullptr && trial.peak()->value > worst->peak()->value))
        worst = &trial;
    }
    if (worst == nullptr) return Finding{};
    if ((budget_.solver || kind != Found::violated) && trials_.look_closer({worst}))
      return std::nullopt;
    return Finding{kind, worst};
  }

  /// Where a layer has fallen below the digits, wider layers are followed to the far end.
  Finding far_from_layers() {
    const double largest = largest_at(levels_[0]);
    if (!observable_.far_zone || !budget_.rays ||
        std::ranges::none_of(trials_.all, [&](const Trial& t) { return t.found.unseen > largest; }))
      return {};
    for (const std::vector<Case>& cases : far_end_cases(domain_, levels_[0])) {
      Track track{&evidence_.lanes.front(), *observable_.far_zone};
      for (const Trial* trial : trials_.measure(cases)) {
        if (trial->peak(track.zone) != nullptr)
          note(track, *trial, std::max(trial->depth, 99.0), 0);
      }
      if (is_explosive(track.readings)) return {Found::explosion, track.worst.back(), track};
    }
    return {};
  }

  /// A case of the sweep that was left out, although it could have been the worst.
  [[nodiscard]] const Trial* blurred_row() const {
    for (const Trial& trial : trials_.all) {
      if (trial.of.in_sweep && trial.excuse == Trial::Excuse::digits &&
          (trial.found.solve.few_digits || trial.found.solve.single_precision) &&
          clear_of_noise * trial.found.zones.at(whole_zone).doubt > largest_at(trial.of.at))
        return &trial;
    }
    return nullptr;
  }

  [[nodiscard]] const Trial* first_failure(bool broken) const {
    for (const Trial& trial : trials_.all) {
      const Failure::Kind kind = trial.found.failure.kind;
      if (trial.counts() && kind != Failure::Kind::none &&
          (kind == Failure::Kind::broken) == broken)
        return &trial;
    }
    return nullptr;
  }

  /// The first track that refutes, else the first that holds up a pass; nothing after measuring.
  std::optional<Finding> in_tracks() {
    const Lane& all = *std::ranges::find_if(evidence_.lanes, &Lane::is_supremum);
    std::vector<std::pair<Found, const Track*>> doubts;
    for (const Track& track : evidence_.tracks) {
      if (track.says != Found::supported && observable_.has_limits)
        doubts.emplace_back(track.says, &track);
    }
    // Rays cost least, and the plainest growth is the one to name.
    std::ranges::stable_sort(doubts, {}, [](const auto& doubt) {
      const Track& track = *doubt.second;
      const bool ray = !track.lane->is_supremum();
      return std::tuple(!ray, doubt.first != Found::growth, ray && !track.is_decisive(),
                        ray ? -std::round(2 * track.course.gain) : 0);
    });
    Finding open;
    bool climbed = false;
    for (const auto& [found, track] : doubts) {
      if (is_plain(*track) && track->lane->is_supremum())
        return trials_.look_closer({track->worst.back()})
                   ? std::nullopt
                   : std::optional(Finding{found, track->worst.back(), *track});
      if (track->lane->is_supremum() && !std::exchange(climbed, true) && climb(all, whole_zone))
        return std::nullopt;
      if (pursue(*track, found)) return std::nullopt;
      if (found == Found::growth) return Finding{found, track->worst.back(), *track};
      // A part that is still open holds up nothing, once N cannot grow; but one that grows does.
      const bool blocks = found == Found::early ||
                          (track->is_decisive() && (!track->lane->bounded || found == Found::wide));
      if (open.kind == Found::supported && blocks)
        open = {found, track->worst.empty() ? nullptr : track->worst.back(), *track};
    }
    if (!climbed && climb(all, whole_zone)) return std::nullopt;
    return open;
  }

  /// Nothing if more has been measured, so that the decision must be made anew.
  std::optional<Finding> decide() {
    build_tracks();
    const auto ends = [](const std::optional<Finding>& f) {
      return !f || f->kind != Found::supported;
    };
    if (const Trial* trial = first_failure(true)) return Finding{Found::broken, trial};
    if (auto f = in_one_case(&Observation::violation, Found::violated); ends(f)) return f;
    if (auto f = in_one_case(&Observation::unbounded, Found::no_constant); ends(f)) return f;
    std::optional<Finding> limit = in_tracks();
    if (!limit || limit->kind == Found::growth) return limit;
    if (Finding far = far_from_layers(); far.kind != Found::supported) return far;
    if (const Trial* trial = first_failure(false)) return Finding{Found::failure, trial};
    if (std::ranges::all_of(trials_.all, [](const Trial& t) { return t.found.zones.empty(); }))
      return Finding{Found::empty};
    if (const Trial* trial = blurred_row()) return Finding{Found::blurred, trial};
    if (std::ranges::none_of(trials_.all, [](const Trial& t) { return t.peak() != nullptr; }))
      return Finding{Found::unseen, &trials_.all[0]};
    if (auto f = in_one_case(&Observation::unclear, Found::unclear); ends(f)) return f;
    return limit;
  }

  const Observable& observable_;
  const Search& search_;
  const Domain& domain_;
  const Budget& budget_;
  Trials trials_;
  Evidence evidence_;
  std::vector<Resolution> levels_;
  std::size_t next_ = 0, coarser_ = 0;  // in the budget's ladder, and its coarser levels
  std::map<std::pair<const Lane*, int>, Climb> climbs_;
};

}  // namespace

const Track* Evidence::main(int zone) const {
  const auto found = std::ranges::find_if(
      tracks, [&](const Track& track) { return track.lane->is_supremum() && track.zone == zone; });
  return found == tracks.end() ? nullptr : &*found;
}

const Trial* Evidence::highest() const {
  const Trial* best = nullptr;
  for (const Trial& trial : trials) {
    if (trial.peak() != nullptr && (best == nullptr || trial.peak()->value > best->peak()->value))
      best = &trial;
  }
  return best;
}

Evidence explore(const Observable& observable, const Search& search) {
  Evidence evidence = Explorer(observable, search).run();
  const Finding& finding = evidence.finding;
  const auto is_given = [&](const Row& row) {
    return key_of(row) == key_of(finding.trial->of.row);
  };
  // Without a solver, a few rows cannot refute a constant, so their being fine says nothing.
  if (!finding.refutes() || (!search.budget.solver && finding.kind != Found::violated) ||
      !search.lanes.empty() || std::ranges::any_of(search.domain.study.rows, is_given))
    return evidence;
  Search sweep{search.domain, search.budget};
  sweep.budget.grid = sweep.budget.rays = false;
  sweep.budget.ladder.resize(sweep.budget.usual = sweep.budget.first);
  evidence.holds_in_sweep = Explorer(observable, sweep).run().finding.kind == Found::supported;
  return evidence;
}

}  // namespace layercheck::detail
