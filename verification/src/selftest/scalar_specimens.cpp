// Each textbook method on the problems that it suits: as it is, and with each defect that fits it.

#include <fmt/format.h>

#include "specimens.hpp"
#include "textbook.hpp"

namespace layercheck::detail::textbook {
namespace {

using Parameters = std::map<std::string, double>;

struct TestProblem {
  std::string id, problem_class, study;
  Equation (*equation)(const Parameters&);
};

double zero(double /*x*/) { return 0; }
double one(double /*x*/) { return 1; }

// clang-format off
const TestProblem& problem(const std::string& id) {
  static const std::vector<TestProblem> problems{
    {"outflow-right", "convection-diffusion",
     "equations = [\"-eps*u'' + (1 + x)*u' + 2*u = exp(x)\"]\nboundary = ['u(0) = 0', 'u(1) = 0']\nsweep.eps = [1e-1, 1e-3, 1e-6]",
     [](const Parameters& p) { return Equation{p.at("eps"), [](double x) { return 1 + x; }, [](double) { return 2.0; }, [](double x) { return std::exp(x); }, {0, 0}, {0, p.at("eps") / 1.9}}; }},
    {"outflow-left", "convection-diffusion",
     "equations = [\"eps*u'' + (1 + x^2)*u' - u = -cos(x)\"]\nboundary = ['u(0) = 2', 'u(1) = 0']\nsweep.eps = [1e-2, 1e-5]",
     [](const Parameters& p) { return Equation{p.at("eps"), [](double x) { return -1 - x * x; }, one, [](double x) { return std::cos(x); }, {2, 0}, {p.at("eps"), 0}}; }},
    {"reaction", "reaction-diffusion",
     "equations = [\"-eps*u'' + (1 + x)*u = 1 + x^2\"]\nboundary = ['u(0) = 0', 'u(1) = 2']\nsweep.eps = [1, 1e-4, 1e-8]",
     [](const Parameters& p) { return Equation{p.at("eps"), zero, [](double x) { return 1 + x; }, [](double x) { return 1 + x * x; }, {0, 2}, {std::sqrt(p.at("eps")), std::sqrt(p.at("eps"))}}; }},
    {"robin-convection", "Robin conditions",
     "equations = [\"eps*u'' + (2 - x)*u' - u = -1 - x\"]\nboundary = [\"u(0) - eps*u'(0) = 3\", 'u(1) = 0']\nsweep.eps = [1e-1, 1e-4]",
     [](const Parameters& p) { return Equation{p.at("eps"), [](double x) { return x - 2; }, one, [](double x) { return 1 + x; }, {3, 0}, {p.at("eps") / 1.9, 0}, p.at("eps")}; }},
    {"robin-reaction", "Robin conditions",
     "equations = [\"-eps^2*u'' + (1 + sin(x))*u = exp(-x)\"]\nboundary = [\"u(0) - eps*u'(0) = -1\", 'u(1) = 1']\nsweep.eps = [1e-1, 1e-4]",
     [](const Parameters& p) { return Equation{p.at("eps") * p.at("eps"), zero, [](double x) { return 1 + std::sin(x); }, [](double x) { return std::exp(-x); }, {-1, 1}, {p.at("eps"), p.at("eps")}, p.at("eps")}; }},
    {"peclet", "large Peclet number",
     "equations = [\"-u'' - Pe*(1 + x)*u' + Pe*u = Pe*sin(2*x)\"]\nboundary = ['u(0) = -1', 'u(1) = 1']\nsweep.Pe = [10, 1000]",
     [](const Parameters& p) { return Equation{1 / p.at("Pe"), [](double x) { return -1 - x; }, one, [](double x) { return std::sin(2 * x); }, {-1, 1}, {1 / p.at("Pe"), 0}}; }},
    {"two-parameter", "two parameters",
     "equations = [\"eps*u'' + mu*u' - u = -cos(x)\"]\nboundary = ['u(0) = 0', 'u(1) = 0']\nsweep = { eps = [1e-2, 1e-6], mu = [1e-1, 1e-4] }",
     [](const Parameters& p) {
       const double mu = p.at("mu");
       const double sum = mu + std::sqrt(mu * mu + 4 * p.at("eps"));
       return Equation{p.at("eps"), [mu](double) { return -mu; }, one, [](double x) { return std::cos(x); }, {0, 0}, {2 * p.at("eps") / sum, sum / 2}};
     }},
  };
  return *std::ranges::find(problems, id, &TestProblem::id);
}

struct TestMethod {
  std::string id, family;
  Recipe recipe;
  std::string rate;
  std::vector<std::string> problems;
  bool nodal = false;
};

std::vector<TestMethod> methods() {
  const std::string first = "ln(N)/N";
  const std::string second = "(ln(N)/N)^2";
  return {
    {"upwind", "upwind differences", {upwind}, first, {"outflow-right", "robin-convection", "two-parameter"}},
    {"graded", "upwind differences on a graded mesh", {upwind, Grid::bakhvalov_shishkin}, "1/N", {"outflow-left"}},
    {"central", "central differences", {central, Grid::shishkin, 2}, second, {"reaction", "robin-reaction"}},
    {"hybrid", "hybrid differences", {hybrid, Grid::shishkin, 2}, second, {"peclet"}},
    {"fitted", "exponential fitting", {fitted, Grid::uniform}, "1/N", {"outflow-right"}, true},
    {"richardson", "Richardson extrapolation", {upwind, Grid::shishkin, 2, Finish::richardson}, second, {"outflow-left"}},
    {"galerkin", "Galerkin elements", {galerkin, Grid::shishkin, 2}, second, {"outflow-left", "reaction"}},
    {"streamline", "streamline diffusion", {streamline_diffusion, Grid::shishkin, 2}, second, {"outflow-right"}},
    {"volumes", "finite volumes", {upwind, Grid::shishkin, 1, Finish::cell_centres}, first, {"peclet"}},
    {"spline", "cubic splines", {cubic_spline, Grid::shishkin, 2}, second, {"reaction"}},
    {"adaptive", "adaptive meshes", {upwind, Grid::adaptive}, first, {"outflow-left"}},
  };
}
// clang-format on

/// What a change may need of a method and its problem.
enum class Fit : std::uint8_t {
  always,
  convection,
  layer_mesh,
  shishkin,
  second_order,
  first_order,
  robin,
  second_order_robin,
  nodes
};

struct Change {
  std::string id, description;
  Fit fit;
  std::function<void(TestMethod&)> apply;
  bool defective = true;
};

bool fits(Fit fit, const TestMethod& method, const Equation& e) {
  const Recipe& recipe = method.recipe;
  const bool shishkin = recipe.grid == Grid::shishkin;
  switch (fit) {
    case Fit::always:
      return true;
    case Fit::convection:
      return e.a(0) != 0;
    case Fit::layer_mesh:
      return shishkin || recipe.grid == Grid::bakhvalov_shishkin;
    case Fit::shishkin:
      return shishkin;
    case Fit::second_order:
      return recipe.order == 2;
    case Fit::first_order:
      return recipe.order == 1 && recipe.grid != Grid::adaptive;
    case Fit::robin:
      return e.robin != 0;
    case Fit::second_order_robin:
      return e.robin != 0 && recipe.order == 2;
    case Fit::nodes:
      return recipe.finish == Finish::none && recipe.grid != Grid::adaptive;
  }
  return false;
}

std::function<void(TestMethod&)> in_equation(const std::function<void(Equation&)>& change) {
  return [change](TestMethod& method) { method.recipe.change_equation = change; };
}

std::function<void(TestMethod&)> scaled_term(Function Equation::*term, double factor) {
  return in_equation([=](Equation& e) {
    e.*term = [given = e.*term, factor](double x) { return factor * given(x); };
  });
}

void blank_middle_row(Line& line, const Equation& /*e*/, const Nodes& x, std::size_t j) {
  if (j == x.size() / 2) line = {0, 1, 0, 0};
}

std::vector<Change> changes() {
  using enum Fit;
  // clang-format off
  return {
    {"unchanged", "as published", always, [](TestMethod&) {}, false},
    {"wide", "twice the transition points", layer_mesh, [](TestMethod& m) { m.recipe.sigma = 4; }, false},
    {"modest", "a claim of first order only", second_order, [](TestMethod& m) { m.rate = "ln(N)/N"; }, false},
    {"unclaimed", "no rate claimed", always, [](TestMethod& m) { m.rate = ""; }, false},

    {"convection-off", "the convection too large by 2%", convection, scaled_term(&Equation::a, 1.02)},
    {"reaction-off", "the reaction too small by 1%", always, scaled_term(&Equation::b, 0.99)},
    {"forcing-off", "the forcing too large by 0.5%", always, scaled_term(&Equation::f, 1.005)},
    {"forcing-sign", "the forcing with the wrong sign", always, scaled_term(&Equation::f, -1)},
    {"diffusion-off", "the diffusion too small by 5%", always, in_equation([](Equation& e) { e.d *= 0.95; })},
    {"datum-off", "`u(1)` off by 0.002", always, in_equation([](Equation& e) { e.data[1] += 0.002; })},
    {"width-floor", "no layer thinner than 1e-10 in the mesh", layer_mesh, in_equation([](Equation& e) { for (double& w : e.widths) w = w > 0 ? std::max(w, 1e-10) : 0; })},
    {"root-width", "the square root of each width", layer_mesh, in_equation([](Equation& e) { for (double& w : e.widths) w = std::sqrt(w); })},
    {"uniform", "a uniform mesh", layer_mesh, [](TestMethod& m) { m.recipe.grid = Grid::uniform; }},
    {"geometric", "a geometric mesh, whose constant has `ln(1/eps)`", shishkin, [](TestMethod& m) { m.recipe.grid = Grid::geometric; }},
    {"small-sigma", "transition points too small for the order", layer_mesh, [](TestMethod& m) { m.recipe.sigma = 0.6 * m.recipe.order; }},
    {"no-logarithm", "4 for `ln(N)` in the transition points", layer_mesh, [](TestMethod& m) { m.recipe.fixed_logarithm = 4; }},
    {"wrong-row", "one row left as `U = 0`", nodes, [](TestMethod& m) { m.recipe.change_line = blank_middle_row; }},
    {"loose-iteration", "Gauss-Seidel stopped early", nodes, [](TestMethod& m) { m.recipe.relaxation_tolerance = 1e-5; }},
    {"robin-factor", "the Robin condition's derivative too large by 10%", robin, in_equation([](Equation& e) { e.robin *= 1.1; })},
    {"one-sided-robin", "a first-order Robin condition", second_order_robin, [](TestMethod& m) { m.recipe.one_sided_robin = true; }},
    {"claims-more", "first order, claimed to be second", first_order, [](TestMethod& m) { m.rate = "(ln(N)/N)^2"; }},
    {"claims-no-logarithm", "a claim without the logarithm", shishkin, [](TestMethod& m) { m.rate = fmt::format("N^-{}", m.recipe.order); }},
  };
  // clang-format on
}

}  // namespace
}  // namespace layercheck::detail::textbook

namespace layercheck::detail {

std::vector<SeededSolver> scalar_specimens() {
  std::vector<SeededSolver> list;
  for (const textbook::TestMethod& published : textbook::methods()) {
    for (const std::string& id : published.problems) {
      const textbook::TestProblem& problem = textbook::problem(id);
      for (const textbook::Change& change : textbook::changes()) {
        if (!textbook::fits(change.fit, published,
                            problem.equation({{"eps", 1}, {"mu", 1}, {"Pe", 1}})))
          continue;
        textbook::TestMethod method = published;
        change.apply(method);
        Specimen specimen{fmt::format("{}/{}/{}", method.id, id, change.id), change.description,
                          change.defective};
        specimen.problem = problem.problem_class;
        specimen.family = method.family;
        const auto solver = [equation = problem.equation,
                             recipe = method.recipe](const Task& task) {
          return textbook::solve(equation(task.parameters), recipe, task.N);
        };
        list.push_back({specimen, callable_subject(solver), problem.study,
                        fmt::format("[expect]\nerror = '{}'\n{}", method.nodal ? "nodal" : "global",
                                    method.rate.empty() ? "" : "rate = '" + method.rate + "'")});
      }
    }
  }
  return list;
}

}  // namespace layercheck::detail
