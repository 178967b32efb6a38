#include "layercheck/solve.hpp"

#include "fixtures.hpp"
#include "layercheck/internal/precise.hpp"

namespace layercheck::fixtures {
namespace {

double nodal_error(const Solution<double>& solution, const std::function<double(double)>& exact) {
  double error = 0;
  for (std::size_t j = 0; j < solution.mesh.nodes.size(); ++j) {
    error = worse(error, std::abs(solution(j, 0) - exact(solution.mesh.x(j))));
  }
  return error;
}

double model_error(double eps, std::size_t N, const Method& method) {
  Problem<double> problem(1);
  problem.diffusion[0] = eps;
  problem.convection[0][0] = [](double) { return 1.0; };
  problem.at_right[0].data = 1;
  return nodal_error(solve(problem, N, method),
                     [&](double x) { return std::expm1(-x / eps) / std::expm1(-1 / eps); });
}

// Published figures are held to half a unit of their last digit.
TEST(Solve, ReproducesPublishedShishkinConstants) {
  for (const auto& [N, constant] :
       std::map<std::size_t, double>{{32, 0.638}, {128, 0.695}, {512, 0.721}}) {
    EXPECT_NEAR(model_error(1e-4, N, {.alpha = 1}) * double(N) / std::log(N), constant, 5e-4);
  }
  EXPECT_NEAR(
      model_error(1e-4, 32, {.scheme = "central", .alpha = 1}) / std::pow(std::log(32) / 32, 2),
      0.54, 5e-3);
}

TEST(Solve, ReproducesPublishedUniformMeshErrors) {
  const std::array upwind{9.086e-2, 1.599e-1, 2.036e-1, 1.579e-1};
  const std::array central{6.961e-1, 4.353e-1, 1.932e-1, 5.574e-2};
  for (std::size_t k = 0; k < 4; ++k) {
    EXPECT_NEAR(model_error(0.01, 10U << k, {"uniform", "upwind"}), upwind[k],
                k == 0 ? 5e-6 : 5e-5);
    EXPECT_NEAR(model_error(0.01, 10U << k, {"uniform", "central"}), central[k],
                k == 3 ? 5e-6 : 5e-5);
  }
}

TEST(Solve, FittedSchemeIsExactForConstantCoefficients) {
  for (const char* mesh : {"uniform", "shishkin", "bakhvalov"}) {
    EXPECT_LT(model_error(0.01, 64, {mesh, "fitted"}), 1e-13) << mesh;  // N roundings
  }
}

TEST(Solve, MirrorImageAndOverallSignChangeNothing) {
  const System system = example1("1e-15", "1e-9");
  const System mirrored =
      system_of({"-1e-9*v'' + (3 - x)*v' - u + (2 + cos(1 - x))*v = (1 - x)^2",
                 "1e-15*u'' - (1 + (1 - x)^2)*u' - (4 + sin(1 - x))*u + 2*v = -exp(1 - x)"},
                {"u(1) = 3", "v(1) = 3", "u(0) = 1", "v(0) = 1"});
  for (const char* mesh : {"shishkin", "bakhvalov", "bakhvalov-shishkin"}) {
    for (const std::string& scheme : scheme_names()) {
      const auto a = solve(make_problem(system), 256, {mesh, scheme});
      const auto b = solve(make_problem(mirrored), 256, {mesh, scheme});
      double difference = 0;
      for (std::size_t j = 0; j <= 256; ++j) {
        for (std::size_t i = 0; i < 2; ++i)
          difference = worse(difference, std::abs(a(j, i) - b(256 - j, 1 - i)));
      }
      EXPECT_LT(difference, 1e-10) << mesh << scheme;  // N^2 roundings in the pivoted solve
    }
  }
}

TEST(Solve, TheSchemeFittedToReactionIsExactForConstantCoefficients) {
  // The roots are -200 and 50.
  const System system =
      system_of({"1e-4*u'' + 0.015*u' - u = -1"}, {"u(0) = 2 + exp(-50)", "u(1) = 2 + exp(-200)"});
  for (const char* mesh : {"uniform", "shishkin"}) {
    const auto solution =
        solve(make_problem(system), 32, {.mesh = mesh, .scheme = "fitted-reaction"});
    EXPECT_LT(nodal_error(solution,
                          [](double x) { return 1 + std::exp(-200 * x) + std::exp(50 * (x - 1)); }),
              1e-12)
        << mesh;  // N^2 roundings
  }
}

TEST(Solve, EverySchemeIsExactOnALinearSolutionOfAFullyCoupledSystem) {
  const System system =
      manufacture(system_of({"0.01u'' + 2u' + 0.5v' - 3u + v - w = 0",
                             "0.1v'' - v' + 0.2w' + u - 4v = 0", "w'' + 0.3u' + 3w' + v - 2w = 0"},
                            {"u(1) - u'(1) + v(1) = 0", "v'(1) = 0", "w(1) = 0", "u(3) = 0",
                             "v(3) + w'(3) = 0", "2w'(3) + w(3) = 0"}),
                  {parse_formula("2x + 1"), parse_formula("3 - x"), parse_formula("x/2")});
  for (const std::string& scheme : scheme_names()) {
    if (scheme == "fitted-reaction") continue;  // it gives that up for a second exponential
    const auto solution = solve(make_problem(system), 96, {.scheme = scheme});
    EXPECT_LT(nodal_error(solution, [](double x) { return 2 * x + 1; }), 1e-10)
        << scheme;  // N^2 roundings
  }
}

TEST(Solve, RoundingAtAMillionNodesStaysBelowTenToTheMinusTen) {
  using Wide = long double;
  static_assert(std::numeric_limits<Wide>::digits >= 64);  // its own rounding is 2048 times less
  const System system = example1_row(18);
  const auto plain = solve(make_problem(system), 1U << 20);
  const auto wide = solve(make_problem<Wide>(system), 1U << 20);
  double error = 0;
  for (std::size_t r = 0; r < plain.values.size(); ++r) {
    error = worse(error, std::abs(plain.values[r] - double(wide.values[r])));
  }
  RecordProperty("error", testing::PrintToString(error));
  EXPECT_LT(error, 1e-10);
}

// With h = 0.0024 the central weight of the node before is 0, whatever rounding makes of it.
TEST(Solve, TheHybridSchemeSwitchesAlikeInEveryNumberType) {
  const System system = system_of({"0.0018*u'' + 1.5*u' - u = 0"}, {"u(0) = 1", "u(1) = 0"});
  const Mesh mesh =
      make_mesh(make_problem(system),
                {.mesh = "custom",
                 .transition_points = {parse_formula("0.0032"), parse_formula("0.0056"),
                                       parse_formula("0.5")}},
                4);
  EXPECT_NEAR(solve(make_problem(system), mesh, "hybrid")(2, 0),
              double(solve(make_problem<long double>(system), mesh, "hybrid")(2, 0)), 1e-14);
}

TEST(Solve, RefusesASingularSystem) {
  const auto problem = make_problem(system_of({"u'' = 1"}, {"u'(0) = 0", "u'(1) = 0"}));
  EXPECT_THAT(refusal<NoAnswer>([&] { solve(problem, 16); }), HasSubstr("singular"));
}

}  // namespace
}  // namespace layercheck::fixtures
