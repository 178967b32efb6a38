#include "ratio.hpp"

#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

// u = exp(-100 x), to within exp(-100).
constexpr const char* pure_layer = R"-(equations = ["eps*u'' + u' = 0"]
boundary = ["u(0) = 1", "u(1) = 0"]
sweep = { eps = [0.01], N = [100] }
method.mesh = "uniform"
)-";

constexpr const char* fading_sine = R"-(equations = ["u_t - u_xx/pi^2 = 0"]
boundary = ["u(0, t) = 0", "u(1, t) = 0"]
initial = ["u(x, 0) = sin(pi*x)"]
time.end = 2
exact.u = "exp(-t)*sin(pi*x)"
)-";

detail::Observation observed_claim(const char* problem, const std::string& bound,
                                   const std::string& where = "") {
  const Study study = parse_study(problem + ("[[claim]]\nbound = \"" + bound + "\"\n") +
                                  (where.empty() ? "" : "where = '" + where + "'"));
  const detail::Ratio ratio(*study.claims[0], study.claims[0]->inequalities.at(0));
  detail::Fields fields(study);
  const Subject subject = built_in_subject();
  return detail::observable_of(ratio, fields, subject, 0)
      .observe({study.rows[0], study.resolution(study.N[0]), true});
}

/// The least C, over its true value.
double share_of(double constant, const detail::Observation& found) {
  return found.peak() != nullptr ? found.peak()->value / constant : std::nan("");
}

constexpr double climbed_within = 2e-4;  // a climb stops where its bracket is that flat
constexpr double sampled_within = 1e-5;  // the accuracy that a scene aims at

TEST(ClaimRatio, IsTheSupremumOverX) {
  EXPECT_NEAR(share_of(1, observed_claim(pure_layer, "abs(u') <= C/eps")), 1, sampled_within);
  EXPECT_NEAR(share_of(std::exp(-1), observed_claim(pure_layer, "x*u <= C*eps")), 1,
              climbed_within);
  EXPECT_NEAR(share_of(std::exp(-2), observed_claim(pure_layer, "u <= C", "x >= 2*eps")), 1,
              sampled_within);
}

TEST(ClaimRatio, HasNormsAndValuesAtPoints) {
  for (const auto& [bound, constant] : {std::pair{"norm_l1(u) <= C", 0.01},
                                        {"norm_l2(u) <= C", std::sqrt(0.005)},
                                        {"u(3*eps) <= C", std::exp(-3)}})
    EXPECT_NEAR(share_of(constant, observed_claim(pure_layer, bound)), 1, sampled_within) << bound;
  EXPECT_NEAR(share_of(0.04 * std::exp(-2), observed_claim(pure_layer, "norm_max(x^2*u) <= C*eps")),
              1, climbed_within);
}

TEST(ClaimRatio, OfAnErrorIsTakenAtTheNodes) {
  // With h = eps, upwind gives 2^-j at node j. That is furthest from exp(-j) at j = 1.
  EXPECT_NEAR(share_of(0.5 - std::exp(-1), observed_claim(pure_layer, "abs(error(u)) <= C")), 1,
              sampled_within);
}

TEST(ClaimRatio, ShowsABrokenBoundAndAPole) {
  EXPECT_EQ(observed_claim(pure_layer, "x*u <= 0.37*eps").violation, "");
  EXPECT_NE(observed_claim(pure_layer, "x*u <= 0.36*eps").violation, "");
  EXPECT_EQ(observed_claim(pure_layer, "1 <= C*abs(x - 1.3)").unbounded, "");
  EXPECT_NE(observed_claim(pure_layer, "1 <= C*abs(x - 0.3)").unbounded, "");
}

TEST(ClaimRatio, IsTheSupremumOverTimeToo) {
  const detail::Observation found = observed_claim(fading_sine, "t*abs(u_t) <= C");
  ASSERT_NEAR(share_of(std::exp(-1), found), 1, climbed_within);
  EXPECT_EQ(found.peak()->time, 1);
}

TEST(ClaimRatio, HasNormsOverTheTimesThatWhereAdmits) {
  EXPECT_NEAR(share_of(std::sqrt((1 - std::exp(-4)) / 2),
                       observed_claim(fading_sine, "norm_l2(u, t) <= C")),
              1, climbed_within);
  EXPECT_NEAR(share_of(std::exp(-0.3) - std::exp(-2),
                       observed_claim(fading_sine, "norm_l1(u, t) <= C", "t >= 0.3")),
              1, climbed_within);
}

}  // namespace
}  // namespace layercheck::fixtures
