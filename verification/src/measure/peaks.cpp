// Among layers that the steps can feel, the error has peaks that a grid misses. They lie beside a
// jump where a solver switches its mesh or its formula, and they may move with N.

#include "survey.hpp"

namespace layercheck::detail {
namespace {

constexpr double felt_depth = 6;   // halvings below 1/N, beyond which errors are level
constexpr double promising = 0.4;  // of the worst error; a peak may be twice its nearest grid point
constexpr int sharpenings = 6;  // they place a peak to 1%, a tenth of what ln N adds in a doubling
constexpr double above_plateau =
    1.1;  // of the error at thin layers; a lower peak moves no order by much
constexpr double steepest_power =
    1.2;  // of the width; steeper sides are a jump, or a method of higher order
constexpr double flat_top = 0.02;  // sides this close leave the top within half a percent

/// With the parameters that the steps feel made deeper. One far milder than the rest stays.
Exponents deeper(Exponents point, double by) {
  const double deepest = std::ranges::max(point);
  for (double& exponent : point) exponent += exponent + felt_depth < deepest ? 0 : by;
  return point;
}

}  // namespace

const Instance* Survey::peak_at(Resolution at, double share) const {
  const auto near = [&](const Instance& s) {
    return s.depth <= std::log2(double(at.N)) + felt_depth ? height(s, at) : -1;
  };
  const Instance& best = *std::ranges::max_element(instances, {}, near);
  const Trend known = trend_of(instances, {at}, claimed_);
  const bool high =
      !known.samples.empty() && near(best) >= std::max(share * known.samples[0].error,
                                                       negligible_error * known.samples[0].norm);
  return high ? &best : nullptr;
}

bool Survey::stands_out(Resolution at, double share) const {
  const Instance* peak = peak_at(at, share);
  const Trend level =
      trend_of(instances, {at}, {.norm = claimed_.norm, .layers = Part::Layers::level});
  return peak != nullptr &&
         (level.samples.empty() || height(*peak, at) > above_plateau * level.samples[0].error);
}

/// Measures each resolution's points there, and counts them.
void Survey::try_points(const std::map<Resolution, std::vector<Exponents>>& points) {
  std::vector<Resolution> resolutions;
  for (const auto& [at, list] : points) {
    resolutions.push_back(at);
    for (Instance* instance : add(list, at, false)) {
      if (instance != nullptr && instance->only_at) instance->on_trial = false;
    }
  }
  measure(resolutions,
          [](const Instance& instance) { return instance.only_at && instance.counts(); });
}

void Survey::sharpen(std::vector<Resolution> open) {
  for (int halvings = 0; halvings <= sharpenings && !open.empty(); ++halvings) {
    std::map<Resolution, std::vector<Exponents>> sides;
    std::map<Resolution, double> before;
    for (const Resolution at : open) {
      const Instance* peak = peak_at(at, promising);
      if (peak == nullptr) continue;
      before[at] = height(*peak, at);
      sides[at] = {deeper(peak->exponents, -std::ldexp(1, -halvings)),
                   deeper(peak->exponents, std::ldexp(1, -halvings))};
    }
    try_points(sides);
    std::erase_if(open, [&](Resolution at) {
      if (!sides.contains(at)) return true;
      double change = 1;  // the larger factor between the peak and a side
      for (const Instance* side : add(sides[at], at, false)) {
        const double there = side != nullptr ? height(*side, at) : -1;
        if (there > 0) change = std::max({change, there / before[at], before[at] / there});
      }
      const bool jumps =
          std::log2(change) > steepest_power * std::ldexp(1, -halvings) / space->exponent_for(1);
      return change <= 1 + flat_top || !(jumps || stands_out(at, 0));
    });
  }
}

/// A peak that is lost from one N to the next would look like convergence. So each that is the
/// worst at its N is tried at the others: where it was, and moved along with the steps.
void Survey::share_peaks(const std::vector<Resolution>& targets) {
  std::map<Resolution, std::vector<Exponents>> points;
  std::map<Resolution, const Instance*> before;
  for (const Resolution at : targets) before[at] = peak_at(at, 0);
  for (const Resolution from : path) {
    const Instance* peak = peak_at(from, 1);
    if (!stands_out(from, 1) || !peak->only_at) continue;
    for (const Resolution at : targets) {
      const double shift = space->exponent_for(std::log2(double(at.N) / double(from.N)));
      points[at].insert(points[at].end(), {peak->exponents, deeper(peak->exponents, shift)});
    }
  }
  try_points(points);
  std::vector<Resolution> raised;
  std::ranges::copy_if(targets, std::back_inserter(raised),
                       [&](Resolution at) { return peak_at(at, 0) != before[at]; });
  sharpen(raised);
}

void Survey::find_peaks() {
  // A scheme changes its character where a step is a few widths long. A formula that is cut off
  // there has a peak a quarter of a halving wide.
  const Resolution last = path.back();
  const Exponents one_step = space->patterns(int(std::lround(std::log2(double(last.N)))), 0)[0];
  std::vector<Exponents> points;
  for (int quarter = 0; quarter <= 16; ++quarter)
    points.push_back(deeper(one_step, space->exponent_for(quarter / 4.0)));
  try_points({{last, points}});
  sharpen({last});
  share_peaks(path);
}

}  // namespace layercheck::detail
