#include "classes.hpp"
#include "layercheck/reference.hpp"

namespace layercheck::fixtures {
namespace {

TEST(NonlinearReference, MeetsIndependentValuesWithAShiftedDerivative) {
  // From shooting by the method of steps, and from extrapolated central differences, to 11 digits.
  for (const auto& [eps, expected] :
       {std::pair{"0.1", std::array{0.61033094026585, 0.45389140686704, 0.53793530539315}},
        {"1e-3", std::array{0.6312288431321, 0.3657492955602, 0.5000000000001}}}) {
    System system = system_of({"eps*y'' + y*y'(x - 0.3*eps) - y = 0"}, {"y(0) = 1", "y(1) = 1"},
                              {{"eps", eps}});
    system.history = {1};
    const Reference y = solve_reference(system, 14);
    const std::array points{std::stod(eps), 3 * std::stod(eps), 0.5};
    for (std::size_t k = 0; k < points.size(); ++k)
      EXPECT_NEAR(y({End::left, points.at(k)}, 0), expected.at(k), 1e-11) << eps;
  }
}

TEST(NonlinearReference, ReadsAHistoryThatTheSolutionDoesNotContinue) {
  // By steps: u = 2 x^2 up to 1/2, then with s = x - 1/2, u = 1/2 + 2 s + (2/15) s^6.
  const System system = scalar("u'' = u(x - 0.5)^2", {"u(0) = 0", "u(1) = 1.5 + 1/480"}, "2");
  const Reference u = solve_reference(system, 20);
  EXPECT_NEAR(u({End::left, 0.25}, 0), 0.125, 1e-15);
  EXPECT_NEAR(u({End::right, 0.25}, 0), 1 + 2.0 / 15 / 4096, 1e-15);
}

TEST(NonlinearReference, SolvesEverySteadyCombinationOfTerms) {
  for (unsigned choice = 0; choice < Combination::count / 2; ++choice) {
    const Combination problem(choice);
    const Reference u = solve_reference(problem.system, 8);
    for (const double x : {0.01, 0.3, 0.51, 0.9})
      EXPECT_NEAR(u({End::left, x}, 0), problem.exact(x), 1e-8) << problem.equation;
  }
}

}  // namespace
}  // namespace layercheck::fixtures
