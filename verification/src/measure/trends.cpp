#include "trends.hpp"

#include <fmt/format.h>

namespace layercheck::detail {
namespace {

bool belongs(const Instance& instance, const Part& part) {
  switch (part.layers) {
    case Part::Layers::moderate:
      return !instance.only_at && instance.moderate();
    case Part::Layers::thin:
      return !instance.wide();
    case Part::Layers::level:
      return !instance.only_at && instance.depth >= thin_depth;
    default:
      return true;
  }
}

}  // namespace

std::vector<Part> parts_of(const System& system, const Norm& claimed) {
  std::vector<const Norm*> norms{&claimed};
  if (&claimed == &global_norm) norms.insert(norms.begin(), &nodal_norm);
  std::vector<Part> parts;
  parts.reserve(norms.size());
  for (const Norm* norm : norms) parts.push_back({std::string(norm->name), norm});
  for (const Norm* norm : norms) {
    for (std::size_t i = 0; i < system.size(); ++i) {
      for (const Region region : {Region::inside, Region::outside}) {
        parts.push_back({fmt::format("{} of `{}` {} the layers", norm->name, system.unknowns[i],
                                     region == Region::inside ? "inside" : "outside"),
                         norm, region, i});
      }
    }
    parts.push_back({fmt::format("{} at moderate parameters", norm->name),
                     norm,
                     {},
                     {},
                     Part::Layers::moderate});
  }
  if (&claimed == &global_norm)
    parts.push_back(
        {.name = "layer left over where the fine mesh ends", .layers = Part::Layers::level});
  return parts;
}

Error error_of(const Instance& instance, const Measurement& measured, const Part& part) {
  Error sum;
  if (part.norm == nullptr) {
    sum = measured.tail;
  } else {
    const std::vector<ComponentError>& errors = measured.errors.at(part.norm);
    for (std::size_t i = 0; i < errors.size(); ++i) {
      if (part.component && part.component != i) continue;
      sum = part.norm->together(
          sum, part.region ? errors[i].in(*part.region) : part.norm->total(errors[i]));
    }
  }
  return {sum.size / instance.unit, sum.at, sum.printing / instance.unit};
}

bool meshes_follow_N(const std::deque<Instance>& instances) {
  constexpr double spread = 1.2;  // N + 2 intervals at N = 16, or a last node dropped
  return std::ranges::all_of(instances, [&](const Instance& instance) {
    std::vector<double> ratios;
    for (const auto& [at, measured] : instance.measurements) {
      if (measured.intervals > 0) ratios.push_back(double(measured.intervals) / double(at.N));
    }
    return ratios.empty() || !instance.counts() ||
           std::ranges::max(ratios) <= spread * std::ranges::min(ratios);
  });
}

Trend trend_of(const std::deque<Instance>& instances, const std::vector<Resolution>& path,
               const Part& part) {
  constexpr double erratic_share = 0.1;  // a smooth error's second difference is below 0.02 of it
  const bool follows_N = meshes_follow_N(instances);
  Trend trend{part, {part.name, part.is_whole()}, {}, {}};
  for (const Resolution at : path) {
    Sample sample{at.N, -1, 0, 0, 0};
    const Instance* worst = nullptr;
    Location where;
    std::size_t most_intervals = 2;
    for (const Instance& instance : instances) {
      const Measurement* measured = instance.answered(at);
      if (measured == nullptr || !instance.counts() || !belongs(instance, part)) continue;
      const Error peak = error_of(instance, *measured, part);
      most_intervals = std::max(most_intervals, measured->intervals);
      sample.printing = std::max(sample.printing, peak.printing);
      if (peak.size <= sample.error) continue;
      sample = {at.N,
                peak.size,
                sample.printing,
                measured->rounding / instance.unit,
                instance.size / instance.unit,
                measured->jitter.value_or(0) > erratic_share * peak.size * instance.unit};
      worst = &instance;
      where = peak.at;
    }
    if (worst == nullptr || (sample.error == 0 && !part.is_whole())) continue;  // an empty region
    sample.M = at.M;
    sample.reference = worst->answered(at)->reference / worst->unit;
    if (!follows_N) sample.N = most_intervals;
    trend.samples.push_back(sample);
    trend.worst.push_back(worst);
    trend.series.N.push_back(at.N);
    trend.series.errors.push_back(sample.error);
    trend.series.worst_at.push_back(worst->label + ", " + describe(where));
  }
  return trend;
}

}  // namespace layercheck::detail
