#include "second_limit.hpp"

#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

using Kind = detail::Growth::Kind;

/// For widths 2^-k, k = 17, 22, ..., 52.
Kind growth(const std::function<double(double)>& error, double noise = 0) {
  std::vector<double> errors;
  for (int k = 17; k <= 52; k += 5) errors.push_back(error(k));
  return detail::judge_growth(errors, std::vector(errors.size(), noise), 52, 5).kind;
}

TEST(SecondLimit, AcceptsEveryWayOfLevellingOff) {
  EXPECT_EQ(growth([](double) { return 0.01; }), Kind::levelled);
  EXPECT_EQ(growth([](double k) { return 1 - 30 * std::exp2(-k / 3); }), Kind::levelled);
  EXPECT_EQ(growth([](double k) { return 1 - 5 * std::log(k) / k; }), Kind::levelled);
  EXPECT_EQ(growth([](double k) { return 1 / k; }), Kind::levelled);
  EXPECT_EQ(growth([](double k) { return 1.15 + 0.15 * std::sin(2.3 * k); }), Kind::levelled);
}

TEST(SecondLimit, TellsALogarithmFromAPower) {
  EXPECT_EQ(growth([](double k) { return k; }), Kind::logarithm);
  EXPECT_EQ(growth([](double k) { return k * k; }), Kind::logarithm);
  EXPECT_EQ(growth([](double k) { return std::sqrt(k); }), Kind::logarithm);
  EXPECT_EQ(growth([](double k) { return std::log(k); }), Kind::logarithm);
  EXPECT_EQ(growth([](double k) { return 1 + std::exp2((k - 45) / 2); }), Kind::power);
}

TEST(SecondLimit, FindsALogarithmFromThreePercentOfTheError) {
  EXPECT_EQ(growth([](double k) { return 1 + 0.035 * k / 52; }), Kind::logarithm);
  EXPECT_EQ(growth([](double k) { return 1 + 0.025 * k / 52; }), Kind::levelled);
}

TEST(SecondLimit, LeavesOpenWhatItCannotTell) {
  EXPECT_EQ(growth([](double k) { return k > 50 ? 3 : 1; }), Kind::unclear);
  EXPECT_EQ(growth([](double k) { return k * (1 + 0.1 * std::sin(2.3 * k)); }), Kind::unclear);
  EXPECT_EQ(growth([](double) { return std::nan(""); }), Kind::unclear);
  EXPECT_EQ(detail::judge_growth({1, 1, 1}, {0, 0, 0}, 52, 5).kind, Kind::too_short);
}

}  // namespace
}  // namespace layercheck::fixtures
