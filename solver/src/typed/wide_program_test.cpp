#include "wide_program.hpp"

#include "fixtures.hpp"

namespace layercheck::fixtures {
namespace {

double widely(const std::string& formula, double q) {
  const detail::Program program({parse_formula(formula)}, {"q"});
  detail::WideProgram wide(program);
  wide.run(1, [&](std::size_t, double* high, double* low) {
    *high = q;
    *low = 0;
  });
  return wide.settle() == 1 ? wide.value(0)[0] : std::nan("");
}

// The expected values are the formulas' own in 230 digits.
TEST(WideProgram, KeepsTheDigitsOfFittingFactorsForArgumentsOfEverySize) {
  for (const std::string formula :
       {"q*coth(q)", "q/(exp(q) - 1)", "(q/sinh(q))^2", "coth(q) - 1/q", "q*exp(q)/(exp(q) - 1)",
        "(1 - q/(exp(q) - 1))/q", "(sinh(q) - q)/(q^3*cosh(q))", "(sqrt(1 + q) - 1)/q",
        "ln(1 + q)/q"}) {
    for (int exponent = -16; exponent <= 16; ++exponent) {
      const double q = std::ldexp(1.25, exponent * 10 / 3);
      const double exact = value_of(substitute(
          parse_formula(formula), {{"q", Formula::number(1.25) * power(2, exponent * 10 / 3)}}));
      // What settle accepts, with room for the disturbance being a sample of the error.
      EXPECT_NEAR(widely(formula, q), exact, 5e-14 * exact) << formula << " at " << q;
    }
  }
}

TEST(WideProgram, TakesALimitOnlyWhereThereIsOne) {
  EXPECT_DOUBLE_EQ(widely("q/(exp(q) - 1)", 0), 1);
  EXPECT_TRUE(std::isnan(widely("1/q", 0)));
  EXPECT_TRUE(std::isnan(widely("abs(q)/q", 0)));
}

TEST(WideProgram, KeepsATermOfSizeOneBesideOneOfSizeTenToTheThirty) {
  EXPECT_EQ(widely("(q + 0.75) - q", 1e30), 0.75);
}

}  // namespace
}  // namespace layercheck::fixtures
