#include "fixtures.hpp"
#include "layercheck/properties.hpp"

namespace layercheck::fixtures {
namespace {

TEST(NonlinearComparison, HoldsForUpwindingAndFailsForASolverThatOverreactsOrReverses) {
  const Task task{system_of({"-0.001*u'' + u + u^3 = 2"}, {"u(0) = u(1) = 1"}), {}, 64};
  const auto scaled_response = [&](double factor) {
    Subject subject = built_in_subject();
    subject.is_built_in = false;
    // The solution of this task is 1.
    subject.solve = [factor, solve = subject.solve](const Task& given) {
      Computed computed = solve(given);
      for (double& value : computed.solution.values) value = 1 + factor * (value - 1);
      return computed;
    };
    return subject;
  };
  EXPECT_TRUE(properties::comparison_principle(scaled_response(1), task).holds);
  EXPECT_TRUE(properties::discrete_stability(scaled_response(1), task).holds);
  EXPECT_FALSE(properties::comparison_principle(scaled_response(-1), task).holds);
  EXPECT_FALSE(properties::discrete_stability(scaled_response(1.1), task).holds);
}

}  // namespace
}  // namespace layercheck::fixtures
