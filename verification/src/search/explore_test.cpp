// The search, on ratios that are given as formulas, and so have known suprema.

#include "explore.hpp"

#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

using detail::Found;
/// Of the depth k of eps = 2^-k, and N.
using KnownRatio = std::function<double(double k, double N)>;

detail::Evidence explored(const KnownRatio& ratio, const std::string& rest = "") {
  const Study study =
      detail::within_max_N(parse_study(scalar_study(rest)), {.any_resolution = true});
  const Subject solver = callable_subject({});
  const detail::Domain domain(study, solver);
  const auto observe = [&](const detail::Case& one) {
    const double value = ratio(-std::log2(value_of(one.row.values.at("eps"))), double(one.at.N));
    return detail::Observation{{{detail::whole_zone, {value, 0, {}, true, 0, value}}},
                               {},
                               {.intervals = one.at.N, .rounding_reach = HUGE_VAL}};
  };
  return detail::explore({observe}, {domain, detail::budget_for(study, solver.capabilities())});
}

/// Like the error of a scheme that switches its formula where a step is three widths.
double moving_peak(double k, double N) {
  const double steps = std::exp2(k) / N;
  return 1 + (steps < 3 ? 5 * steps : 0);
}

TEST(Search, FindsTheSupremumAnewAtEachN) {
  const detail::Evidence evidence = explored(moving_peak);
  EXPECT_EQ(evidence.finding.kind, Found::supported);
  // Its place is found to a 64th of a halving, which is 1.1%.
  for (const detail::Reading& reading : evidence.main()->readings)
    EXPECT_NEAR(reading.value, 16, 0.18);
  EXPECT_EQ(
      explored([](double k, double N) { return std::log(N) * moving_peak(k, N); }).finding.kind,
      Found::growth);
}

TEST(Search, FindsAWindowOfAFactorFourAnywhereDownToAWidthOfTwoToTheMinus32) {
  for (int start = 1; start < 30; start += 3) {
    const auto ratio = [=](double k, double N) {
      return k > start + 0.2 && k < start + 2.3 ? N : 1;
    };
    EXPECT_EQ(explored(ratio).finding.kind, Found::growth) << start;
  }
}

TEST(Search, JudgesThinLayersApart) {
  const auto hidden = [](double k, double N) { return k < 6 ? 1e6 : std::sqrt(N); };
  const detail::Evidence evidence = explored(hidden);
  EXPECT_EQ(evidence.finding.kind, Found::growth);
  EXPECT_EQ(evidence.finding.track.lane->label, "thin layers");
  // A term of the size of the width grows against the rate, until N is one over the width.
  EXPECT_EQ(
      explored([](double k, double N) { return std::min(N * std::exp2(-k), 1.0); }).finding.kind,
      Found::supported);
}

TEST(Search, SetsAsideWhatTheLastBitsChangeButNotAJump) {
  const auto noisy = [](double k, double N) { return k > 40 ? N * (2 + std::sin(1e9 * k)) : 1; };
  const detail::Evidence evidence = explored(noisy);
  EXPECT_EQ(evidence.finding.kind, Found::supported);
  EXPECT_GT(
      std::ranges::count(evidence.cases, detail::Tried::Excuse::rounding, &detail::Tried::excuse),
      0);
  EXPECT_EQ(explored([](double k, double N) { return k >= 40 ? N : 1; }).finding.kind,
            Found::growth);
}

TEST(Search, KeepsToTheRangeThatTheStudyGives) {
  const auto beyond = [](double k, double N) { return k > 22 ? N : 1; };
  EXPECT_TRUE(explored(beyond).holds_in_sweep);
  EXPECT_FALSE(explored([](double, double N) { return N; }).holds_in_sweep);
  for (const char* range : {"expect.search = false", "sweep.where = 'eps >= 1e-6'"})
    EXPECT_EQ(explored(beyond, range).finding.kind, Found::supported) << range;
  const detail::Evidence capped = explored(beyond, "expect.max_N = 256");
  EXPECT_EQ(capped.finding.kind, Found::growth);
  for (const detail::Tried& tried : capped.cases) EXPECT_LE(tried.of.at.N, 256);
}

}  // namespace
}  // namespace layercheck::fixtures
