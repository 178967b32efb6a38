// From the ratios of an inequality, along each lane, to a verdict and its words.

#include "judge_claim.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "track.hpp"

namespace layercheck::detail {
namespace {

using Outcome = Trials::Outcome;
using Constant = Inequality::Constant;

// Of the whole ratio. An error in one zone settles later than the whole, so a small one is let be.
constexpr double telling_zone = 0.02;

class ClaimJudge {
 public:
  ClaimJudge(Trials& trials, const Itinerary& plan)
      : trials_(trials), plan_(plan), constant_(trials.ratio.inequality.constant) {
    for (const Lane& lane : plan.lanes) looked_.push_back(lane.first_look);
  }

  CheckResult run() {
    CheckResult result;
    do {
      measure();
      std::tie(result.verdict, result.summary) = decide();
    } while (std::exchange(again_, false));
    add_evidence(result);
    return result;
  }

 private:
  using Decision = std::pair<Verdict, std::string>;

  void measure() {
    std::vector<Case> cases = plan_.others;
    tracks_.clear();
    for (std::size_t l = 0; l < looked_.size(); ++l) {
      for (std::size_t k = 0; k < looked_[l]; ++k)
        std::ranges::copy(plan_.lanes[l].steps[k].cases, std::back_inserter(cases));
    }
    trials_.measure(cases);
    std::set zones{whole_interval};
    for (const Outcome* outcome : trials_.in_order) {
      for (const auto& entry :
           trials_.ratio.pointwise ? outcome->found.zones : std::map<int, Peak>{})
        zones.insert(entry.first);
    }
    for (const int zone : zones) {
      for (std::size_t l = 0; l < looked_.size(); ++l)
        tracks_.push_back(track_of(trials_, plan_.lanes[l], looked_[l], zone));
    }
  }

  [[nodiscard]] std::string place(const Outcome& outcome, const Peak& peak) const {
    return trials_.describe(outcome.of) +
           (trials_.ratio.pointwise ? ", " + describe(peak.at) : "") +
           (peak.time > 0 ? fmt::format(", `t = {:.4g}`", peak.time) : "");
  }
  [[nodiscard]] double as_constant(double ratio) const {
    return constant_ == Constant::lower ? 1 / ratio : ratio;
  }

  [[nodiscard]] std::string from_to(const Track& track) const {
    const auto least = std::size_t(
        std::ranges::min_element(track.peaks.begin(), track.peaks.end() - 1, {},
                                 [](const Peak& p) { return p.value > 0 ? p.value : HUGE_VAL; }) -
        track.peaks.begin());
    return fmt::format(
        "from `{:.3g}` for {} to `{:.3g}` for {}", as_constant(track.peaks[least].value),
        trials_.describe(track.worst[least]->of), as_constant(track.peaks.back().value),
        place(*track.worst.back(), track.peaks.back()));
  }

  /// A finding in one case, once it has survived a second look.
  std::optional<Decision> finding(std::string Supremum::*kind, Verdict verdict,
                                  const char* opening) {
    for (const Outcome* outcome : trials_.in_order) {
      if ((outcome->found.*kind).empty()) continue;
      const Case one = outcome->of;
      if (!trials_.ratio.claim.needs_solver() && kind != &Supremum::violation &&
          closer_.insert(outcome).second)
        trials_.look_closer(one);
      if (!(outcome->found.*kind).empty() && !trials_.blames_rounding(one))
        return Decision{verdict, fmt::format("{}for {}, {}", opening, trials_.describe(one),
                                             outcome->found.*kind)};
      again_ = true;
    }
    return std::nullopt;
  }

  [[nodiscard]] bool grows(const Track& track) const {
    return track.course.kind == Course::Kind::growing &&
           (!trials_.ratio.claim.needs_solver() ||
            track.peaks.back().value >= telling_zone * track.worst.back()->found.whole.value);
  }

  /// Follows the track's lane to its end. False if it is there already.
  bool extend(const Track& track) {
    const std::size_t all = track.lane->steps.size();
    const bool further =
        std::exchange(looked_[std::size_t(track.lane - plan_.lanes.data())], all) < all;
    again_ = again_ || further;
    return further;
  }

  std::optional<Decision> growth() {
    // The plainest growth is the one to name, and the only one to follow.
    const Track* steepest = nullptr;
    for (const Track& track : tracks_) {
      const auto rank = [](const Track& t) {
        return std::pair(std::round(10 * t.course.power), t.course.logarithms);
      };
      if (grows(track) && (steepest == nullptr || rank(track) > rank(*steepest))) steepest = &track;
    }
    if (steepest == nullptr) return std::nullopt;
    if (extend(*steepest)) return Decision{};
    again_ = trials_.blames_rounding(Case(steepest->worst.back()->of));
    if (again_) return Decision{};
    shown_ = steepest;
    if (steepest->course.is_slow())
      return Decision{Verdict::inconclusive,
                      "the ratio of its sides is still rising where the search ends, though ever "
                      "more slowly: it goes " +
                          from_to(*steepest)};
    if (constant_ == Constant::none)
      return Decision{
          Verdict::inconclusive,
          fmt::format("it holds wherever it was tried, but the ratio of its sides grows {}, {}",
                      like(*steepest, 1), from_to(*steepest))};
    return Decision{
        Verdict::fail,
        fmt::format("refuted: `C` {} {}, {}", constant_ == Constant::lower ? "falls" : "grows",
                    like(*steepest, constant_ == Constant::lower ? -1 : 1) +
                        (steepest->lane->label.empty() || steepest->lane->growing == "N" ||
                                 steepest->lane->label.starts_with("`N")
                             ? ""
                             : " (" + steepest->lane->label + ")"),
                    from_to(*steepest))};
  }

  /// Where a layer has fallen below the digits, wider layers are followed to the far end.
  std::optional<Decision> growth_far_from_layers() {
    const Outcome* best = highest();
    if (best == nullptr || std::ranges::none_of(trials_.in_order, [&](const Outcome* o) {
          return o->found.unseen > best->found.whole.value;
        }))
      return std::nullopt;
    for (const std::vector<Case>& cases : plan_.far_ends) {
      trials_.measure(cases);
      std::vector<double> values;
      const Outcome* last = nullptr;
      for (const Case& one : cases) {
        const std::optional<Peak> peak = peak_in(trials_[one].found, outer_zone);
        if (!peak || !peak->seen) continue;
        values.push_back(peak->value);
        last = &trials_[one];
      }
      if (last == nullptr || !is_explosive(values)) continue;
      return Decision{
          constant_ == Constant::none && last->found.violation.empty() ? Verdict::inconclusive
                                                                       : Verdict::fail,
          fmt::format("the rates of decay differ far from the layer: as its width halves, the "
                      "ratio of the two sides goes `{:.3g}`, the last for {}",
                      fmt::join(values.end() - 3, values.end(), "`, `"),
                      place(*last, last->found.zones.at(outer_zone)))};
    }
    return std::nullopt;
  }

  [[nodiscard]] std::string first_failure(bool excused) const {
    for (const Outcome* outcome : trials_.in_order) {
      if (outcome->failure.empty() || outcome->excused != excused) continue;
      std::string text =
          outcome->failure.substr(0, excused ? outcome->failure.find('\n') : std::string::npos);
      if (text.ends_with('.')) text.pop_back();
      return text.starts_with("for ") || text.starts_with("at ")
                 ? text
                 : fmt::format("for {}: {}", trials_.describe(outcome->of), text);
    }
    return "";
  }

  std::string open_question() {
    std::string question = plan_.gap;
    for (const Track& track : tracks_) {
      const bool decisive = track.lane->decisive && track.zone == whole_interval;
      const Course& course = track.course;
      if ((course.rising && track.peaks.back().value > negligible_ratio &&
           (decisive || track.peaks.rbegin()[1].value > track.peaks.rbegin()[2].value)) ||
          (decisive && course.kind == Course::Kind::unclear))
        extend(track);
      if (!decisive || !question.empty()) continue;
      if (course.kind == Course::Kind::unclear) {
        question = "the ratio of its sides has not levelled off where the search ends: it goes " +
                   from_to(track);
      } else if (course.kind == Course::Kind::too_short && !track.lane->bounded) {
        const std::string failure = first_failure(true);
        question = fmt::format(
            "`{}` cannot be made large enough to judge it, since {}", track.lane->growing,
            !failure.empty() ? failure
            : track.lane->steps.size() < 4
                ? "there are fewer than four values in equal ratios"
                : "no point is left at which `where` holds and the digits show both sides");
      }
    }
    return question;
  }

  Decision decide() {
    if (auto found = finding(&Supremum::violation, Verdict::fail, "refuted: ")) return *found;
    if (auto found = finding(&Supremum::unbounded, Verdict::fail, "refuted: no `C` will do; "))
      return *found;
    if (again_) return {};
    if (auto found = growth()) return *found;
    if (auto found = growth_far_from_layers()) return *found;
    if (const std::string failure = first_failure(false); !failure.empty())
      return {Verdict::inconclusive, "it cannot be evaluated " + failure};
    if (std::ranges::all_of(trials_.in_order, [](const Outcome* o) { return o->found.empty; }))
      return {Verdict::inconclusive, "it is empty: no point meets its `where`"};
    if (highest() == nullptr)
      return {Verdict::inconclusive,
              "its sides cannot be told apart at the accuracy of the reference and the solver"};
    if (auto found = finding(&Supremum::unclear, Verdict::inconclusive, "")) return *found;
    if (const std::string question = open_question(); !question.empty())
      return {Verdict::inconclusive, question};
    return {Verdict::pass, support()};
  }

  [[nodiscard]] const Outcome* highest() const {
    const Outcome* best = nullptr;
    for (const Outcome* outcome : trials_.in_order) {
      if (outcome->found.whole.seen &&
          (best == nullptr || outcome->found.whole.value > best->found.whole.value))
        best = outcome;
    }
    return best;
  }

  /// It has room if the ratio falls in N, or along every ray.
  [[nodiscard]] std::string sharpness() const {
    const Track* falling = nullptr;
    bool level = false;
    for (const Track& track : tracks_) {
      if (track.zone != whole_interval || !track.lane->decisive ||
          track.course.kind == Course::Kind::too_short)
        continue;
      const bool falls = track.course.kind == Course::Kind::falling;
      if (track.lane->growing == "N" && falls)
        return "it has room, since the ratio falls " + like(track, -1);
      if (track.lane->growing == "N") continue;
      level = level || !falls;
      if (falls && falling == nullptr) falling = &track;
    }
    if (falling != nullptr && !level)
      return "it has room, since the ratio falls " + like(*falling, -1);
    if (std::ranges::all_of(
            tracks_, [](const Track& t) { return t.course.kind == Course::Kind::too_short; }))
      return "no limit was searched";
    return constant_ == Constant::none ? "the ratio levels off" : "it is sharp";
  }

  [[nodiscard]] std::string support() const {
    const Outcome& best = *highest();
    const Peak& peak = best.found.whole;
    if (peak.value == 0)
      return constant_ == Constant::none
                 ? "holds as written"
                 : "supported with any `C`, since the term that it bounds is not above zero";
    if (constant_ == Constant::none)
      return fmt::format("holds as written; one side reaches `{:.3g}` of the other, for {}; {}",
                         peak.value, place(best, peak), sharpness());
    return fmt::format("supported with `C = {:.3g}`, attained for {}; {}", as_constant(peak.value),
                       place(best, peak), sharpness());
  }

  void add_evidence(CheckResult& result) const {
    if (const Outcome* best = highest();
        best != nullptr && std::isfinite(as_constant(best->found.whole.value)))
      result.measured.emplace_back(constant_ == Constant::none ? "ratio" : "constant",
                                   as_constant(best->found.whole.value));
    std::map<std::string, double> reach;
    for (const Track& track : tracks_) {
      if ((track.zone != whole_interval && &track != shown_) || track.peaks.empty()) continue;
      const std::string& label = track.lane->label;
      RatioSeries& series = result.ratios.emplace_back(RatioSeries{track.lane->growing, label});
      if (track.zone != whole_interval)
        series.label += std::string(label.empty() ? "" : "; ") + (track.zone >= 0 ? "in a layer"
                                                                  : track.zone == outer_zone
                                                                      ? "outside the layers"
                                                                      : "beside the layers");
      for (std::size_t k = 0; k < track.peaks.size(); ++k) {
        series.x.push_back(std::exp2(track.depths[k]));
        series.ratios.push_back(track.peaks[k].value);
      }
      reach[series.growing] = std::max(reach[series.growing], series.x.back());
      result.uniform =
          result.uniform || (series.growing != "N" && track.course.kind != Course::Kind::too_short);
    }
    result.covers =
        fmt::format("{} case{}", trials_.in_order.size(), trials_.in_order.size() == 1 ? "" : "s");
    if (const auto rays = std::ranges::count_if(
            plan_.lanes, [](const Lane& lane) { return lane.growing != "N" && lane.decisive; });
        rays > 1)
      result.covers += fmt::format(" along {} paths of the parameters", rays);
    for (const auto& [growing, most] : reach) {
      result.covers += growing == "N" ? fmt::format(", `N` up to {:.0f}", most)
                       : growing.starts_with("1/")
                           ? fmt::format(", `{}` down to `{:.2g}`", growing.substr(2), 1 / most)
                           : fmt::format(", `{}` up to `{:.2g}`", growing, most);
    }
    if (const std::string failure = first_failure(true); !failure.empty())
      result.covers += "; there is no result " + failure;
  }

  Trials& trials_;
  const Itinerary& plan_;
  Constant constant_;
  std::vector<std::size_t> looked_;  // steps of each lane
  std::vector<Track> tracks_;
  std::set<const Outcome*> closer_;
  const Track* shown_ = nullptr;  // the one that refutes
  bool again_ = false;            // something has changed, so that the decision must be made anew
};

}  // namespace

CheckResult judge_inequality(Trials& trials, const Itinerary& plan) {
  return ClaimJudge(trials, plan).run();
}

}  // namespace layercheck::detail
