#include "layercheck/detail/piecewise.hpp"

#include "fixtures.hpp"
#include "layercheck/detail/interval.hpp"

namespace layercheck::fixtures {
namespace {

double piece_at(const std::string& text, const char* x) {
  return value_of(substitute(parse_formula(text), {{"x", parse_formula(x)}}));
}

TEST(Piecewise, TakesTheSideThatItsRelationSays) {
  EXPECT_EQ(piece_at("piecewise(x < 0.5, 1, 2)", "0.5"), 2);
  EXPECT_EQ(piece_at("piecewise(x <= 0.5, 1, 2)", "0.5"), 1);
  EXPECT_EQ(piece_at("piecewise(x > 0.5, 1, 2)", "0.5"), 2);
  EXPECT_EQ(piece_at("piecewise(0.5 >= x, 1, 2)", "0.4"), 1);
  EXPECT_EQ(piece_at("piecewise(x < 0.5, 1, x < 0.75, 2, 3)", "0.6"), 2);
}

TEST(Piecewise, IgnoresABranchOutsideItsPiece) {
  EXPECT_EQ(piece_at("piecewise(x < 0.5, 7, 1/x)", "0"), 7);
  EXPECT_EQ(piece_at("piecewise(x < 0.5, sqrt(0.5 - x), 3)", "1"), 3);
}

TEST(Piecewise, IsPrintedAsItWasTyped) {
  const std::string text = "2*piecewise(x < 0.5, exp(x), x >= 0.75, 1/x, 3) + 1";
  EXPECT_EQ(to_string(parse_formula(text)), text);
}

TEST(Piecewise, HasItsTrueMinimumAndNoPoleAtAJump) {
  const Formula p = parse_formula("piecewise(x < 0.3, 1e-12, 1 + x)");
  EXPECT_NEAR(detail::minimum_of(p, 0, 1).bound, 1e-12, 1e-24);
  EXPECT_FALSE(detail::singular_point(1 / p, 0, 1));
  EXPECT_TRUE(detail::singular_point(parse_formula("piecewise(x < 0.3, 1, ln(x - 0.3))"), 0, 1));
}

}  // namespace
}  // namespace layercheck::fixtures
