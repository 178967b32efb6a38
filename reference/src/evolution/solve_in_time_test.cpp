#include <numbers>

#include "classes.hpp"
#include "layercheck/reference.hpp"
#include "nodes.hpp"

namespace layercheck::fixtures {
namespace {

TEST(ReferenceInTime, HasTheNodesOfLobattoAndRadau) {
  EXPECT_NEAR(detail::Lobatto::of_degree(4).nodes[1], (1 - std::sqrt(3.0 / 7)) / 2, 1e-15);
  EXPECT_NEAR(detail::Radau::with_stages(3).nodes[1], (4 - std::sqrt(6.0)) / 10, 1e-15);
}

TEST(ReferenceInTime, FollowsADecayingSineAndItsTimeDerivative) {
  const Reference u =
      solve_in_time(scalar("u_t = u_xx/4", {"u(0, t) = 0", "u(1, t) = 0"}, "0", "sin(pi*x)"), 8);
  const double rate = std::numbers::pi * std::numbers::pi / 4;
  EXPECT_NEAR(u.at_time(0.3)({End::left, 0.5}, 0), std::exp(-0.3 * rate), u.error_estimate());
  const Reference change = u.at_time(0.3, 1);
  EXPECT_NEAR(change({End::left, 0.5}, 0), -rate * std::exp(-0.3 * rate),
              change.error_at({End::left, 0.5}, 0, 0));
  EXPECT_LT(u.error_estimate(), 1e-8);
}

TEST(ReferenceInTime, SolvesAnEquationThatIsNonlinearInADelayedValue) {
  // By steps: u = 1 + 4 t up to 1/2, and then 3 + ((4 t - 1)^3 - 1)/12.
  const Reference u = solve_in_time(
      scalar("u_t - u_xx = u(x, t - 0.5)^2", {"u_x(0, t) = 0", "u_x(1, t) = 0"}, "2", "1"), 8);
  EXPECT_NEAR(u({End::left, 0.3}, 0), 3 + 26.0 / 12, u.error_estimate());
  EXPECT_LT(u.error_estimate(), 1e-7);
}

TEST(ReferenceInTime, SolvesEveryCombinationOfTermsWithinItsEstimate) {
  for (unsigned choice = Combination::count / 2; choice < Combination::count; ++choice) {
    const Combination problem(choice);
    const Reference u = solve_in_time(problem.system, 5, false);
    EXPECT_LT(u.error_estimate(), 1e-4) << problem.equation;
    for (const double x : {0.01, 0.3, 0.51, 0.9})
      EXPECT_NEAR(u({End::left, x}, 0), problem.exact(x), u.error_estimate()) << problem.equation;
  }
}

}  // namespace
}  // namespace layercheck::fixtures
