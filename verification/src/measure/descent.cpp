// The errors at fixed N as the layers get thinner, down to where the solver's numbers give out.

#include <fmt/format.h>

#include "layercheck/detail/process.hpp"
#include "layercheck/parallel.hpp"
#include "rule/second_limit.hpp"
#include "survey.hpp"

namespace layercheck::detail {
namespace {

constexpr double below_one_step =
    5;  // halvings of 1/N, after which correct methods have nearly levelled
constexpr double long_stride = 5;   // halvings: about eight points down to the limit of doubles
constexpr double short_stride = 2;  // for a ray that ends too soon for that
constexpr std::size_t enough_points = 4;
constexpr double blurring_share = 0.05;  // of the error: half of what a logarithm adds in a stride
constexpr double erratic_rise = 0.25;  // of a rise; a smooth one bends by less than 0.02 of itself

double first_depth(Resolution at) { return std::log2(double(at.N)) + below_one_step; }

}  // namespace

std::vector<Measurement> Survey::walk(Descent& lane, const std::vector<Instance*>& points) const {
  std::vector<Measurement> taken;
  double highest = 0;
  for (const Instance* point : points) {
    lane.stopped = point->truth ? point->set_aside
                                : fmt::format("at {} there is no reference solution", point->label);
    if (!lane.stopped.empty()) break;
    Measurement measured;
    try {
      const auto known = point->measurements.find(lane.at);
      measured = known != point->measurements.end() ? known->second
                                                    : take_measurement(subject, *point, lane.at);
    } catch (const TimedOut& error) {
      measured.no_answer = error.what();
    } catch (const InputError&) {
      if (!subject.capabilities().follows_method()) throw;
    }
    if (measured.errors.empty()) {
      lane.stopped = fmt::format("at {} the solver gives no result", point->label);
      taken.push_back(std::move(measured));  // screening decides whether that is its fault
      break;
    }
    const Error error = error_of(*point, measured, claimed_);
    lane.stopped = lost_in_digits(*point, measured, error, blurring_share);
    const double rise = (error.size - highest) * point->unit;
    if (lane.stopped.empty() && !taken.empty() &&
        rise > slight_rise * highest * point->unit + negligible_error * point->size &&
        jitter(*point, lane.at, rise) > erratic_rise * rise) {
      lane.stopped = fmt::format("at {}, `N = {}` the result is erratic, as rounding makes it",
                                 point->label, lane.at.N);
    }
    if (!lane.stopped.empty()) break;
    highest = std::max(highest, error.size);
    lane.points.push_back(point);
    lane.depth += lane.halvings;
    taken.push_back(std::move(measured));
  }
  return taken;
}

void Survey::follow(std::vector<Descent>& lanes, double halvings) {
  std::vector<std::vector<Instance*>> points;
  for (Descent& lane : lanes) {
    const Ray ray = space->ray(lane.direction, first_depth(lane.at), halvings);
    lane = {lane.direction, lane.at, {}, ray.halvings, ray.first_depth - ray.halvings, ray.bounded};
    points.push_back(add(ray.points, {}, true));
  }
  std::vector<std::vector<Measurement>> taken(lanes.size());
  for_each_index(
      lanes.size(), [&](std::size_t k) { taken[k] = walk(lanes[k], points[k]); },
      subject.capabilities().calls_at_once);
  for (std::size_t k = 0; k < lanes.size(); ++k) {
    for (std::size_t p = 0; p < taken[k].size(); ++p)
      points[k][p]->measurements.emplace(lanes[k].at, std::move(taken[k][p]));
  }
  screen();
}

void Survey::descend() {
  if (!searched_) return;
  constexpr std::size_t least_N = 64;  // coarser meshes change their kind along a ray
  const Resolution coarse = *std::ranges::find_if(path.begin(), path.end() - 1,
                                                  [](Resolution at) { return at.N >= least_N; });
  for (const Exponents& direction : space->directions()) {
    for (const Resolution at : std::set{coarse, path.back()}) descents.push_back({direction, at});
  }
  follow(descents, long_stride);
  for (Descent& descent : descents) {
    if (descent.points.size() >= enough_points) continue;
    std::vector again{descent};
    follow(again, short_stride);
    descent = again[0];
  }
  // A ray's worst point joins the search if the search has nothing as bad.
  for (const Descent& descent : descents) {
    const Trend known = trend_of(instances, {descent.at}, claimed_);
    const auto height = [&](const Instance* point) {
      return error_of(*point, point->measurements.at(descent.at), claimed_).size;
    };
    if (descent.points.empty() || known.samples.empty()) continue;
    const double highest = height(std::ranges::max(descent.points, {}, height));
    if (highest <=
        (1 + slight_rise) * known.samples[0].error + negligible_error * known.samples[0].norm)
      continue;
    // The first of them, which rounding disturbs least at larger N.
    const Instance* worst = *std::ranges::find_if(descent.points, [&](const Instance* point) {
      return (1 + slight_rise) * height(point) >= highest;
    });
    add({worst->exponents}, {}, true)[0]->on_trial = false;
  }
  // Where two parameters compete, the grid has no thin layer at all, and a ray must supply one.
  const bool shallow = std::ranges::none_of(instances, [](const Instance& s) {
    return s.counts() && !s.only_at && s.depth >= thin_depth;
  });
  for (const Descent& descent : descents) {
    const auto thin = std::ranges::find_if(
        descent.points, [](const Instance* point) { return point->depth >= thin_depth; });
    if (shallow && descent.at == path.back() && thin != descent.points.end())
      add({(*thin)->exponents}, {}, true)[0]->on_trial = false;
  }
  measure(path, &Instance::counts);
}

Descent Survey::second_look(const Descent& descent) {
  const auto place = std::ranges::find(path, descent.at);
  const Resolution other = place + 1 != path.end() ? place[1]
                           : place != path.begin() ? place[-1]
                                                   : descent.at.times(2);
  std::vector<Descent> lanes{{descent.direction, other}};
  follow(lanes, descent.halvings);
  return lanes[0];
}

}  // namespace layercheck::detail
