#include "layercheck/internal/piecewise.hpp"

#include "fixtures.hpp"
#include "layercheck/internal/interval.hpp"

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

TEST(Piecewise, TakesAConditionOnEveryBranchAndRangesInAnyOrder) {
  for (const char* text :
       {"piecewise(x < 0.5, 1, x >= 0.5, 2)", "piecewise(x < 0.5, 1, x > 0.5, 2)",
        "piecewise(0 <= x < 0.5, 1, 0.5 <= x <= 1, 2)",
        "piecewise(1 >= x >= 1/2, 2, 0 < x < 0.5, 1)", "piecewise(1, x < 0.5, 2, 0.5 <= x)",
        "piecewise(0 <= x < 0.5, 1, 2)", "piecewise(0.5 <= x <= 1, 2, 1)"}) {
    for (const auto& [x, value] : {std::pair{"0", 1}, {"0.4", 1}, {"0.5", 2}, {"1", 2}})
      EXPECT_EQ(piece_at(text, x), value) << text << " at " << x;
  }
  const std::string ranges = "piecewise(0 < x < 1, 1, 1 < x <= 2, 2, 3 <= x < 4, 3, 9)";
  for (const auto& [x, value] :
       {std::pair{"0", 9}, {"0.5", 1}, {"1", 9}, {"2", 2}, {"2.5", 9}, {"3", 3}, {"4", 9}})
    EXPECT_EQ(piece_at(ranges, x), value) << x;
}

TEST(Piecewise, RefusesAGapBetweenOrBeyondItsConditions) {
  const auto message = [](const std::string& f) {
    return refusal([&] {
      validate(system_of({"u'' = " + f}, {"u(0) = u(1) = 0"}, {{"d", "0.25"}, {"c", "0.5"}}));
    });
  };
  for (const char* text :
       {"piecewise(x < 0.4, 1, x > 0.5, 2)", "piecewise(x < 0.5, 1, x >= 0.5 + 1e-30, 2)",
        "piecewise(x < d, 1, x >= c, 2)", "piecewise(x < 0.5, 1, x < 0.9, 2)",
        "piecewise(0.1 <= x < d, 1, x >= d, 2)", "piecewise(x < 0.5, 1)",
        "piecewise(x < 0.5, 1, d > 0, 2)", "piecewise(x < 0.5, 1, x <= 1 - 1e-30, 2)*u"}) {
    EXPECT_THAT(message(text), HasSubstr("leave a gap")) << text;
  }
  for (const char* text : {"piecewise(0 <= x < d, 1, d <= x < 2d, 2, 2d <= x <= 1, 3)",
                           "piecewise(x < c, piecewise(0 <= x < d, 1, d <= x < c, 2), 3)",
                           "piecewise(u < 0, 0, u >= 0, u^2)"}) {
    EXPECT_EQ(message(text), "(nothing was thrown)") << text;
  }
}

TEST(Piecewise, TakesManyPiecesUpToAStatedLimit) {
  const auto stairs = [](int count) {
    std::string text = "piecewise(";
    for (int k = 1; k <= count; ++k)
      text += "x < " + std::to_string(k) + ", " + std::to_string(k) + ", ";
    return text + "0)";
  };
  EXPECT_EQ(at(read_formula({stairs(200)}, {}, true), 199.5), 200);
  EXPECT_THAT(refusal([&] { parse_formula(stairs(201)); }), HasSubstr("limit of 200 conditions"));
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
