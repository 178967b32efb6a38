// From cases to tracks, and what each of them says as it stands. Nothing is measured here.

#include "inquiry.hpp"

namespace layercheck::detail {
namespace {

using Goes = Course::Kind;

/// Below it, proven methods still lose a third of an order.
constexpr std::size_t least_refuting_count = 256;

/// From the last backwards, those that lie at least `gap` apart.
std::vector<Reading> spaced(const std::vector<Reading>& readings, double gap) {
  std::vector<Reading> kept;
  for (auto one = readings.rbegin(); one != readings.rend(); ++one) {
    if (kept.empty() || kept[0].depth - one->depth >= 0.99 * gap) kept.insert(kept.begin(), *one);
  }
  return kept;
}

/// As far as it can be seen without a break.
Track along_steps(const CaseLog& log, const Lane& lane, int zone) {
  Track track{&lane, zone};
  for (const Lane::Step& step : lane.steps) {
    const Tried* tried = log.find(step.one);
    if (tried == nullptr) break;
    track.cut_short = tried->peak(zone) == nullptr;
    if (!track.cut_short) track.add(*tried, step.depth);
    if (track.cut_short && !track.readings.empty()) break;
  }
  if (const auto few = spaced(track.readings, lane.stride); few.size() > 3) track.readings = few;
  return track;
}

/// Until a zone has been climbed, only cases that have their like at every N can be compared.
Track supremum_of(const Inquiry& inquiry, const Lane& lane, int zone) {
  Track track{&lane, zone};
  const auto climb = inquiry.climbs.find({&lane, zone});
  const bool climbed = climb != inquiry.climbs.end();
  for (const Resolution at : inquiry.evidence.levels) {
    const Tried* top = climbed ? climb->second.top(inquiry.log, at)
                               : inquiry.log.highest(at, zone, [&](const Tried& tried) {
                                   return tried.standing && lane.spans(tried.depth);
                                 });
    track.cut_short = top == nullptr;
    if (top == nullptr) continue;
    track.add(*top, std::log2(top->found.count > 0 ? top->found.count : double(at.N)),
              climbed ? climb->second.doubt(at) : 0);
  }
  track.readings = spaced(track.readings, std::log2(1.5));
  return track;
}

/// An error in one zone, or along one lane, settles later than the supremum. It matters only if it
/// would overtake that by going on for as long again.
bool matters(const Inquiry& inquiry, const Track& track) {
  // On a rectangle N ends so early that a power of it is followed as far as on an interval.
  constexpr double far_depth = 20;
  const Course& course = track.course;
  const bool is_followed = inquiry.observable.whole_logarithms && track.lane->growing == "N" &&
                           course.is_power && course.rising > 1;
  const double ahead =
      is_followed ? std::exp(course.gain * (far_depth / track.depths.back() - 1)) : 1;
  return !inquiry.budget.solver || track.zone == inquiry.observable.floor_zone ||
         (track.is_decisive() && track.lane->is_supremum()) ||
         track.last().value * std::max({course.ahead, ahead, 1.0}) >=
             0.99 * inquiry.log.largest_at(track.worst.back()->of.at);
}

/// A worst case counts only as the thinnest: where thinner layers are resolved, it is not early.
double first_step_at(const CaseLog& log, Resolution at) {
  double longest = 0;
  double deepest = 0;
  for (const Tried& tried : log.all) {
    if (tried.of.at != at || !tried.counts() || !tried.standing) continue;
    longest = std::max(longest, tried.found.solve.first_step);
    deepest = std::max(deepest, tried.depth);
  }
  const Tried* worst = log.highest(at);
  return worst != nullptr && worst->depth >= deepest
             ? std::max(longest, worst->found.solve.first_step)
             : longest;
}

/// Whether the mesh follows the layers at all parameters, but is still coarse in them.
bool is_early(const Inquiry& inquiry, const Track& track) {
  if (!inquiry.budget.solver || !track.lane->is_supremum() || track.worst.size() < 2) return false;
  const Tried& last = *track.worst.back();
  const double step = first_step_at(inquiry.log, last.of.at);
  const double before = first_step_at(inquiry.log, track.worst.rbegin()[1]->of.at);
  return (track.lane->growing == "N" && step > coarse_step.least && step < coarse_step.greatest &&
          step < 0.75 * before) ||
         (std::exp2(track.depths.back()) < 0.99 * least_refuting_count && !last.found.solve.crude);
}

/// The fine region around a layer grows like ln N until its cap, and a constant may grow with it:
/// by whole logarithms where the cap is in sight, and beyond that in proportion to the width.
double gain_from_fine_region(double depth) {
  return depth <= wide_depth ? beyond_logarithms : std::exp2(wide_depth - depth);
}

Found what_it_says(const Inquiry& inquiry, const Track& track) {
  const Course& course = track.course;
  const Lane& lane = *track.lane;
  const Track* main = inquiry.evidence.main();
  if (course.kind == Goes::too_short)
    return track.is_decisive() && !lane.bounded && (!lane.is_supremum() || &track == main)
               ? Found::too_short
               : Found::supported;
  if (!matters(inquiry, track)) return Found::supported;
  const Tried& last = *track.worst.back();
  if (course.kind == Goes::bounded)
    return &track == main && last.found.solve.crude ? Found::early : Found::supported;
  if (inquiry.observable.whole_logarithms && lane.growing == "N" && course.is_slight &&
      !last.found.solve.crude && track.zone != inquiry.observable.floor_zone)
    return course.fades && last.of.at.N * (last.of.at.M > 0 ? 2 : 1) >= least_refuting_count
               ? Found::supported
               : Found::unsettled;
  // A part is followed only while it rises.
  if (course.kind == Goes::unclear)
    return track.is_decisive() || course.ahead > 1.05 ? Found::unsettled : Found::supported;
  if (is_early(inquiry, track)) return Found::early;
  // On so coarse a mesh the parts of an error trade places as the layers thin.
  if (!track.is_decisive() && !lane.is_supremum() && main != nullptr && is_early(inquiry, *main))
    return Found::supported;
  if (inquiry.budget.solver && lane.is_supremum() && lane.growing == "N" &&
      course.gain < gain_from_fine_region(last.depth) && track.still_falls())
    return Found::wide;
  // What a mesh leaves of a layer is a clean power of N.
  return track.zone == inquiry.observable.floor_zone && !course.is_power ? Found::supported
                                                                         : Found::growth;
}

}  // namespace

void Track::add(const Tried& tried, double depth, double doubt) {
  worst.push_back(&tried);
  depths.push_back(depth);
  if (depth * lane->halvings >= std::max(lane->judged_from, 1.0))
    readings.push_back({depth * lane->halvings, last().value, last().doubt + doubt * last().value});
}

const Track* Evidence::main(int zone) const {
  const auto found = std::ranges::find_if(
      tracks, [&](const Track& track) { return track.lane->is_supremum() && track.zone == zone; });
  return found == tracks.end() ? nullptr : &*found;
}

void build_tracks(Inquiry& inquiry) {
  Evidence& evidence = inquiry.evidence;
  std::vector zones{whole_zone};
  for (const Tried& tried : inquiry.log.all) {
    for (const auto& entry : tried.found.zones) {
      if (std::ranges::count(zones, entry.first) == 0) zones.push_back(entry.first);
    }
  }
  std::sort(zones.begin() + 1, zones.end());
  evidence.tracks.clear();
  for (const int zone : zones) {
    std::optional<double> scatter;
    for (const Lane& lane : evidence.lanes) {
      if (lane.is_supremum() ? !inquiry.budget.refines() && !inquiry.budget.solver
                             : zone == inquiry.observable.floor_zone)
        continue;
      Track& track =
          evidence.tracks.emplace_back(lane.is_supremum() ? supremum_of(inquiry, lane, zone)
                                                          : along_steps(inquiry.log, lane, zone));
      // An adaptive mesh scatters as the layers thin, and by as much from one N to the next.
      const double share = lane.is_supremum() ? std::min(scatter.value_or(0), 0.4) : 0;
      for (Reading& r : track.readings) r.doubt = std::max(r.doubt, share * r.value);
      track.course = classify(track.readings);
      if (lane.thins() && lane.decisive && track.readings.size() > 5)
        lower_to(scatter, track.course.scatter);
      const auto is_nothing = [](const Reading& r) { return r.value <= r.doubt; };
      if (!track.readings.empty() && std::ranges::all_of(track.readings, is_nothing))
        track.course.kind = Goes::bounded;
    }
  }
  for (Track& track : evidence.tracks) track.says = what_it_says(inquiry, track);
  evidence.first_step = first_step_at(inquiry.log, evidence.levels.back());
}

}  // namespace layercheck::detail
