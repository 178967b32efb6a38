// Finite volumes on (0, 2) with a point of interest at x = 1, and the slips that are made there.

#include <fmt/format.h>

#include "specimens.hpp"

namespace layercheck::detail {
namespace {

/// -(eps k u')' + a u' + 3 u - c u(x - 1) = f, with k and f given for each half, and u = 1 at both
/// ends.
struct InteriorRecipe {
  std::array<double, 2> k{1, 1}, f{1, 1};
  double c = 0;
  double turning = 0;  ///< a is this times x - 1
  double history = 1;
  bool refines_the_middle = true;
  bool refines_the_right = true;
  bool keeps_flux = true;
  bool misplaced = false;  ///< the data jump at 1.01
};

std::vector<std::vector<double>> in_halves(const InteriorRecipe& how, double eps, std::size_t N) {
  const double width = how.turning > 0 ? eps : std::sqrt(eps * how.k[1]);
  const double tau = std::min(0.25, 2 * width * std::log(double(N)));
  const std::array corners{0.0,
                           tau,
                           how.refines_the_middle ? 1 - tau : 0.75,
                           1.0,
                           how.refines_the_middle ? 1 + tau : 1.25,
                           how.refines_the_right ? 2 - tau : 1.75,
                           2.0};
  std::vector<double> x{0};
  for (std::size_t p = 0; p < 6; ++p) {
    const std::size_t count = p % 3 == 1 ? N / 4 : N / 8;
    for (std::size_t j = 1; j <= count; ++j)
      x.push_back(corners.at(p + 1) -
                  (corners.at(p + 1) - corners.at(p)) * double(count - j) / double(count));
  }
  std::vector<double> u(N + 1, 1);
  std::vector<double> gain(N + 1);
  // The shifted value is lagged; each sweep gains a factor of ten or more.
  for (int sweep = 0; sweep < (how.c > 0 ? 12 : 1); ++sweep) {
    std::vector<double> next(N + 1, 1);
    for (std::size_t j = 1; j < N; ++j) {
      std::array<double, 2> weights{};
      double volume = 0;
      double right = 0;
      for (const std::size_t side : {0U, 1U}) {
        const double h = x[j + side] - x[j + side - 1];
        const auto half = std::size_t(x[j + side] - h / 2 > (how.misplaced ? 1.01 : 1));
        weights.at(side) = eps * how.k.at(how.keeps_flux || x[j] != 1 ? half : 0) / h;
        volume += h / 2;
        right +=
            h / 2 * (how.f.at(half) + how.c * (2 * (j + side) <= N ? how.history : u[j - N / 2]));
      }
      const double a = how.turning * (x[j] - 1);
      weights.at(a > 0 ? 0 : 1) +=
          volume * std::abs(a) / (a > 0 ? x[j] - x[j - 1] : x[j + 1] - x[j]);
      const double pivot = weights[0] * (1 - gain[j - 1]) + weights[1] + 3 * volume;
      gain[j] = weights[1] / pivot;
      next[j] = (right + weights[0] * next[j - 1]) / pivot;
    }
    for (std::size_t j = N; j-- > 0;) u[j] = next[j] + gain[j] * u[j + 1];
  }
  std::vector<std::vector<double>> rows;
  for (std::size_t j = 0; j <= N; ++j) rows.push_back({x[j], u[j]});
  return rows;
}

}  // namespace

std::vector<SeededSolver> interior_specimens() {
  using How = InteriorRecipe;
  const How jump{.k = {1, 4}, .f = {1, 6}};
  const How shift{.c = 1};
  const How twin{.turning = 2};
  const std::map<std::string, std::string> problems{
      {"discontinuous data",
       R"-(equations = ["-(eps*piecewise(x < 1, 1, 4)*u')' + 3*u = piecewise(x < 1, 1, 6)"])-"},
      {"shift", "equations = [\"-eps*u'' + 3*u - u(x - 1) = 1\"]\nhistory = ['u(x) = 1']"},
      {"turning point", R"-(equations = ["-eps*u'' + 2*(x - 1)*u' + 3*u = 1"])-"}};
  // clang-format off
  const std::vector<std::tuple<const char*, const char*, const char*, How, void (*)(How&)>> changes{
      {"discontinuous data", "jump/published", "", jump, [](How&) {}},
      {"discontinuous data", "jump/ends-only", "a mesh that is refined at the ends alone", jump, [](How& h) { h.refines_the_middle = false; }},
      {"discontinuous data", "jump/slope", "a continuous slope in place of the flux", jump, [](How& h) { h.keeps_flux = false; }},
      {"discontinuous data", "jump/misplaced", "a jump that is off by 0.01", jump, [](How& h) { h.misplaced = true; }},
      {"shift", "shift/published", "", shift, [](How&) {}},
      {"shift", "shift/ends-only", "a mesh that is refined at the ends alone", shift, [](How& h) { h.refines_the_middle = false; }},
      {"shift", "shift/no-history", "zero in place of the history", shift, [](How& h) { h.history = 0; }},
      {"turning point", "twin/published", "", twin, [](How& h) { h.refines_the_middle = false; }},
      {"turning point", "twin/one-end", "a mesh that is refined at one end alone", twin, [](How& h) { h.refines_the_middle = h.refines_the_right = false; }}};
  // clang-format on
  std::vector<SeededSolver> list;
  for (const auto& [problem, id, slip, start, change] : changes) {
    How how = start;
    change(how);
    Specimen specimen{id, *slip == 0 ? "as published" : slip, *slip != 0};
    specimen.problem = problem;
    specimen.family = "finite volumes";
    list.push_back(
        {specimen, callable_subject([how](const Task& task) {
           return in_halves(how, task.parameters.at("eps"), task.N);
         }),
         problems.at(problem) + "\nboundary = ['u(0) = u(2) = 1']\nsweep.eps = [1e-2, 1e-6]",
         "expect.rate = 'ln(N)/N'"});
  }
  return list;
}

}  // namespace layercheck::detail
