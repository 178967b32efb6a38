#include "fixtures.hpp"
#include "layercheck/detail/interval.hpp"
#include "layercheck/problem.hpp"

namespace layercheck::fixtures {
namespace {

TEST(System, ReadsTermsOnEitherSideInAnyGrouping) {
  const System s = system_of({"x*(v - 2w') = 3 - ((1 + x)*w')'", "v''(x) = w(x)/4"},
                             {"v(2) = 1", "w'(-1) = w(-1)", "0 = w(2)", "v(-1) = 7"});
  EXPECT_EQ(s.unknowns, (Texts{"w", "v"}));
  EXPECT_EQ(value_of(s.left), -1);
  EXPECT_EQ(at(s.diffusion[0], 5), 6);
  EXPECT_EQ(at(s.convection[0][0], 5), -9);
  EXPECT_EQ(at(s.reaction[0][1], 5), 5);
  EXPECT_EQ(at(s.reaction[1][0], 5), -0.25);
  EXPECT_EQ(at(s.forcing[0], 5), 3);
  EXPECT_EQ(value_of(s.at_left[0].value[0]), -1);
  EXPECT_EQ(value_of(s.at_left[1].data), 7);
}

TEST(System, NamesEachKindOfMistake) {
  const Texts ends{"u(0) = 0", "u(1) = 0"};
  const std::vector<std::tuple<std::string, Texts, std::string>> cases{
      {"u'' + u*u' = 0", ends, "nonlinear"},
      {"u'' = sin(u)", ends, "nonlinear"},
      {"esp*u'' = 1", ends, "Did you mean \"eps\""},
      {"eps(1 + x)*u'' = 1", ends, "Write eps*(...)"},
      {"u' = 1", ends, "no second derivative"},
      {"eps*u_xx + u' = 1", ends, "with primes"},
      {"u''(t) = 1", ends, "always x"},
      {"((2 + sign(x - 0.5))*u')' = 1", ends, "differentiates a jump"},
      {"u'' = 1", {"u(0) = u(1) = 0"}, "as two strings"},
      {"u'' + u(x - 1) = 1", ends, "at x only"},
      {"u'' + v' = 1", ends, "no equation of its own"},
      {"u'' = 1", {"u(0) = 0"}, "missing boundary condition"},
      {"u'' = 1", {"u(0) = 0", "u'(0) = 0", "u(1) = 0"}, "too many"},
      {"u'' = 1", {"u(0) = u(1)", "u(1) = 0"}, "two points"},
      {"(eps - 1)*u'' = 1", ends, "is zero"},
      {"(x - 0.5)*u'' = 1", ends, "changes sign"},
      {"u'' = 1/(x - 0.25)", ends, "pole or is undefined at x = 0.25"}};
  for (const auto& c : cases) {
    EXPECT_THAT(refusal([&] {
                  validate(system_of({std::get<0>(c)}, std::get<1>(c), {{"eps", "1"}}));
                }),
                HasSubstr(std::get<2>(c)));
  }
}

}  // namespace
}  // namespace layercheck::fixtures
