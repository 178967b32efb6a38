#include "enclosure.hpp"

#include "fixtures.hpp"

namespace layercheck::fixtures {
namespace {

struct Enclosed {
  detail::Interval value, slope;
};

Enclosed enclose(const std::string& text, double a, double b) {
  const detail::Program program({parse_formula(text)});
  detail::Enclosure enclosure(program);
  enclosure.over(a, b);
  return {enclosure.value(program.outputs[0]), enclosure.slope(program.outputs[0])};
}

TEST(Enclosure, HoldsEverySampleOfAFormulaAndOfItsDerivative) {
  constexpr double rounding = 1e-15;  // the samples are rounded to doubles
  for (const char* text :
       {"x*(1 - x)", "exp(-x)*sin(7*x)", "abs(x - 0.41)^3", "tanh(9*x)/(1 + x^2)",
        "ln(1 + x) - sqrt(x)", "max(x, cos(3*x))", "erf(x)^x"}) {
    const Enclosed found = enclose(text, 0.25, 0.75);
    const Formula f = parse_formula(text);
    for (int k = 0; k <= 16; ++k) {
      const double x = 0.25 + k / 32.0;
      for (const auto& [range, sample] :
           {std::pair{found.value, at(f, x)}, {found.slope, at(derivative(f), x)}}) {
        EXPECT_TRUE(detail::least(range) <= sample + rounding &&
                    sample - rounding <= detail::greatest(range))
            << text << " at " << x;
      }
    }
  }
}

TEST(Enclosure, OverestimatesByTheSquareOfTheWidth) {
  // At its peak x(1 - x) falls by r^2 within r. Plain interval arithmetic would be off by r.
  const double r = 0x1p-10;
  const detail::Interval value = enclose("x*(1 - x)", 0.5 - r, 0.5 + r).value;
  EXPECT_TRUE(detail::greatest(value) - detail::least(value) < 5 * r * r);
}

TEST(Enclosure, IsUnboundedAcrossAPole) {
  EXPECT_FALSE(detail::is_bounded(enclose("1/(x - 0.3)", 0, 1).value));
  EXPECT_FALSE(detail::is_bounded(enclose("tan(2*x)", 0, 1).value));
  EXPECT_TRUE(detail::is_bounded(enclose("1/(x + 0.3)", 0, 1).value));
}

}  // namespace
}  // namespace layercheck::fixtures
