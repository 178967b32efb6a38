#include "checks/checks.hpp"
#include "layercheck/gtest.hpp"
#include "layercheck/selftest.hpp"
#include "layercheck/solve.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

using detail::CheckContext;

TEST(PapersClaims, GiveIndependentConstantsAndFailOnAWrongSplitting) {
  const Study study = paper();
  const Subject subject = built_in_subject();
  CheckContext context(study, subject, {}, 0, nullptr);
  detail::Levels& levels = context.levels();
  const detail::Decomposition& s = levels.back().at(1);
  EXPECT_NEAR(s.w(0, 1, 0) * s.eps1, -2.4, 0.05);  // independent values, to their two digits
  EXPECT_NEAR(s.w(1, 0, 0), 2.45, 0.01);
  EXPECT_NEAR(s.w(1, 2, 0) * s.eps2 * s.eps2, 2 * 2 * 2.45, 0.04);  // it decays at a2(0) / eps2

  const detail::Levels right = levels;
  const auto verdict_with = [&](CheckResult (*check)(CheckContext&),
                                const std::function<void(detail::Decomposition&)>& spoil) {
    levels = right;
    for (auto& level : levels) std::ranges::for_each(level, spoil);
    return check(context).verdict;
  };
  const auto swap_parts = [](detail::Decomposition& x) { std::swap(x.smooth, x.layer); };
  const auto overstate = [](detail::Decomposition& x) { x.eps1 = x.eps2 = std::sqrt(x.eps1); };
  namespace checks = detail::checks;
  EXPECT_EQ(verdict_with(checks::smooth_component, swap_parts), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::asymptotic_expansion, swap_parts), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::layer_component, swap_parts), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::layer_pattern, swap_parts), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::derivative_bounds, overstate), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::layer_splitting, overstate), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::decomposition, [](auto& x) { x.layer = x.smooth; }),
            Verdict::fail);
  const auto without_s = [](int, double a, double b, double alpha) {
    return detail::crossing_point(1, a, b, alpha);
  };
  EXPECT_EQ(detail::judge_crossings(without_s, 1).verdict, Verdict::fail);
}

TEST(PapersClaims, ShowTheLayerPatternsOfExamples2And3) {
  const auto amplitudes = [](const char* name) {
    std::vector<double> values;
    for (const auto& entry : check_of(parse_study(example_text(name)), "layer-pattern").measured)
      values.push_back(entry.second);
    return values;
  };
  // From the reduced solution (2x, x + 1), to first order in eps2 = 1e-4.
  using testing::DoubleNear;
  EXPECT_THAT(amplitudes("paper/example2.toml"),
              testing::ElementsAre(DoubleNear(-2e-4, 1e-6), DoubleNear(2e-4, 1e-6),
                                   DoubleNear(0, 1e-6), DoubleNear(2, 1e-3)));
  EXPECT_THAT(amplitudes("paper/example3.toml"),
              testing::Pointwise(DoubleNear(1e-6), {1.0, 0.0, 0.0, 0.0}));
}

}  // namespace
}  // namespace layercheck::fixtures
