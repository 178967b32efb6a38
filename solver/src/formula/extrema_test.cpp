#include "fixtures.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/problem.hpp"

namespace layercheck::fixtures {
namespace {

TEST(Intervals, FindADipOfWidthOneMillionth) {
  const auto least = detail::minimum_of(parse_formula("1 - 2*exp(-((x - 0.3712)/1e-6)^2)"), 0, 1);
  EXPECT_LE(least.bound, -1);
  EXPECT_NEAR(least.value, -1, 1e-12);  // the stated gap is 1e-13
  EXPECT_NEAR(least.x, 0.3712, 1e-9);
}

TEST(Intervals, TellAPoleFromAPeak) {
  const auto pole = [](const char* text) {
    return detail::singular_point(parse_formula(text), 0, 1);
  };
  EXPECT_EQ(pole("1/(x - 0.3)"), 0.3);
  EXPECT_EQ(pole("ln(x)"), 0.0);
  EXPECT_TRUE(pole("sqrt(x - 0.001)"));
  EXPECT_TRUE(pole("tan(2x)"));
  EXPECT_FALSE(pole("1/(1e-12 + x^2 - 0.6x + 0.09)"));
  EXPECT_FALSE(pole("sqrt(x*(1 - x)) + x^1.5"));
}

TEST(Intervals, DoNotTakeGivingUpForNoPole) {
  // The radicand is zero everywhere, which no enclosure can show.
  EXPECT_EQ(detail::singular_point(
                parse_formula(
                    "sqrt(abs(sin(x)^2 + cos(x)^2 - 1) + sin(x)^2 + cos(x)^2 - 1) + 1/(x - 0.9)"),
                0, 1),
            0.9);
  EXPECT_THAT(refusal<NoAnswer>([] {
                detail::singular_point(
                    parse_formula("1/(1e-30 + (x + 1)^2 - x^2 - 2*x - 1) + 1/(x - 0.9)"), 0, 1);
              }),
              HasSubstr("gave up"));
}

}  // namespace
}  // namespace layercheck::fixtures
