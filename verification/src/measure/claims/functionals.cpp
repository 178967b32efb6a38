#include "functionals.hpp"

#include "layercheck/internal/results.hpp"
#include "summit.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t climbed_in_a_norm = 3;
constexpr double singular_share = 1e-3;  // of an integral, from the 1e-9 widths next to an end

const std::vector<std::pair<double, double>>& rule_of(const Scene& scene) {
  const std::size_t degree = scene.whole != nullptr ? scene.whole->degree : 1;
  return scene.is_planar() && scene.whole != nullptr ? few_gauss_points(degree)
                                                     : gauss_rule(degree);
}

/// With the step that a piece lies in, so that a derivative is taken from that side.
Site site_in(const Scene& scene, Point a, Point b, double share) {
  const Site middle = scene.site_at(between(a, b, 0.5, scene.length()));
  return {share == 0 ? a : share == 1 ? b : between(a, b, share, scene.length()), middle.step};
}

std::optional<Estimate> maximum_of(Scene& scene, const Gauge& operand,
                                   const std::vector<Point>& cuts) {
  std::optional<Estimate> largest;
  const auto size_at = [&](const Site& site) {
    const std::vector<Estimate>& value = scene.at(operand, site);
    if (value.empty() || (std::isnan(value[0].value) && site.point.distance() == 0)) return -1.0;
    if (!std::isfinite(value[0].value))
      throw NoAnswer("the formula in `norm_max` has no finite value at " +
                     describe(scene.spot(site.point)));
    const Estimate before = largest.value_or(Estimate{});
    const double size = std::max(before.value, std::abs(value[0].value));
    largest = {
        size,
        std::max(before.value + before.doubt, std::abs(value[0].value) + value[0].doubt) - size};
    return std::abs(value[0].value);
  };
  std::vector<Point> points;
  std::vector<double> heights;
  for (std::size_t k = 0; k + 1 < cuts.size(); ++k) {
    for (const double share : {0.0, 0.5, 1.0}) {
      if (!scene.interpolant && share > 0 && k + 2 < cuts.size()) break;
      const Site site = site_in(scene, cuts[k], cuts[k + 1], share);
      points.push_back(site.point);
      heights.push_back(size_at(site));
    }
  }
  for (const Summit& summit : climb_summits(
           points, heights, [&](Point p) { return size_at(scene.site_at(p)); }, scene.length(),
           climbed_in_a_norm)) {
    if (summit.is_pole)
      throw NoAnswer("the formula in `norm_max` has a pole at " +
                     describe(scene.spot(summit.point)));
  }
  return largest;
}

std::optional<Estimate> integral_of(Scene& scene, const Gauge& operand,
                                    const std::vector<Point>& cuts, bool squared) {
  const auto raised = [&](double value) { return squared ? value * value : std::abs(value); };
  Estimate sum;
  double at_ends = 0;
  bool any = false;
  for (std::size_t k = 0; k + 1 < cuts.size(); ++k) {
    const std::size_t step = site_in(scene, cuts[k], cuts[k + 1], 0).step;
    for (const auto& [share, weight] : rule_of(scene)) {
      const std::vector<Estimate>& value =
          scene.at(operand, {between(cuts[k], cuts[k + 1], share, scene.length()), step});
      if (value.empty()) continue;
      any = true;
      const double width = weight * gap(cuts[k], cuts[k + 1], scene.length());
      sum.value += width * raised(value[0].value);
      sum.doubt += width * raised(value[0].doubt);
      if (k == 0 || k + 2 == cuts.size()) at_ends += width * raised(value[0].value);
    }
  }
  if (!std::isfinite(sum.value) ||
      (!scene.is_planar() && at_ends > singular_share * sum.value + sum.doubt))
    throw NoAnswer("the integral in a norm has no finite value, or is too singular to compute");
  if (squared) sum = {std::sqrt(sum.value), std::sqrt(sum.doubt)};
  return any ? std::optional(sum) : std::nullopt;
}

/// The norm along y of the norms along x.
std::optional<Estimate> norm_by_lines(Symbol::Kind kind, Scene& scene, const Gauge& operand) {
  const Mesh across = scene.cuts_along(1);
  const std::vector<Point> cuts = scene.cuts_along(0).nodes;
  const bool squared = kind == Symbol::Kind::l2;
  const std::vector<std::pair<double, double>> edges{{0, 0}, {0.5, 0}, {1 - 1e-9, 0}};
  std::optional<Estimate> all;
  for (std::size_t k = 0; k < across.intervals(); ++k) {
    for (const auto& [share, weight] : kind == Symbol::Kind::max ? edges : rule_of(scene)) {
      scene.set_line(0, across.inside(k, share));
      const std::optional<Estimate> one = kind == Symbol::Kind::max
                                              ? maximum_of(scene, operand, cuts)
                                              : integral_of(scene, operand, cuts, squared);
      if (!one) continue;
      const Estimate before = all.value_or(Estimate{});
      const double size = std::max(before.value, one->value);
      const auto added = [&](double sum, double term) {
        return sum + weight * across.steps[k] * (squared ? term * term : term);
      };
      all = kind == Symbol::Kind::max
                ? Estimate{size,
                           std::max(before.value + before.doubt, one->value + one->doubt) - size}
                : Estimate{added(before.value, one->value), added(before.doubt, one->doubt)};
    }
  }
  return all && squared ? Estimate{std::sqrt(all->value), std::sqrt(all->doubt)} : all;
}

}  // namespace

std::optional<Estimate> norm_of(Symbol::Kind kind, Scene& scene, const Gauge& operand,
                                const std::vector<Point>& points) {
  if (scene.is_planar()) return norm_by_lines(kind, scene, operand);
  return kind == Symbol::Kind::max ? maximum_of(scene, operand, points)
                                   : integral_of(scene, operand, points, kind == Symbol::Kind::l2);
}

}  // namespace layercheck::detail
