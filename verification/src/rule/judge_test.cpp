#include "checks/checks.hpp"
#include "layercheck/gtest.hpp"
#include "layercheck/selftest.hpp"
#include "layercheck/solve.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

detail::Judgement judged(const std::function<double(double)>& error, const char* rate,
                         const std::vector<std::size_t>& sizes = {128, 256, 512, 1024, 2048},
                         double printing = 0) {
  std::vector<detail::Sample> samples;
  for (const std::size_t N : sizes)
    samples.push_back({N, error(double(N)), printing, double(N * N) * 1e-16, 1});
  return detail::judge(samples, rate != nullptr ? std::optional(parse_formula(rate)) : std::nullopt,
                       true);
}

TEST(DecisionRule, TellsSupportedFromRefutedAndInconclusive) {
  using Cause = detail::Judgement::Cause;
  const auto rising = [](double N) { return 7 * std::log(N) / N * (1 - 4 * std::log(N) / N); };
  EXPECT_EQ(judged(rising, "ln(N)/N").verdict, Verdict::pass);
  EXPECT_EQ(judged(rising, nullptr).verdict, Verdict::pass);
  EXPECT_EQ(judged(rising, "1/N").verdict, Verdict::fail);
  EXPECT_EQ(judged([](double N) { return 1 / N; }, "N^-1.2").verdict, Verdict::fail);
  EXPECT_EQ(judged([](double) { return 0.4; }, nullptr).verdict, Verdict::fail);
  EXPECT_EQ(judged([](double) { return std::nan(""); }, nullptr).verdict, Verdict::fail);
  EXPECT_NE(judged([](double N) { return 1 / N + 2e-4; }, "1/N").verdict, Verdict::pass);
  EXPECT_NE(judged([](double N) { return 1 / N + 1e-3; }, nullptr).verdict, Verdict::pass);
  EXPECT_NE(judged([](double N) { return 1 / std::log(N); }, nullptr).verdict, Verdict::pass);
  EXPECT_EQ(judged(rising, "ln(N)/N", {128, 256}).cause, Cause::too_few_N);
  EXPECT_EQ(judged(rising, "ln(N)/N", {16, 32, 64}).cause, Cause::not_asymptotic);
  EXPECT_EQ(judged(rising, "ln(N)/N", {128, 256, 512, 1024}, 1e-2).cause, Cause::digits);
  EXPECT_EQ(judged([](double N) { return 1 / (N * N) + 1e-17 * N * N; }, "N^-2",
                   {1U << 11, 1U << 13, 1U << 15, 1U << 17})
                .cause,
            Cause::rounding);
}

TEST(DecisionRule, PrintsNoNegativeZero) {
  EXPECT_THAT(judged([](double N) { return 0.4 - 0.01 / N; }, nullptr).reason,
              HasSubstr("of order 0.00"));
}

}  // namespace
}  // namespace layercheck::fixtures
