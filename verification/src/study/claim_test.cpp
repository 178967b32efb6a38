#include "claim.hpp"

#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

using detail::Inequality;

Study claiming(const std::string& lines, bool in_time = false) {
  const std::string heat = R"-(equations = ["u_t - eps*u_xx = 1"]
boundary = ["u(0, t) = 0", "u(1, t) = 0"]
initial = ["u(x, 0) = 0"]
time.end = 1
sweep.eps = [0.01]
)-";
  return parse_study((in_time ? heat : scalar_study()) + "[[claim]]\n" + lines);
}

double with_x_and_eps(const Formula& f, int x, int eps) {
  return value_of(substitute(f, {{"x", x}, {"eps", eps}}));
}

TEST(ClaimText, IsSolvedForItsConstant) {
  // 3 x - 1 <= C (eps + 1), and then C (eps + 1) <= 3 x - 1.
  const Inequality upper = claiming("bound = '3*x - C*eps <= 1 + C'").claims[0]->inequalities.at(0);
  EXPECT_EQ(upper.constant, Inequality::Constant::upper);
  EXPECT_EQ(with_x_and_eps(upper.numerator, 2, 7), 5);
  EXPECT_EQ(with_x_and_eps(upper.denominator, 2, 7), 8);
  const Inequality lower = claiming("bound = '3*x - C*eps >= 1 + C'").claims[0]->inequalities.at(0);
  EXPECT_EQ(lower.constant, Inequality::Constant::lower);
  EXPECT_EQ(with_x_and_eps(lower.numerator, 2, 7), 8);
  EXPECT_EQ(with_x_and_eps(lower.denominator, 2, 7), 5);
}

TEST(ClaimText, DifferentiatesThroughItsFields) {
  const Study study = claiming(R"(bound = "(x*u^2)' <= C")");
  Bindings values{{"x", 2}};
  for (const detail::Symbol& symbol : study.claims[0]->symbols) {
    if (symbol.kind == detail::Symbol::Kind::field) values[symbol.name] = symbol.order == 0 ? 3 : 5;
  }
  // u^2 + 2 x u u', with x = 2, u = 3 and u' = 5.
  EXPECT_EQ(value_of(substitute(study.claims[0]->inequalities.at(0).numerator, values)), 69);
}

TEST(ClaimText, KnowsWhatItNeeds) {
  EXPECT_FALSE(claiming("bound = 'abs(u) <= C'").claims[0]->uses_N());
  EXPECT_TRUE(claiming("bound = 'abs(u) <= C*N'").claims[0]->uses_N());
  EXPECT_FALSE(claiming("bound = 'abs(u) <= C*M'", true).claims[0]->needs_solver());
  EXPECT_TRUE(claiming("bound = 'abs(error(u)) <= C'").claims[0]->needs_solver());
}

TEST(ClaimText, GivesItsRangeOfTimesToANormOverTime) {
  const Study study = claiming("bound = 'norm_l2(u, t) <= C'\nwhere = 't > 0.5 and x < 0.1'", true);
  EXPECT_EQ(study.claims[0]->during.size(), 1);
  EXPECT_EQ(study.claims[0]->where.alternatives.at(0).size(), 1);
  EXPECT_TRUE(claiming("bound = 'u <= C'\nwhere = 't > 0.5'", true).claims[0]->during.empty());
}

TEST(ClaimText, IsRefusedWithItsCause) {
  for (const auto& [bound, cause] : {std::pair{"u <= exp(C)", "C is not a plain factor"},
                                     {"u = 1", "must be an inequality"},
                                     {"u(2*x) <= C", "this point is not fixed"},
                                     {"norm_l2(C*u) <= 1", "C stands inside"},
                                     {"u <= C*M", "\"M\""}}) {
    EXPECT_THAT([text = std::string(bound)] { claiming("bound = '" + text + "'"); },
                testing::ThrowsMessage<InputError>(testing::HasSubstr(cause)));
  }
}

}  // namespace
}  // namespace layercheck::fixtures
