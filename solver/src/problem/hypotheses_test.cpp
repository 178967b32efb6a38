#include "layercheck/hypotheses.hpp"

#include "fixtures.hpp"

namespace layercheck::fixtures {
namespace {

Hypotheses hypotheses_of(const std::string& first_equation) {
  return examine(system_of({first_equation, "-0.1v'' - 2v' - x*u + (2x + 1)*v = 0"},
                           {"u(0) = 0", "u(1) = 0", "v(0) = 0", "v(1) = 0"}));
}

TEST(Hypotheses, GiveTheBestConstants) {
  const Hypotheses found =
      hypotheses_of("0.1u'' + (1.5 + (x - 0.3)^2)*u' - (3 + sin(5x))*u + 1.25v = 0");
  EXPECT_EQ(found.for_stability().status, Status::holds);
  EXPECT_NEAR(found.alpha.value_or(0), 1.5, 1e-12);  // the stated gap is 1e-13
  EXPECT_NEAR(found.beta.value_or(0), 0.75, 1e-12);
}

TEST(Hypotheses, NameThePointOfAViolationOrStayUndecided) {
  const Hypotheses dip = hypotheses_of("0.1u'' + (1 - 2exp(-((x - 0.6180339)/1e-6)^2))*u' - u = 0");
  EXPECT_EQ(dip.convection.status, Status::violated);
  EXPECT_THAT(dip.convection.detail, HasSubstr("x = 0.6180339"));
  EXPECT_EQ(hypotheses_of("0.1u'' + u' - u + (x - 1e-9)*v/2 = 0").coupling.status,
            Status::violated);
  EXPECT_EQ(hypotheses_of("0.1u'' + u' - u + v = 0").row_sums.status, Status::violated);
  EXPECT_EQ(
      hypotheses_of("0.1u'' + u' - 2u + (sin(x)^2 + cos(x)^2 - 1 + 1e-20)*v = 0").coupling.status,
      Status::undecided);
}

TEST(Hypotheses, FindDataThatAreNotSmooth) {
  const auto smoothness = [](const std::string& forcing) {
    return examine(system_of({"u'' - u = " + forcing}, {"u(0) = 0", "u(1) = 0"})).smoothness;
  };
  EXPECT_EQ(smoothness("sqrt(1 + x)*abs(x + 2)").status, Status::holds);
  EXPECT_THAT(smoothness("sign(x - 0.3)").detail, HasSubstr("a jump at `x = 0.3`"));
  EXPECT_THAT(smoothness("x^1.5").detail, HasSubstr("no second derivative at `x = 0`"));
}

}  // namespace
}  // namespace layercheck::fixtures
