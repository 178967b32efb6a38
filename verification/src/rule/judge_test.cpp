#include "judge.hpp"

#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

using Cause = detail::Judgement::Cause;
using Errors = std::function<double(double)>;

std::vector<detail::Sample> sampled(const Errors& error,
                                    const std::vector<std::size_t>& sizes = {128, 256, 512, 1024,
                                                                             2048},
                                    double printing = 0) {
  std::vector<detail::Sample> samples;
  samples.reserve(sizes.size());
  for (const std::size_t N : sizes)
    samples.push_back({N, error(double(N)), printing, double(N * N) * 1e-16, 1});
  return samples;
}

detail::Judgement judged(const Errors& error, const char* rate,
                         const std::vector<std::size_t>& sizes = {128, 256, 512, 1024, 2048},
                         double printing = 0) {
  return detail::judge(sampled(error, sizes, printing),
                       rate != nullptr ? std::optional(parse_formula(rate)) : std::nullopt, true);
}

Errors of_order(double order, double factor = 1) {
  return [=](double N) { return factor * std::pow(N, -order); };
}

TEST(DecisionRule, TellsSupportedFromRefutedAndInconclusive) {
  const auto rising = [](double N) { return 7 * std::log(N) / N * (1 - 4 * std::log(N) / N); };
  EXPECT_EQ(judged(rising, "ln(N)/N").verdict, Verdict::pass);
  EXPECT_EQ(judged(rising, nullptr).verdict, Verdict::pass);
  EXPECT_EQ(judged(rising, "1/N").verdict, Verdict::fail);
  EXPECT_EQ(judged([](double N) { return 1 / N; }, "N^-1.2").verdict, Verdict::fail);
  EXPECT_EQ(judged([](double) { return 0.4; }, nullptr).verdict, Verdict::fail);
  EXPECT_EQ(judged([](double) { return std::nan(""); }, nullptr).verdict, Verdict::fail);
  EXPECT_EQ(judged([](double N) { return 1 / N + 2e-4; }, "1/N").verdict, Verdict::fail);
  EXPECT_EQ(judged([](double N) { return 1 / N + 1e-3; }, nullptr).verdict, Verdict::inconclusive);
  EXPECT_EQ(judged([](double N) { return 1 / std::log(N); }, nullptr).verdict,
            Verdict::inconclusive);
  EXPECT_EQ(judged(rising, "ln(N)/N", {128, 256}).cause, Cause::too_few_N);
  EXPECT_EQ(judged(rising, "ln(N)/N", {16, 32, 64}).cause, Cause::not_asymptotic);
  EXPECT_EQ(judged(rising, "ln(N)/N", {128, 256, 512, 1024}, 1e-2).cause, Cause::digits);
  EXPECT_EQ(judged([](double N) { return 1 / (N * N) + 1e-17 * N * N; }, "N^-2",
                   {1U << 11, 1U << 13, 1U << 15, 1U << 17})
                .cause,
            Cause::rounding);
}

// From N = 1024 to 2048 a missing logarithm costs 0.1375 of an order.
TEST(DecisionRule, PassesBelowHalfALogarithmAndFailsFromFourFifths) {
  EXPECT_EQ(judged(of_order(1 - 0.065), "1/N").verdict, Verdict::pass);
  EXPECT_EQ(judged(of_order(1 - 0.072), "1/N").verdict, Verdict::inconclusive);
  EXPECT_EQ(judged(of_order(1 - 0.118), "1/N").verdict, Verdict::inconclusive);
  EXPECT_EQ(judged(of_order(1 - 0.125), "1/N").verdict, Verdict::fail);
}

TEST(DecisionRule, WithoutARateWantsAnOrderOfAFifth) {
  EXPECT_EQ(judged(of_order(0.21, 0.1), nullptr).verdict, Verdict::pass);
  EXPECT_EQ(judged(of_order(0.19, 0.1), nullptr).verdict, Verdict::inconclusive);
  EXPECT_EQ(judged(of_order(0.11, 0.1), nullptr).verdict, Verdict::inconclusive);
  EXPECT_EQ(judged(of_order(0.09, 0.1), nullptr).verdict, Verdict::fail);
}

TEST(DecisionRule, NeverPassesAnErrorOfTheSizeOfTheSolution) {
  EXPECT_EQ(judged(of_order(1, 0.24 * 2048), "1/N").verdict, Verdict::pass);
  EXPECT_EQ(judged(of_order(1, 0.26 * 2048), "1/N").verdict, Verdict::inconclusive);
  EXPECT_EQ(judged([](double) { return 0.13; }, "1/N", {16, 32, 64}).verdict, Verdict::fail);
}

TEST(DecisionRule, DoesNotPassOnOneLuckyStep) {
  EXPECT_EQ(judged([](double N) { return (N > 2000 ? 0.25 : 1) * std::log(N) / N; }, "1/N").verdict,
            Verdict::inconclusive);
}

TEST(DecisionRule, AsksForAnNAtWhichItThenPasses) {
  EXPECT_THAT(judged(of_order(1, 1e5), "1/N").reason, HasSubstr("Extend N to 1048576"));
  EXPECT_EQ(judged(of_order(1, 1e5), "1/N", {1U << 18, 1U << 19, 1U << 20}).verdict, Verdict::pass);
}

TEST(DecisionRule, JudgesAnIrregularErrorOnAverage) {
  const auto wobbling = [](double order) -> Errors {
    return [order](double N) { return std::pow(N, -order) * (std::ilogb(N) % 2 == 0 ? 0.8 : 1.2); };
  };
  EXPECT_EQ(judged(wobbling(1), nullptr).verdict, Verdict::pass);
  EXPECT_EQ(judged(wobbling(1), "N^-2").verdict, Verdict::fail);
}

TEST(DecisionRule, FollowsAHighOrderDownToTheAccuracyOfTheReference) {
  const auto floored = [](double order) -> Errors {
    return [order](double N) { return 1e-6 * std::pow(N / 128, -order) + 3e-11; };
  };
  EXPECT_EQ(judged(floored(6), "N^-6").verdict, Verdict::pass);
  EXPECT_EQ(judged(floored(4), "N^-6").verdict, Verdict::fail);
}

TEST(DecisionRule, AsksWhetherASmallSteadyErrorIsATolerance) {
  EXPECT_EQ(judged([](double) { return 0.9e-4; }, nullptr).cause, Cause::tolerance);
  EXPECT_EQ(judged([](double) { return 1.1e-4; }, nullptr).verdict, Verdict::fail);
  EXPECT_EQ(judged([](double) { return 0.9e-4; }, "1/N").verdict, Verdict::fail);
}

TEST(DecisionRule, LetsOnlyASizeableAndRegularPartRefute) {
  const Formula rate = parse_formula("N^-2");
  const auto slow = sampled(of_order(1));
  EXPECT_EQ(detail::judge_part(slow, rate, slow.back().error / 0.021).verdict, Verdict::fail);
  EXPECT_EQ(detail::judge_part(slow, rate, slow.back().error / 0.019).verdict,
            Verdict::inconclusive);
  EXPECT_EQ(detail::judge_part(slow, rate, slow.back().error / 0.004).verdict,
            Verdict::not_applicable);
  // This one changes sign near N = 270, and then looks slow while it recovers.
  const auto crossing = sampled([](double N) { return std::abs(1 / (N * N) - 270 / (N * N * N)); });
  EXPECT_EQ(detail::judge_part(crossing, rate, crossing.back().error).verdict,
            Verdict::inconclusive);
}

TEST(DecisionRule, RefutesByTheTailOfALayer) {
  const Formula rate = parse_formula("(ln(N)/N)^2");
  EXPECT_EQ(detail::judge_tail(sampled(of_order(1.7)), rate).verdict, Verdict::fail);
  EXPECT_EQ(detail::judge_tail(sampled(of_order(1.7, 0.01)), rate).verdict, Verdict::fail);
  EXPECT_EQ(detail::judge_tail(sampled(of_order(1.9, 10)), rate).verdict, Verdict::pass);
  EXPECT_EQ(detail::judge_tail(sampled(of_order(0, 1e-7)), rate).verdict, Verdict::not_applicable);
}

TEST(DecisionRule, PrintsNoNegativeZero) {
  EXPECT_THAT(judged([](double N) { return 0.4 - 0.01 / N; }, nullptr).reason,
              HasSubstr("of order 0.00"));
}

}  // namespace
}  // namespace layercheck::fixtures
