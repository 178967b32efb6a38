#include "layercheck/internal/solve_on.hpp"

#include <numbers>

#include "classes.hpp"
#include "layercheck/internal/levels.hpp"

namespace layercheck::fixtures {
namespace {

Mesh equal_steps(std::size_t N) {
  return piecewise_uniform_mesh(0, 1, {{End::left, 0}, {End::right, 0}}, {N});
}

double error_of(const Combination& problem, const Method& method, std::size_t N) {
  const Solution<double> u =
      detail::last_level(detail::solve_on(problem.system, equal_steps(N), method, N)).solution;
  double error = 0;
  for (std::size_t j = 0; j <= N; ++j)
    error = worse(error, std::abs(u(j, 0) - problem.exact(u.mesh.x(j))));
  return error;
}

TEST(BuiltInSolver, ConvergesOnEveryCombinationOfTerms) {
  for (unsigned choice = 0; choice < Combination::count; ++choice) {
    const Combination problem(choice);
    // Each scheme and each stepper meets every feature.
    const Method method{.scheme = scheme_names()[choice % 5],
                        .stepper = stepper_names()[choice % 3]};
    const double coarse = error_of(problem, method, 16);
    const double fine = error_of(problem, method, 64);
    // First order gives a quarter; a wrong term would leave the error where it is.
    EXPECT_LT(fine, coarse / 2.5) << problem.equation << ", " << method.scheme << ", "
                                  << method.stepper;
  }
}

TEST(BuiltInSolver, DampsASineByTheFactorOfEachStepper) {
  constexpr std::size_t N = 16;
  constexpr int M = 10;
  const System heat = scalar("u_t = u_xx/4", {"u(0, t) = 0", "u(1, t) = 0"}, "0", "sin(pi*x)");
  const double z =
      std::pow(N * std::sin(std::numbers::pi / (2 * N)), 2) / M;  // eigenvalue times step
  for (const auto& [stepper, expected] :
       {std::pair{"euler", std::pow(1 + z, -M)},
        {"crank-nicolson", std::pow((1 - z / 2) / (1 + z / 2), M)},
        {"richardson", 2 * std::pow(1 + z / 2, -2 * M) - std::pow(1 + z, -M)}}) {
    const Computed last =
        detail::last_level(detail::solve_on(heat, equal_steps(N), {.stepper = stepper}, M));
    EXPECT_NEAR(last.solution(N / 2, 0), expected, 1e-14) << stepper;
  }
}

TEST(BuiltInSolver, ReadsADelayBetweenLevelsAndFromTheLevelThatItSolvesFor) {
  constexpr int M = 4;
  // With no flux through the ends the solution is flat, and each step is one equation.
  for (const double delay : {0.1, 0.25, 0.6}) {
    const System system = scalar("u_t - u_xx + u(x, t - " + std::to_string(delay) + ") = 0",
                                 {"u_x(0, t) = 0", "u_x(1, t) = 0"}, "1", "1");
    std::vector<double> u{1};
    for (int n = 1; n <= M; ++n) {
      const double then = n - delay * M;
      const auto before = std::size_t(std::clamp(then, 0.0, n - 1.0));
      const double late = std::max(then - double(before), 0.0);
      const double known = u.back() - (1 - late) * u[before] / M;
      u.push_back(before + 1 < u.size() ? known - late * u[before + 1] / M
                                        : known / (1 + late / M));
    }
    EXPECT_NEAR(detail::last_level(detail::solve_on(system, equal_steps(8), {}, M)).solution(3, 0),
                u.back(), 1e-13)  // the iteration on a short delay stops at 1e-14
        << delay;
  }
}

TEST(BuiltInSolver, KeepsTheMaximumPrincipleExactlyInTimeAndWithShifts) {
  // Zero data beside a layer leave values far below the rounding of the largest.
  for (const auto& [equation, initial] :
       {std::pair{"u_t - 1e-9*u_xx - u_x = 0", "0"},
        {"u_t - 1e-12*u_xx + (1 + t)*u = 0", "0"},
        {"u_t - 1e-9*u_xx - u_x + u - u(x + 1e-9, t - 0.001) = 0", "0"},
        {"-1e-12*u'' + 3*u - u(x + 0.5) = 0", ""},
        {"-1e-9*u'' - u' + u - u(x + 3e-10) = 0", ""}}) {
    const std::string at = *initial == 0 ? "" : ", t";
    const System system =
        scalar(equation, {"u(0" + at + ") = 1", "u(1" + at + ") = 0"}, "0", initial);
    Computed level = built_in_subject().solve({system, {}, 256, {}, 16});
    do {
      ASSERT_GE(std::ranges::min(level.solution.values), 0) << equation;
    } while (level.next());
    EXPECT_GT(level.solution(1, 0), 0.5) << equation;
  }
}

TEST(BuiltInSolver, SaysWhenAStepOrANonlinearProblemHasNoSolution) {
  EXPECT_THAT(refusal<NoAnswer>([] {
                detail::last_level(detail::solve_on(
                    scalar("u_t - u_xx = u^2", {"u_x(0, t) = 0", "u_x(1, t) = 0"}, "0", "5"),
                    equal_steps(8), {}, 4));
              }),
              HasSubstr("the time step from t = 0 has no solution"));
  // Bratu's problem has none beyond the factor 3.51.
  EXPECT_THAT(refusal<NoAnswer>([] {
                detail::solve_on(scalar("u'' + 9*exp(u(x - 0.01)) = 0", {"u(0) = 0", "u(1) = 0"}),
                                 equal_steps(16), {});
              }),
              HasSubstr("does not converge"));
}

}  // namespace
}  // namespace layercheck::fixtures
