#include <algorithm>
#include <cmath>

#include "textbook.hpp"

namespace layercheck::detail::textbook {
namespace {

using Lines = std::vector<Line>;

/// Distances from an end, for `count` steps that reach at most `room`.
Nodes fine_part(double width, const Recipe& recipe, std::size_t N, std::size_t count, double room) {
  const double logarithm =
      recipe.fixed_logarithm > 0 ? recipe.fixed_logarithm : std::log(double(N));
  const double scale = recipe.sigma * width;
  // Graded no further than to where its steps are those of the coarse part.
  const double reach = std::min(logarithm, -std::log(scale));
  const bool graded = recipe.grid == Grid::bakhvalov_shishkin && reach > 1;
  Nodes s;
  for (std::size_t j = 0; j <= count; ++j) {
    const double t = double(j) / double(count);
    s.push_back(graded ? -scale * std::log1p(t * std::expm1(-reach))
                       : t * std::min(room, scale * logarithm));
  }
  return s;
}

Line left_condition(const Equation& e, const Recipe& recipe, const Nodes& x) {
  const double h = x[1] - x[0];
  Line line{0, 1 + e.robin / h, -e.robin / h, e.data[0]};
  if (recipe.order == 1 || recipe.one_sided_robin) return line;
  // The equation gives the u'' that the difference lacks; these problems have no convection.
  const double weight = e.robin * h / (2 * e.d);
  return {0, line.middle + weight * e.b(0), line.upper, line.load + weight * e.f(0)};
}

template <class Real>
Nodes eliminate(const Lines& lines) {
  std::vector<Real> gain(lines.size());
  std::vector<Real> u(lines.size());
  for (std::size_t j = 0; j < lines.size(); ++j) {
    const auto lower = Real(lines[j].lower);
    const Real pivot = Real(lines[j].middle) - (j > 0 ? lower * gain[j - 1] : 0);
    gain[j] = Real(lines[j].upper) / pivot;
    u[j] = (Real(lines[j].load) - (j > 0 ? lower * u[j - 1] : 0)) / pivot;
  }
  for (std::size_t j = lines.size() - 1; j-- > 0;) u[j] -= gain[j] * u[j + 1];
  return {u.begin(), u.end()};
}

Nodes relax(const Lines& lines, double tolerance) {
  Nodes u(lines.size() + 2);  // with a zero beyond each end
  double change = 1;
  for (int sweep = 0; sweep < 400 && change > tolerance; ++sweep) {
    change = 0;
    for (std::size_t j = 0; j < lines.size(); ++j) {
      const double next =
          (lines[j].load - lines[j].lower * u[j] - lines[j].upper * u[j + 2]) / lines[j].middle;
      change = std::max(change, std::abs(next - u[j + 1]));
      u[j + 1] = next;
    }
  }
  return {u.begin() + 1, u.end() - 1};
}

Nodes solve_on(const Equation& e, const Recipe& recipe, const Nodes& x,
               const std::function<Line(std::size_t)>& line_at) {
  Lines lines{left_condition(e, recipe, x)};
  for (std::size_t j = 1; j + 1 < x.size(); ++j) {
    Line& line = lines.emplace_back(line_at(j));
    if (recipe.change_line) recipe.change_line(line, e, x, j);
  }
  lines.push_back({0, 1, 0, e.data[1]});
  if (recipe.relaxation_tolerance > 0) return relax(lines, recipe.relaxation_tolerance);
  return recipe.single_precision ? eliminate<float>(lines) : eliminate<double>(lines);
}

Nodes solve_on(const Equation& e, const Recipe& recipe, const Nodes& x) {
  return solve_on(e, recipe, x, [&](std::size_t j) { return recipe.scheme(e, x, j); });
}

/// De Boor's iteration, until no piece of the solution's graph is much longer than the mean.
Nodes equidistribute_arc(const Equation& e, const Recipe& recipe, Nodes x) {
  const std::size_t N = x.size() - 1;
  for (int round = 0; round < 60; ++round) {
    const Nodes u = solve_on(e, recipe, x);
    Nodes arc{0};
    double longest = 0;
    for (std::size_t j = 0; j < N; ++j) {
      const double piece = std::hypot(x[j + 1] - x[j], u[j + 1] - u[j]);
      longest = std::max(longest, piece);
      arc.push_back(arc.back() + piece);
    }
    if (!(longest * double(N) > 1.2 * arc.back())) break;
    Nodes next = x;
    for (std::size_t j = 1, k = 0; j < N; ++j) {
      const double wanted = arc.back() * double(j) / double(N);
      while (arc[k + 1] < wanted) ++k;
      next[j] = x[k] + (x[k + 1] - x[k]) * (wanted - arc[k]) / (arc[k + 1] - arc[k]);
    }
    x = next;
  }
  return x;
}

Nodes midpoints(const Nodes& x) {
  Nodes middles;
  for (std::size_t j = 0; j + 1 < x.size(); ++j) middles.push_back((x[j] + x[j + 1]) / 2);
  return middles;
}

/// Upwind finite volumes. The ends are unknowns too, but are not returned.
Nodes solve_in_cells(const Equation& e, const Recipe& recipe, const Nodes& faces) {
  Nodes x = midpoints(faces);
  x.insert(x.begin(), 0);
  x.push_back(1);
  const Nodes u = solve_on(e, recipe, x, [&](std::size_t j) {
    const double cell = faces[j] - faces[j - 1];
    const double a = e.a(x[j]);
    const double west = (e.d / (x[j] - x[j - 1]) + std::max(a, 0.0)) / cell;
    const double east = (e.d / (x[j + 1] - x[j]) + std::max(-a, 0.0)) / cell;
    return Line{-west, west + east + e.b(x[j]), -east, e.f(x[j])};
  });
  return {u.begin() + 1, u.end() - 1};
}

}  // namespace

Nodes make_grid(const Equation& e, const Recipe& recipe, std::size_t N) {
  const bool fitted_to_layers =
      recipe.grid == Grid::shishkin || recipe.grid == Grid::bakhvalov_shishkin;
  const std::size_t parts = e.widths[0] > 0 && e.widths[1] > 0 ? 4 : 2;
  std::array<Nodes, 2> fine{Nodes{0}, Nodes{0}};
  for (std::size_t end = 0; end < 2; ++end) {
    const double width = e.widths.at(end);
    if (width > 0 && fitted_to_layers)
      fine.at(end) = fine_part(width, recipe, N, N / parts, 1 / double(parts));
    for (std::size_t j = 1; width > 0 && recipe.grid == Grid::geometric && j <= N / parts; ++j) {
      fine.at(end).push_back(width * std::expm1(std::log1p(1 / (double(parts) * width)) *
                                                double(j * parts) / double(N)));
    }
  }
  Nodes x = fine[0];
  const double start = x.back();
  const std::size_t coarse = N + 2 - fine[0].size() - fine[1].size();
  for (std::size_t j = 1; j < coarse; ++j)
    x.push_back(start + (1 - fine[1].back() - start) * double(j) / double(coarse));
  for (std::size_t j = fine[1].size(); j-- > 0;) x.push_back(1 - fine[1][j]);
  return recipe.grid == Grid::adaptive ? equidistribute_arc(e, recipe, x) : x;
}

std::vector<std::vector<double>> solve(Equation e, const Recipe& recipe, std::size_t N) {
  if (recipe.change_equation) recipe.change_equation(e);
  Nodes x = make_grid(e, recipe, N);
  Nodes u =
      recipe.finish == Finish::cell_centres ? solve_in_cells(e, recipe, x) : solve_on(e, recipe, x);
  if (recipe.finish == Finish::cell_centres) x = midpoints(x);
  if (recipe.finish == Finish::richardson) {
    Nodes bisected;
    std::ranges::merge(x, midpoints(x), std::back_inserter(bisected));
    const Nodes finer = solve_on(e, recipe, bisected);
    for (std::size_t j = 0; j < u.size(); ++j) u[j] = 2 * finer[2 * j] - u[j];
  }
  std::vector<std::vector<double>> rows;
  rows.reserve(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) rows.push_back({x[j], u[j]});
  return rows;
}

}  // namespace layercheck::detail::textbook
