#include "interpolant.hpp"

#include <boost/math/quadrature/gauss.hpp>

#include "layercheck/limits.hpp"

namespace layercheck::detail {
namespace {

template <unsigned Count>
std::vector<std::pair<double, double>> gauss_points() {
  using Rule = boost::math::quadrature::gauss<double, Count>;
  std::vector<std::pair<double, double>> points;
  for (std::size_t k = 0; k < Rule::abscissa().size(); ++k) {
    points.emplace_back((1 + Rule::abscissa()[k]) / 2, Rule::weights()[k] / 2);
    if (Rule::abscissa()[k] != 0)
      points.emplace_back(1 - points.back().first, Rule::weights()[k] / 2);
  }
  return points;
}

}  // namespace

const std::vector<std::pair<double, double>>& gauss_rule(std::size_t degree) {
  static const auto seven = gauss_points<7>();
  static const auto fifteen = gauss_points<15>();
  return degree + 2 <= seven.size() ? seven : fifteen;
}

const std::vector<std::pair<double, double>>& few_gauss_points(std::size_t degree) {
  static const std::vector<std::pair<double, double>> three{
      {0.5 - std::sqrt(0.15), 5.0 / 18}, {0.5, 4.0 / 9}, {0.5 + std::sqrt(0.15), 5.0 / 18}};
  return degree == 1 ? three : gauss_rule(degree);
}

Point between(Point a, Point b, double share, double length) {
  const double distance = gap(a, b, length);
  if (a.dwarfs(distance) || (a.rest() != 0 && share < 0.5))
    return a.moved(share * distance, length);
  if (b.rest() != 0 && share >= 0.5) return b.moved((share - 1) * distance, length);
  if (a.end() == End::left && (b.end() == End::left || share < 0.5))
    return Point(End::left, a.distance() + share * distance).nearest(length);
  return Point(End::right, b.distance() + (1 - share) * distance).nearest(length);
}

std::vector<Point> in_order(std::vector<Point> points, double length) {
  for (Point& point : points) point = point.nearest(length);
  std::ranges::sort(points, {}, [](Point p) { return std::tuple(p.end(), p.offset(), p.rest()); });
  const auto same = [&](Point a, Point b) { return gap(a, b, length) <= 0; };
  points.erase(std::unique(points.begin(), points.end(), same), points.end());
  return points;
}

std::vector<double> printing_doubt(const Computed& computed) {
  const Solution<double>& u = computed.solution;
  std::vector<double> doubt = computed.value_noise;
  doubt.resize(u.values.size());
  const std::size_t line = u.mesh.line() * u.components;
  for (std::size_t j = 0; j < computed.position_noise.size(); ++j) {
    const std::size_t k = std::min(j, u.mesh.intervals() - 1);
    for (std::size_t r = 0; r < line; ++r)
      doubt[j * line + r] += computed.position_noise[j] *
                             std::abs(u.values[(k + 1) * line + r] - u.values[k * line + r]) /
                             u.mesh.steps[k];
  }
  for (std::size_t first = 0; first < doubt.size() && !computed.y_noise.empty(); first += line) {
    for (std::size_t j = 0; j < computed.y_noise.size(); ++j) {
      const std::size_t k = std::min(j, u.mesh.y->intervals() - 1);
      const double* before = &u.values[first + k * u.components];
      for (std::size_t i = 0; i < u.components; ++i)
        doubt[first + j * u.components + i] += computed.y_noise[j] *
                                               std::abs(before[u.components + i] - before[i]) /
                                               u.mesh.y->steps[k];
    }
  }
  return doubt;
}

std::string between_the_nodes(std::size_t degree) {
  return degree > 1 ? "the solution is taken to be of degree " + std::to_string(degree) +
                          " in each element"
                    : "the solution is taken to be linear between the nodes, unless `degree` under "
                      "[expect] says otherwise";
}

std::vector<double> Interpolant::values(const std::vector<Point>& points) const {
  std::vector<double> all;
  for (const Point point : points) {
    const Site site{point, computed.solution.mesh.step_at(point)};
    for (std::size_t i = 0; i < computed.solution.components; ++i)
      all.push_back(at(site, i, 0).value);
  }
  return all;
}

Estimate Interpolant::at(const Site& site, std::size_t i, int order, double rounding) const {
  const Solution<double>& u = computed.solution;
  const std::size_t degree = computed.degree;
  const std::size_t first = site.step - site.step % degree;
  std::array<double, limits::degree + 1> x{};
  std::array<double, limits::degree + 1> c{};  // divided differences
  double doubt = 0;
  for (std::size_t k = 0; k <= degree; ++k) {
    const std::size_t r = (first + k) * u.components + i;
    x.at(k) = k == 0 ? 0 : x[k - 1] + u.mesh.steps[first + k - 1];
    c[k] = u.values[r];
    if (!computed.half_jumps.empty())
      c[k] += (k == 0 ? 1 : k == degree ? -1 : 0) * computed.half_jumps[r];
    doubt = std::max(doubt, printing_[r]);
  }
  for (std::size_t level = 1; level <= degree; ++level) {
    for (std::size_t k = degree; k >= level; --k) c[k] = (c[k] - c[k - 1]) / (x[k] - x[k - level]);
  }
  const double s =
      std::clamp(gap(u.mesh.nodes[first], site.point, u.mesh.length()), 0.0, x[degree]);
  std::array<double, 5> derivatives{};
  for (std::size_t k = degree + 1; k-- > 0;) {
    for (auto d = std::size_t(order); d > 0; --d)
      derivatives.at(d) = derivatives[d] * (s - x[k]) + double(d) * derivatives[d - 1];
    derivatives[0] = derivatives[0] * (s - x[k]) + c[k];
  }
  // Markov's inequality bounds what each derivative makes of the doubt.
  doubt += rounding;
  for (int d = 0; d < order; ++d) doubt *= 2 * double(degree * degree) / x[degree];
  return {derivatives.at(std::size_t(order)), doubt};
}

}  // namespace layercheck::detail
