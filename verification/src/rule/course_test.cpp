#include "course.hpp"

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <functional>
#include <random>

namespace layercheck::detail {
namespace {

using Goes = Course::Kind;
using Shape = std::function<double(double)>;

Course course_over(int first, int last, int stride, const Shape& ratio, double doubt = 0) {
  std::vector<Reading> readings;
  for (int depth = first; depth <= last; depth += stride)
    readings.push_back({double(depth), ratio(depth), doubt * ratio(depth)});
  return classify(readings);
}
/// Of a function of N, from 2^first to 2^last.
Goes in_N(const Shape& ratio, int first = 7, int last = 13) {
  return course_over(first, last, 1, [&](double depth) { return ratio(std::exp2(depth)); }).kind;
}
/// Of a function of the depth k, for widths 2^-k.
Goes as_layers_thin(const Shape& ratio) { return course_over(12, 52, 4, ratio).kind; }

/// An error on a Shishkin mesh over its leading term.
double next_term(double N) { return 1 / (1 + 4 * std::log(N) / N); }

TEST(Rule, AcceptsEveryWayOfLevellingOff) {
  EXPECT_EQ(in_N([](double) { return 3; }), Goes::bounded);
  EXPECT_EQ(in_N(next_term), Goes::bounded);
  EXPECT_EQ(in_N([](double N) { return 1 - 2 / std::log(N); }), Goes::bounded);
  EXPECT_EQ(in_N([](double N) { return 1 + 9 / std::log(N); }), Goes::bounded);
  EXPECT_EQ(in_N([](double N) { return 1 / N; }), Goes::bounded);
  EXPECT_EQ(as_layers_thin([](double k) { return 1 - 10 * std::exp2(-k / 3); }), Goes::bounded);
  EXPECT_EQ(as_layers_thin([](double k) { return 5 - 20 / k; }), Goes::bounded);
  EXPECT_EQ(as_layers_thin([](double k) { return 1.15 + 0.15 * std::sin(2.3 * k); }),
            Goes::bounded);
}

TEST(Rule, TellsAMaximumThatChangesItsCellFromALogarithm) {
  // Five points on a Shishkin mesh, for -eps (u_xx + u_yy) + u = 1.
  const std::array constants{5.66, 6.80, 7.639, 8.279, 8.944};
  const Course moving =
      course_over(4, 8, 1, [&](double k) { return constants.at(std::size_t(k) - 4); });
  EXPECT_TRUE(moving.kind == Goes::unclear && moving.is_slight && moving.fades);
  EXPECT_FALSE(
      course_over(4, 8, 1, [](double k) { return k * next_term(std::exp2(k)); }).is_slight);
  EXPECT_FALSE(course_over(4, 8, 1, [](double k) { return 5 + k; }).fades);
  EXPECT_FALSE(course_over(4, 8, 1, [](double k) { return 500 + std::exp2(k) / 8; }).fades);
}

TEST(Rule, RefutesTheRootOfALogarithmAndAllThatGrowsFaster) {
  for (const double count : {0.5, 1.0, 2.0})
    EXPECT_EQ(in_N([=](double N) { return std::pow(std::log(N), count) * next_term(N); }, 7, 14),
              Goes::unbounded)
        << count;
  EXPECT_EQ(in_N([](double N) { return std::pow(N, 0.05); }), Goes::unbounded);
  EXPECT_EQ(in_N([](double N) { return 1 + N / 2000; }), Goes::unbounded);
  EXPECT_EQ(as_layers_thin([](double k) { return std::sqrt(k); }), Goes::unbounded);
  EXPECT_EQ(as_layers_thin([](double k) { return 1 + std::exp2((k - 45) / 2); }), Goes::unbounded);
}

TEST(Rule, FindsALogarithmOfTheWidthThatIsATenthOfTheRatio) {
  EXPECT_EQ(as_layers_thin([](double k) { return 0.9 + 0.1 * k / 52; }), Goes::unbounded);
  EXPECT_EQ(as_layers_thin([](double k) { return 0.95 + 0.05 * k / 52; }), Goes::unclear);
  EXPECT_EQ(as_layers_thin([](double k) { return 0.98 + 0.02 * k / 52; }), Goes::bounded);
}

TEST(Rule, TellsAPowerFromLogarithms) {
  EXPECT_TRUE(course_over(7, 13, 1, [](double k) { return std::exp2(k / 8); }).is_power);
  EXPECT_FALSE(course_over(7, 13, 1, [](double k) { return k * k; }).is_power);
}

TEST(Rule, IsNeverWrongWithNUpTo256) {
  for (const double size : {0.5, 1.0, 2.0, 4.0, 8.0, 16.0}) {
    const auto transient = [=](double N) { return 1 / (1 + size * std::log(N) / N); };
    EXPECT_NE(in_N(transient, 4, 8), Goes::unbounded) << size;
    for (const double count : {0.5, 1.0})
      EXPECT_NE(in_N([&](double N) { return std::pow(std::log(N), count) * transient(N); }, 4, 8),
                Goes::bounded)
          << size;
  }
  EXPECT_EQ(in_N(next_term, 4, 8), Goes::bounded);
  EXPECT_EQ(in_N([](double N) { return std::log(N) * next_term(N); }, 4, 8), Goes::unbounded);
}

TEST(Rule, LeavesOpenWhatItCannotTell) {
  EXPECT_EQ(as_layers_thin([](double k) { return k > 50 ? 3 : 1; }), Goes::unclear);
  EXPECT_EQ(as_layers_thin([](double k) { return k > 50 ? std::nan("") : 1; }), Goes::unclear);
  EXPECT_EQ(in_N([](double N) { return std::pow(std::log(N), 0.2); }), Goes::unclear);
  EXPECT_EQ(in_N([](double N) { return N > 5000 ? 1 : N; }), Goes::unclear);  // one lucky step
  EXPECT_EQ(in_N([](double) { return 1; }, 7, 8), Goes::too_short);
  EXPECT_EQ(course_over(
                7, 13, 1, [](double) { return 1; }, 0.6)
                .kind,
            Goes::too_short);
}

TEST(Rule, TakesARatioThatSinksBelowItsDoubtForBounded) {
  const std::vector<Reading> sinking{{7, 1, 0}, {8, 0, 0.1}};
  const std::vector<Reading> hidden{{7, 1, 0}, {8, 0, 2}};
  EXPECT_EQ(classify(sinking).kind, Goes::bounded);
  EXPECT_EQ(classify(hidden).kind, Goes::too_short);
}

TEST(Rule, LetsNoDoubtfulReadingBlurThoseBeforeIt) {
  const auto course = [](double last) {
    std::vector<Reading> readings;
    for (int depth = 7; depth <= 13; ++depth)
      readings.push_back({double(depth), 1 - 2.0 / depth, 0});
    readings.push_back({14, last, 3e-3});
    return classify(readings).kind;
  };
  EXPECT_EQ(course(1 - 2.0 / 14), Goes::bounded);
  EXPECT_EQ(course(1), Goes::unclear);
}

// The scatter is stated, as the search measures it as the layers thin.
TEST(Rule, SeldomMistakesAWobblingLogarithmForAConstantOrTheReverse) {
  std::mt19937_64 engine(1);  // NOLINT(cert-msc51-cpp)
  int wrong = 0;
  int right = 0;
  for (int draw = 0; draw < 400; ++draw) {
    const bool grows = draw % 2 == 0;
    std::vector<Reading> readings;
    for (int depth = 7; depth <= 16; ++depth) {
      const double wobble = 1 + 0.2 * (double(engine() % 1000) / 1000 - 0.5);
      const double value = (grows ? depth : 1) * wobble;
      readings.push_back({double(depth), value, 0.06 * value});
    }
    const Goes kind = classify(readings).kind;
    wrong += int(kind == (grows ? Goes::bounded : Goes::unbounded));
    right += int(kind == (grows ? Goes::unbounded : Goes::bounded));
  }
  EXPECT_EQ(wrong, 0);
  EXPECT_GT(right, 300);
}

}  // namespace
}  // namespace layercheck::detail
