#include "root_layers.hpp"

#include <bit>
#include <complex>

#include "layercheck/internal/orders.hpp"

namespace layercheck::detail {
namespace {

using Root = std::complex<long double>;
using Coefficients = std::vector<long double>;  // of a polynomial, from the constant one up

constexpr std::size_t most_rooted = 12;  // equations; the determinant takes 2^m minors
constexpr double slow_root = 10;         // per length; Shishkin's mesh is uniform for it
constexpr double steady_root =
    0.02;  // of its greatest size; a root that decays less somewhere makes no plain layer
constexpr double alike_widths = 2;  // within this factor, one transition point serves

/// By minors of the first rows, which needs no division. Entries go by rows.
Coefficients determinant_of(const std::vector<Coefficients>& entries, std::size_t m) {
  std::vector<Coefficients> minors(std::size_t{1} << m);
  minors[0] = {1};
  for (std::size_t columns = 0; columns + 1 < minors.size(); ++columns) {
    for (std::size_t k = 0; k < m && !minors[columns].empty(); ++k) {
      const Coefficients& entry = entries[std::size_t(std::popcount(columns)) * m + k];
      if ((columns >> k & 1U) != 0 || entry == Coefficients(3)) continue;
      Coefficients& sum = minors[columns | std::size_t{1} << k];
      sum.resize(minors[columns].size() + 2);
      for (std::size_t n = 0; n < 3 * minors[columns].size(); ++n)
        sum[n / 3 + n % 3] +=
            (std::popcount(columns >> k) % 2 == 0 ? 1 : -1) * minors[columns][n / 3] * entry[n % 3];
    }
  }
  return minors.back();
}

/// Aberth's iteration from the circles of the Newton polygon [Bini 1996], which finds roots of any
/// sizes side by side. By ascending real part.
std::vector<Root> roots_of(Coefficients c) {
  while (!c.empty() && c.back() == 0) c.pop_back();
  const auto zeros =
      std::ranges::find_if(c, [](long double value) { return value != 0; }) - c.begin();
  c.erase(c.begin(), c.begin() + zeros);
  std::vector<Root> roots;
  for (std::size_t from = 0, to = 1; to < c.size(); from = to++) {
    const auto radius = [&](std::size_t k) {
      return std::pow(std::abs(c[from] / c[k]), 1.0L / double(k - from));
    };
    for (std::size_t k = to; k < c.size(); ++k) to = radius(k) <= radius(to) ? k : to;
    for (std::size_t k = from; k < to; ++k)
      roots.push_back(std::polar(radius(to), 0.7L + 6.283L * double(k) / double(to - from)));
  }
  constexpr double settled = 1e-9;  // which a double root just reaches
  long double change = 1;
  for (int pass = 0; pass < 60 && std::exchange(change, 0) > settled; ++pass) {
    for (Root& r : roots) {
      Root value = 0;
      Root slope = 0;
      for (std::size_t k = c.size(); k-- > 0; value = value * r + c[k]) slope = slope * r + value;
      for (const Root& other : roots) slope -= other == r ? 0 : value / (r - other);
      const Root step = slope == Root(0) ? 0 : value / slope;
      change = std::max(change, std::abs(step / r));
      r -= step;
    }
  }
  roots.resize(roots.size() + std::size_t(zeros));
  std::ranges::sort(roots, {}, [](const Root& r) { return r.real(); });
  return roots;
}

/// Point by point.
std::vector<std::vector<Root>> roots_along(const Problem<double>& problem) {
  const std::size_t m = problem.size();
  const std::vector<Point> points =
      piecewise_uniform_mesh(problem.left, problem.right, {{End::left, 0}, {End::right, 0}}, {32})
          .nodes;
  std::vector entries(points.size(), std::vector(m * m, Coefficients(3)));
  const auto take = [&](const Coefficient<double>& f, std::size_t entry, std::size_t power) {
    const std::vector<double> values = sample(f, points, problem.left, problem.right);
    for (std::size_t j = 0; j < points.size(); ++j) entries[j][entry][power] = values[j];
  };
  for (std::size_t i = 0; i < m; ++i) {
    take(problem.diffusion[i], i * m + i, 2);
    for (std::size_t k = 0; k < m; ++k) {
      take(problem.convection[i][k], i * m + k, 1);
      take(problem.reaction[i][k], i * m + k, 0);
    }
  }
  std::vector<std::vector<Root>> roots;
  for (std::size_t j = 0; j < points.size(); ++j)
    roots.push_back(j > 0 && entries[j] == entries[j - 1]
                        ? roots.back()
                        : roots_of(determinant_of(entries[j], m)));
  return roots;
}

LayerStructure without_layers(const std::string& obstacle) {
  return {ProblemClass::unclassified, {}, {}, {}, obstacle};
}

/// The shown unknown whose highest derivative has the smallest factor.
std::size_t stiffest_unknown(const Problem<double>& problem, std::vector<double>& leading) {
  const std::vector<Point> points{
      {End::left, 0}, {End::left, (problem.right - problem.left) / 2}, {End::right, 0}};
  for (std::size_t i = 0; i < problem.size(); ++i) {
    const Coefficient<double>& f =
        problem.diffusion[i].is_zero() ? problem.convection[i][i] : problem.diffusion[i];
    const auto [least, greatest] =
        std::ranges::minmax(sample(f, points, problem.left, problem.right));
    leading.push_back(f.is_zero() ? HUGE_VAL : std::max(-least, greatest));
  }
  return std::min(
      owner_of(problem, std::size_t(std::ranges::min_element(leading) - leading.begin())),
      problem.shown() - 1);
}

}  // namespace

LayerStructure root_layers(const Problem<double>& problem, const Method& method) {
  if (problem.size() > most_rooted)
    return without_layers(
        "there are too many equations to find the roots of their characteristic polynomial");
  const std::vector<std::vector<Root>> roots = roots_along(problem);
  if (std::ranges::any_of(roots, [&](const auto& here) { return here.size() != roots[0].size(); }))
    return without_layers("the factor of a highest derivative vanishes somewhere");
  const bool chained =
      std::ranges::any_of(problem.helpers, [](const Helper& helper) { return helper.order > 0; });
  const bool alone = problem.shown() == 1 && !chained && problem.diffusion[0].is_zero();
  if (method.beta || (method.alpha && !alone))
    throw InputError(
        "alpha and beta have no meaning for the layers of this problem. Give sigma or "
        "transition_points under [method].");
  const bool higher = chained || (problem.shown() == 1 && !alone);  // a constant adds an order
  LayerStructure result{higher ? ProblemClass::higher_order : ProblemClass::first_order};
  std::vector<double> leading;
  const std::size_t unknown = stiffest_unknown(problem, leading);
  for (std::size_t k = 0; k < roots[0].size(); ++k) {
    const int side = roots[0][k].real() < 0 ? -1 : 1;
    double size = 0;
    double rate = HUGE_VAL;
    for (const std::vector<Root>& here : roots) {
      size = std::max(size, double(std::abs(here[k])));
      rate = std::min(rate, side * double(here[k].real()));
    }
    if (size * (problem.right - problem.left) <= slow_root) continue;
    if (!(rate > steady_root * size))
      return without_layers(
          "a fast root of the characteristic polynomial does not decay everywhere, as at a turning "
          "point or in an oscillation");
    if (alone) result.alpha = method.alpha.value_or(margin * rate * leading[0]);
    const Layer layer{side < 0 ? End::left : End::right,
                      result.alpha ? leading[0] / *result.alpha : 1 / (margin * rate), unknown};
    const auto alike = std::ranges::find_if(result.layers, [&](const Layer& other) {
      return other.end == layer.end &&
             std::max(other.width / layer.width, layer.width / other.width) < alike_widths;
    });
    if (alike == result.layers.end()) {
      result.layers.push_back(layer);
    } else {
      alike->width = std::max(alike->width, layer.width);
    }
  }
  return result;
}

}  // namespace layercheck::detail
