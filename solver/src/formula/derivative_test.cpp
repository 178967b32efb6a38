#include "fixtures.hpp"
#include "layercheck/detail/program.hpp"

namespace layercheck::fixtures {
namespace {

TEST(Derivative, IsTakenInTheNamedVariableAlone) {
  const Formula f = Formula::name("t") * Formula::name("t") * parse_formula("x^3");
  detail::Evaluator<double> partials(
      detail::Program({derivative(f, "t"), derivative(f, "x"), derivative(f, "s")}, {"x", "t"}));
  partials.at(std::vector{2.0, 5.0});
  EXPECT_EQ(partials.output(0), 2 * 5 * 8);
  EXPECT_EQ(partials.output(1), 25 * 3 * 4);
  EXPECT_EQ(partials.output(2), 0);
}

}  // namespace
}  // namespace layercheck::fixtures
