#include "fixtures.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::fixtures {
namespace {

using Table = std::vector<std::vector<double>>;

Computed given(const Table& rows) {
  const Task task{system_of({"u'' = 0"}, {"u(0) = 7", "u'(1) = 0"}), {}, 4};
  return detail::solve_checked(callable_subject([&](const Task&) { return rows; }), task);
}

TEST(AsGiven, MinusZeroIsTheLeftEnd) {
  EXPECT_EQ(given({{-0.0, 7}, {0.25, 1}, {1, 2}}).solution.mesh.steps, (std::vector{0.25, 0.75}));
}

TEST(AsGiven, MissingEndsGetTheirDatumOrAreExtrapolated) {
  const Computed cells = given({{0.125, 1}, {0.375, 2}, {0.625, 3}, {0.875, 4}});
  EXPECT_EQ(cells.solution.values, (std::vector<double>{7, 1, 2, 3, 4, 4.5}));
  EXPECT_EQ(cells.solution.mesh.steps, (std::vector{0.125, 0.25, 0.25, 0.25, 0.125}));
  EXPECT_TRUE(cells.end_added[0] && cells.end_added[1]);
}

TEST(AsGiven, OutputThatIsCutShortIsWrong) {
  EXPECT_THAT(refusal<WrongAnswer>([] {
                given({{0, 7}, {0.125, 2}, {0.25, 3}});
              }),
              HasSubstr("cut short"));
}

TEST(AsGiven, TwoValuesAtANodeBecomeAMeanAndAJump) {
  const Computed both = given({{0, 7}, {0.5, 1}, {0.5, 2}, {1, 3}});
  EXPECT_EQ(both.solution.values, (std::vector<double>{7, 1.5, 3}));
  EXPECT_EQ(both.half_jumps, (std::vector<double>{0, 0.5, 0}));
}

TEST(AsGiven, NodesThatDoublesCannotSeparateAreNotBlamedOnPrinting) {
  const std::string message = refusal<NoAnswer>([] {
    given({{0, 7}, {1 - 1e-16, 1}, {1 - 5e-17, 2}, {1, 3}});
  });
  EXPECT_THAT(message, HasSubstr("double precision cannot tell them apart"));
  EXPECT_THAT(message, testing::Not(HasSubstr("17")));
}

TEST(AsGiven, SinglePrecisionShowsInTheValuesButNotInRoundOnes) {
  const auto is_single = [](const std::function<double(double)>& u) {
    Table rows;
    for (int j = 0; j <= 64; ++j) rows.push_back({j / 64.0, u(j / 64.0)});
    return given(rows).single_precision;
  };
  EXPECT_TRUE(is_single([](double x) { return double(std::exp(float(x))); }));
  EXPECT_FALSE(is_single([](double x) { return std::exp(x); }));
  EXPECT_FALSE(is_single([](double x) { return x; }));
}

}  // namespace
}  // namespace layercheck::fixtures
