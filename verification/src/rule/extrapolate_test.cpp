#include "extrapolate.hpp"

#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

using detail::Limit;

Limit limit_of(const std::function<double(double)>& error, double floor = 0) {
  std::vector<detail::Vector> errors;
  for (const double N : {128, 256, 512, 1024, 2048}) errors.push_back({error(N), -2 * error(N)});
  return detail::extrapolate(errors, floor);
}

TEST(Extrapolation, FindsAnOffsetFarBelowTheError) {
  const Limit limit = limit_of([](double N) { return 1e-4 + 2 / N; });
  ASSERT_EQ(limit.kind, Limit::Kind::offset);
  EXPECT_NEAR(limit.error[0], 1e-4, 1e-15);  // exact for one power of N
  EXPECT_EQ(limit_of([](double N) { return 1e-4 + 2 / N; }, 3e-4).kind, Limit::Kind::zero);
}

TEST(Extrapolation, TakesNoLogarithmForAnOffset) {
  for (const double power : {1.0, 2.0})
    EXPECT_EQ(limit_of([=](double N) { return std::pow(std::log(N) / N, power); }).kind,
              Limit::Kind::zero);
  EXPECT_EQ(limit_of([](double) { return std::nan(""); }).kind, Limit::Kind::irregular);
}

}  // namespace
}  // namespace layercheck::fixtures
