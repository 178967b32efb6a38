// Newton's method around the textbook solvers, with the slips that are made in it.

#include <fmt/format.h>

#include "specimens.hpp"
#include "textbook.hpp"

namespace layercheck::detail {
namespace {

/// -eps u'' + flow u' + u + g(u) = 2 + x, with zero data.
struct NonlinearRecipe {
  double flow = 0;
  std::function<double(double)> g = [](double u) { return u * u * u; };
  std::function<double(double)> slope = [](double u) { return 3 * u * u; };
  int steps = 60;
  double tolerance = 1e-11;
  textbook::Grid grid = textbook::Grid::shishkin;
};

std::vector<std::vector<double>> iterated(const NonlinearRecipe& how, double eps, std::size_t N) {
  const textbook::Recipe recipe{textbook::upwind, how.grid};
  textbook::Equation e{eps, [&](double) { return how.flow; }, {}, {}};
  e.widths =
      how.flow > 0 ? std::array{0.0, eps / how.flow} : std::array{std::sqrt(eps), std::sqrt(eps)};
  std::vector<std::vector<double>> rows;
  const auto last = [&](double x) {
    return rows.empty() ? 0
                        : (*std::ranges::lower_bound(rows.begin(), rows.end() - 1, x, {},
                                                     [](const auto& row) { return row[0]; }))[1];
  };
  e.b = [&](double x) { return 1 + how.slope(last(x)); };
  e.f = [&](double x) { return 2 + x - how.g(last(x)) + how.slope(last(x)) * last(x); };
  for (int step = 0; step < how.steps; ++step) {
    std::vector<std::vector<double>> next = textbook::solve(e, recipe, N);
    double change = 0;
    for (const auto& row : next) change = std::max(change, std::abs(row[1] - last(row[0])));
    rows = std::move(next);
    if (change < how.tolerance) break;
  }
  return rows;
}

}  // namespace

std::vector<SeededSolver> nonlinear_specimens() {
  using How = NonlinearRecipe;
  // clang-format off
  const std::vector<std::tuple<const char*, const char*, bool, void (*)(How&)>> changes{
    {"published", "as published", false, [](How&) {}},
    {"rough-jacobian", "a Jacobian that is 10% off, iterated to the end", false, [](How& h) { h.slope = [](double u) { return 3.3 * u * u; }; }},
    {"three-steps", "Newton's method stopped after three steps", true, [](How& h) { h.steps = 3; }},
    {"loose-newton", "Newton's method stopped at a change of 0.2", true, [](How& h) { h.tolerance = 0.2; }},
    {"cube-off", "the nonlinear term too large by 2%", true, [](How& h) { h.g = [](double u) { return 1.02 * u * u * u; }; }},
    {"square", "`u^2` for `u^3`", true, [](How& h) { h.g = [](double u) { return u * u; }; h.slope = [](double u) { return 2 * u; }; }},
    {"uniform", "a uniform mesh", true, [](How& h) { h.grid = textbook::Grid::uniform; }}};
  // clang-format on
  std::vector<SeededSolver> list;
  for (const int flow : {0, 1}) {
    for (const auto& [id, description, defective, change] : changes) {
      How how{double(flow)};
      change(how);
      Specimen specimen{fmt::format("newton/{}/{}", flow > 0 ? "convection" : "reaction", id),
                        description, defective};
      specimen.problem = "semilinear";
      specimen.family = "Newton's method";
      list.push_back({specimen, callable_subject([how](const Task& task) {
                        return iterated(how, task.parameters.at("eps"), task.N);
                      }),
                      fmt::format("equations = [\"-eps*u'' + {}*u' + u + u^3 = 2 + x\"]\nboundary "
                                  "= ['u(0) = u(1) = 0']\nsweep.eps = [1e-1, 1e-5]",
                                  flow),
                      fmt::format("[expect]\nrate = '(ln(N)/N)^{}'", 2 - flow)});
    }
  }
  return list;
}

}  // namespace layercheck::detail
