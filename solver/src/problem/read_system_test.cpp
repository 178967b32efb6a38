#include "fixtures.hpp"
#include "layercheck/internal/interval.hpp"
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
      {"u''*u'' = 1", ends, "nonlinear in a second derivative"},
      {"u = sin(u'')", ends, "nonlinear in a second derivative"},
      {"esp*u'' = 1", ends, "Did you mean \"eps\""},
      {"eps(x)*u'' = 1", ends, "Write eps*(...)"},
      {"u' = 1", ends, "too many conditions"},
      {"eps*d2u + u' = 1", ends, "with primes"},
      {"u''(t) = 1", ends, "add variable = "},
      {"u'' + ((2 + sign(x - 0.5))*u)' = 1", ends, "differentiates a jump"},
      {"u'' + (x*u(x - 1))' = 1", ends, "differentiates a shift"},
      {"u'' + u*dirac(x - 0.5) = 1", ends, "not a plain term of the forcing"},
      {"u'' + u(x - 1)*dirac(x - 0.5) = 1", ends, "not a plain term of the forcing"},
      {"u(x - 1)*u'' = 1", ends, "in the factor of the highest derivative"},
      {"u''(x - 1) + u'' = 1", ends, "cannot be shifted"},
      {"u'' + dirac(x - 0.5)*u = 1", ends, "not a plain term"},
      {"u'' = dirac(2*x - 1)", ends, "needs a fixed place"},
      {"u'' = piecewise(x < 0.5, x < 0.7, 1)", ends, "do not alternate"},
      {"((2 + sign(x - 0.5))*u')' + (2 + sign(x - 0.3))*u'' = 1", ends, "what is continuous"},
      {"(2 + sign(x - 0.5))*((2 + sign(x - 0.5))*u')' = 1", ends, "what is continuous"},
      {"((2 + sign(x - 0.5))*(1 + u'^2)*u')' = 1", ends, "what is continuous"},
      {"piecewise(x < 0.2, u'', ((2 + sign(x - 0.5))*u')') = 1", ends, "inside piecewise"},
      {"(2 + sign(x - 0.5))*u'' = dirac(x - 0.5)", ends, "lies on a jump"},
      {"(1 + u'^2)*u'' = dirac(x - 0.5)", ends, "holds a first derivative"},
      {"u'' = cosx", ends, "cos(x)"},
      {"u'' = H(x - 0.5)", ends, "heaviside"},
      {"u'' = 1", {"u(1) = 0", "u(1 + 1e-18) = 0"}, "round to the double"},
      {"u'' = u = 1", ends, "Only conditions may be chained"},
      {"u'' + u(x - 1) = 1", ends, "history are missing"},
      {"u'' + v' = 1", ends, "no equation of its own"},
      {"u'' = 1", {"u(0) = 0"}, "missing boundary condition"},
      {"u'' = 1", {"u(0) = 0", "u'(0) = 0", "u(1) = 0"}, "too many"},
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

std::string as_typed(const System& system) {
  std::string text;
  for (const auto& sides : {equation_sides(system), boundary_sides(system)}) {
    for (const auto& [left, right] : sides)
      text += to_string(left) + " = " + to_string(right) + "; ";
  }
  return text;
}

TEST(ReadSystem, TakesSubscriptsAndChainedConditions) {
  const std::string plain = as_typed(system_of({"(x*u')' + u'' = u'"}, {"u(0) = 2", "u'(1) = 2"}));
  EXPECT_EQ(as_typed(system_of({"(x*u_x)_x + u_xx = u_x"}, {"u(0) = u_x(1) = 2"})), plain);
  EXPECT_EQ(as_typed(system_of({"(x*u_{x})_{x} + u_{xx} = u'"}, {"2 = u(0) = u'(1)"})), plain);
}

TEST(ReadSystem, FindsTheUnknownsInEverySpelling) {
  const std::string plain = as_typed(system_of({"u'' + u*u' = u*(1 - u)"}, {"u(0) = u'(1) = 0"}));
  for (const char* text : {"u^{(2)} + u u^{(1)} = u(1 - u)", "d^2u/dx^2 + u du/dx = u(1 - u)",
                           "(u)_xx + u*(u)_x = u(1 - u)"}) {
    EXPECT_EQ(as_typed(system_of({text}, {"u(0) = du/dx(1) = 0"})), plain) << text;
  }
  EXPECT_EQ(system_of({"e'' + e^{(1)} = 1"}, {"e(0) = e(1) = 0"}).convection[0][0].text(), "1");
}

TEST(ReadSystem, DropsATermThatCancels) {
  EXPECT_TRUE(
      system_of({"(u'' + u')/e^x = u'/e^x"}, {"u(0) = u(1) = 0"}).convection[0][0].is_zero());
}

TEST(ReadSystem, DifferentiatesABracketInTime) {
  const Scope scope{{}, {}, "x", true};
  const std::vector<Typed> ends{{"u(0, t) = u(1, t) = 0"}};
  const System system = read_system({{"((1 + t^2) u)_t = u_xx"}}, ends, scope);
  EXPECT_EQ(value_of(substitute(system.inertia[0], {{"t", 3}})), 10);
  EXPECT_EQ(value_of(substitute(system.reaction[0][0], {{"t", 3}})), 6);
  EXPECT_THAT(refusal([&] { read_system({{"((2 + sign(t - 1)) u)_t = u_xx"}}, ends, scope); }),
              HasSubstr("jump in time"));
}

TEST(ReadSystem, TakesTwoSpellingsOfOneEndAndAnEndNextToAWholeNumber) {
  EXPECT_EQ(value_of(system_of({"u'' = 1"}, {"u(0) = 0", "u(pi) + u'(4*atan(1)) = 0"}).right),
            std::acos(-1.0));
  EXPECT_EQ(value_of(1 - system_of({"u'' = 1"}, {"u(1 - 1e-18) = 0", "u(0) = 0"}).right), 1e-18);
}

TEST(ReadSystem, PrintsANonlinearFluxWithItsInterface) {
  const Texts ends{"u(0) = u(1) = 0"};
  const System system = system_of({"(piecewise(x < 0.5, 1, 2 + x)*(1 + u^2)*u')' = 1"}, ends);
  const auto [left, right] = equation_sides(system)[0];
  const System again = system_of({to_string(left) + " = " + to_string(right)}, ends);
  EXPECT_EQ(again.in_flux_form, system.in_flux_form);
  const std::vector u{parse_formula("x^3")};
  EXPECT_DOUBLE_EQ(at(apply_equation(again, 0, u), 0.7), at(apply_equation(system, 0, u), 0.7));
}

TEST(ReadSystem, SuggestsAnotherVariableOnlyOnEvidence) {
  const auto suggests = [](const std::string& equation, const std::string& end = "u(1) = 0") {
    return refusal([&] {
             system_of({equation}, {"u(0) = 0", end});
           }).find("variable =") != std::string::npos;
  };
  for (const char* text : {"u'' = sin(y)", "u_tt + u_t = 1", "u_t = u_yy", "u'' + t*u = 1"})
    EXPECT_TRUE(suggests(text)) << text;
  for (const char* text :
       {"u'' + r*u = 1", "u'' = x*t", "c_p*u'' = 1", "u_t = u_xx", "u_xx = u_yy"})
    EXPECT_FALSE(suggests(text)) << text;
  EXPECT_FALSE(suggests("u'' = 1", "u(1) = t"));
}

TEST(ReadSystem, PrintsTheForcingOfANonlinearEquationAsTyped) {
  EXPECT_THAT(as_typed(system_of({"u'' - u^3 = 2 + 8*x"}, {"u(0) = u(1) = 0"})),
              HasSubstr("= 2 + 8*x;"));
}

TEST(ReadSystem, LeavesAUsersOwnNameThatEndsLikeADerivative) {
  EXPECT_EQ(as_typed(system_of({"v_x'' = k_x*v_x"}, {"v_x(0) = v_x(1) = 0"}, {{"k_x", "3"}})),
            "v_x'' - 3*v_x = 0; v_x(0) = 0; v_x(1) = 0; ");
}

TEST(ReadSystem, TakesAnotherVariableOnlyIfItIsDeclared) {
  const std::vector<Typed> equation{{"x_tt + t*x = sin(t)"}};
  const std::vector<Typed> conditions{{"x(0) = x(1) = 0"}};
  const System system = read_system(equation, conditions, {{}, {}, "t"});
  EXPECT_EQ(at(system.reaction[0][0], 0.25), 0.25);
  EXPECT_EQ(as_typed(system), "x'' + t*x = sin(t); x(0) = 0; x(1) = 0; ");
  EXPECT_THAT(refusal([] { system_of({"u'' = s"}, {"u(0) = u(1) = 0"}); }),
              HasSubstr("add variable = \"s\""));
  EXPECT_THAT(refusal([] {
                read_system({{"u'' = x"}}, {{"u(0) = u(1) = 0"}}, {{}, {}, "s"});
              }),
              HasSubstr("is s, not x"));
}

TEST(ReadSystem, KeepsApartPointsThatDoublesWouldJoin) {
  for (const char* condition : {"2*u(1) - u(1 - 1e-18) = 0", "2*u(1) = u(1 - exp(-1e9))"})
    EXPECT_FALSE(system_of({"u'' = 1"}, {"u(0) = 0", condition}).is_two_point()) << condition;
}

TEST(ReadSystem, TakesTwoConditionsOnOneUnknownButNotOneTwice) {
  EXPECT_EQ(as_typed(system_of({"u'' = w", "w'' = 1"}, {"u(0) = u'(0) = 0", "w(1) = w'(1) = 0"})),
            "u'' - w = 0; w'' = 1; u(0) = 0; u'(0) = 0; w'(1) = 0; w(1) = 0; ");
  EXPECT_THAT(refusal([] {
                system_of({"u'' = w", "w'' = 1"}, {"u(0) = 0", "u(0) = 1", "u(1) = w(1) = 0"});
              }),
              HasSubstr("one condition too many"));
}

}  // namespace
}  // namespace layercheck::fixtures
