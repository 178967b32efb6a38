#include "track.hpp"

#include <fmt/format.h>

namespace layercheck::detail {

std::optional<Peak> peak_in(const Supremum& found, int zone) {
  if (zone == whole_interval) return found.whole;
  return found.zones.contains(zone) ? std::optional(found.zones.at(zone)) : std::nullopt;
}

Track track_of(const Trials& trials, const Lane& lane, std::size_t count, int zone) {
  Track track{&lane, zone};
  for (std::size_t k = 0; k < count; ++k) {
    const Trials::Outcome* worst = nullptr;
    Peak highest;
    for (const Case& one : lane.steps[k].cases) {
      const Trials::Outcome& outcome = trials[one];
      const std::optional<Peak> peak = peak_in(outcome.found, zone);
      if (!peak || !peak->seen || (worst != nullptr && peak->value <= highest.value)) continue;
      worst = &outcome;
      highest = *peak;
    }
    if (worst == nullptr && !track.worst.empty()) break;
    if (worst == nullptr) continue;
    track.worst.push_back(worst);
    track.peaks.push_back(highest);
    track.depths.push_back(lane.steps[k].depth);
  }
  if (track.peaks.size() < 2) return track;
  const bool as_written = trials.ratio.inequality.constant == Inequality::Constant::none;
  std::vector<double> values;
  std::vector<double> noise;
  for (const Peak& peak : track.peaks) {
    values.push_back(peak.value);
    noise.push_back(peak.noise + (peak.value < negligible_ratio &&
                                          (as_written || peak.noise >= seen_within * peak.value)
                                      ? negligible_ratio
                                      : 0));
  }
  track.course = judge_course(values, noise, lane.halvings * track.depths.back(),
                              lane.halvings * (track.depths[1] - track.depths[0]));
  return track;
}

std::string like(const Track& track, int sign) {
  const Course& course = track.course;
  const std::string& growing = track.lane->growing;
  if (course.logarithms > 0 && course.is_slow()) return "more slowly than a logarithm";
  if (course.logarithms > 0) {
    const double count = sign * course.logarithms;
    return fmt::format("like `{}ln({}){}`", count < 0 ? "1/" : "", growing,
                       std::abs(count) == 1 ? "" : fmt::format("^{:g}", std::abs(count)));
  }
  if (course.power == 0) return "to nothing";
  const bool small = growing.starts_with("1/");
  const std::string power =
      fmt::format("{:.2g}", (small ? -sign : sign) * course.power * track.lane->halvings);
  const std::string base = small                       ? growing.substr(2)
                           : growing.starts_with("2^") ? "(" + growing + ")"
                                                       : growing;
  return fmt::format("like `{}{}`", base, power == "1" ? "" : "^" + power);
}

}  // namespace layercheck::detail
