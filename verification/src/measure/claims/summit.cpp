#include "summit.hpp"

// Golden sections, written out because the way in which they end is the evidence for a pole.

namespace layercheck::detail {
namespace {

constexpr double golden = 0.381966;
constexpr double flat_within = 2e-4;
constexpr int most_sections = 56;  // they leave 2e-12 of the bracket, which doubles still resolve
constexpr double pole_gain = 1.5;  // a logarithmic pole gains more over those sections

Summit climb_from(std::array<Summit, 3> bracket, const std::function<double(Point)>& height_at,
                  double length) {
  auto& [low, top, high] = bracket;
  double halfway = top.height;
  for (int section = 0, flat = 0; section < most_sections; ++section) {
    // Equal heights on both sides of a peak look flat once, but not twice running.
    flat = std::max(low.height, high.height) >= (1 - flat_within) * top.height ? flat + 1 : 0;
    if (flat == 3) return top;
    if (section == most_sections / 4) halfway = top.height;
    const bool upward = gap(top.point, high.point, length) > gap(low.point, top.point, length);
    const Point point = upward ? between(top.point, high.point, golden, length)
                               : between(low.point, top.point, 1 - golden, length);
    const Summit tried{point, height_at(point)};
    if (tried.height > top.height) {
      (upward ? low : high) = std::exchange(top, tried);
    } else {
      (upward ? high : low) = tried;
    }
  }
  top.is_pole = top.height > pole_gain * halfway;
  return top;
}

}  // namespace

std::vector<Summit> climb_summits(const std::vector<Point>& points,
                                  const std::vector<double>& heights,
                                  const std::function<double(Point)>& height_at, double length,
                                  std::size_t most) {
  std::vector<std::size_t> tops;
  for (std::size_t k = 1; k + 1 < points.size(); ++k) {
    const auto [lower, higher] = std::minmax(heights[k - 1], heights[k + 1]);
    if (heights[k] > 0 && std::isfinite(heights[k]) && heights[k] >= higher &&
        lower < (1 - flat_within) * heights[k])
      tops.push_back(k);
  }
  std::ranges::stable_sort(tops, std::greater(), [&](std::size_t k) { return heights[k]; });
  tops.resize(std::min(tops.size(), most));
  std::vector<Summit> summits;
  summits.reserve(tops.size());
  for (const std::size_t k : tops) {
    summits.push_back(climb_from({{{points[k - 1], heights[k - 1]},
                                   {points[k], heights[k]},
                                   {points[k + 1], heights[k + 1]}}},
                                 height_at, length));
  }
  return summits;
}

}  // namespace layercheck::detail
