#include <cmath>

#include "fixtures.hpp"
#include "layercheck/detail/interval.hpp"
#include "layercheck/problem.hpp"

namespace layercheck::fixtures {
namespace {

double at(const Formula& f, double x) {
  return value_of(substitute(f, {{"x", Formula::number(x)}}));
}

TEST(Formula, FollowsTheUsualPrecedence) {
  const std::map<std::string, double> cases{
      {"-x^2", -9},      {"2^-x", 0.125},   {"2^x^2", 512},    {"2**x", 8},   {"12/x/2", 2},
      {"1 - x - 2", -4}, {"log(e^x)", 3},   {"2x", 6},         {"2(x+1)", 8}, {"x(1-x)", -6},
      {"1E-3", 1e-3},    {"x.^2.*x", 27},   {"1./x*3", 1},     {"−x²", -9},   {"2·x", 6},
      {"10⁻²", 0.01},    {"cos(2πx)", 1},   {"5^{-1}", 0.2},   {".5x", 1.5},  {"max(1,x,2)", 3},
      {"2x^2", 18},      {"(x-1)(x+1)", 8}, {"x^2 (x-1)", 18}, {"√(3x)", 3}};
  for (const auto& [text, expected] : cases)
    EXPECT_EQ(at(parse_formula(text), 3), expected) << text;
}

TEST(Formula, RefusesWhatCouldBeReadTwoWays) {
  for (const char* text : {"1/2x", "e^2x", "e^-2x", "1/2(x+1)", "2^x(1+x)"}) {
    EXPECT_THAT(refusal([&] { parse_formula(text); }), HasSubstr("ambiguous")) << text;
  }
  EXPECT_THAT(refusal([] { parse_formula("0,5"); }), HasSubstr("decimal point"));
  EXPECT_THAT(refusal([] { parse_formula("1d-3"); }), HasSubstr("Fortran"));
  EXPECT_THAT(refusal([] { parse_formula("sin x"); }), HasSubstr("brackets"));
}

TEST(Formula, RefusesAPowerThatPastingFlattened) {
  const auto message = [](const char* text) {
    return refusal([&] { read_formula({text}, {{{"k", 2}}, {}}, true); });
  };
  for (const char* text :
       {"10−3",      "4*10-3",  "5−4",   "10−k",   "e−x",   "1 + 2e-x/k",   "e−(1 − x)",
        "1−e−1/k",   "1-e-1/k", "1−e−1", "e −x",   "10 −3", "2−(k+3)",      "ε−1/2",
        "2−(k+3) x", "x + 5−k", "2e−2x", "4e−1/k", "0·5x",  "exp(x)  (12)", "e^-x/sqrt(k)"}) {
    EXPECT_THAT(message(text), HasSubstr("ambiguous")) << text;
  }
  for (const char* text : {"10 - 3", "2^(10-k)", "1−x", "2−x", "2−(x+k)", "x + 5 − k", "x^10-1",
                           "(e^x-1)/(e-1)", "e - x", "2e−3", "1e-3/k", "1E−3x", "k−1", "4·10⁻³",
                           "sqrt (2)", "x + (2)", "e^x/2", "k^-1 ln(k)"}) {
    EXPECT_EQ(message(text), "(nothing was thrown)") << text;
  }
}

TEST(Formula, PointsAtASyntaxError) {
  EXPECT_EQ(refusal([] {
              parse_formula(Typed{"1 + (x * 2", "a.toml", 3, 10});
            }),
            "a.toml:3:14: this bracket is never closed\n    1 + (x * 2\n        ^\nAdd \")\".");
}

TEST(Formula, RefusesInputBeyondTheLimits) {
  std::string chain = "1";
  for (int k = 0; k < 2000; ++k) chain += "+x";
  for (const std::string& text : {std::string(5000, '('), std::string(30000, '1'), chain}) {
    EXPECT_THAT(refusal([&] { parse_formula(text); }), HasSubstr("limit"));
  }
}

TEST(Formula, KeepsDecimalsExact) {
  EXPECT_LT(std::abs(value_of(parse_formula("0.1 + 0.2 - 0.3"))), 1e-220);
}

TEST(Formula, DerivativesAgreeWithDifferenceQuotients) {
  Texts cases{"x^x", "2^x", "x^-3", "min(x, 1-x)", "max(x^2, x)", "x/(1 + x)"};
  for (const std::string& name : function_names()) {
    if (name != "min" && name != "max") cases.push_back(name + "(x^2 + 0.2)");
  }
  for (const std::string& text : cases) {
    const Formula f = parse_formula(text);
    const Formula quotient = (substitute(f, {{"x", parse_formula("0.3 + 1e-40")}}) -
                              substitute(f, {{"x", parse_formula("0.3")}})) /
                             parse_formula("1e-40");
    // The quotient is good to 40 digits, so both round to the same double.
    EXPECT_DOUBLE_EQ(at(derivative(f), 0.3), value_of(quotient)) << text;
  }
}

TEST(Formula, PrintingAndCollectingTermsKeepTheValue) {
  for (const char* text : {"-(x+1)^2/(2*x)", "x-(1-x)", "(-x)^2*-x", "2^-(x+1)", "1/(x/(0.08+x))",
                           "(x+1)*(x-0.25)/x^2 - exp(x)^2", "(x^2)^3", "x*(2/x)^-2"}) {
    const Formula f = parse_formula(text);
    EXPECT_DOUBLE_EQ(at(parse_formula(to_string(f)), 0.7), at(f, 0.7)) << text;
    EXPECT_DOUBLE_EQ(at(collect_terms(f), 0.7), at(f, 0.7)) << text;
  }
}

TEST(Formula, ManufacturedForcingCancelsExactly) {
  const Formula u = parse_formula("exp(-x/eps)");
  EXPECT_TRUE(
      collect_terms(Formula::name("eps") * derivative(derivative(u)) + derivative(u)).is_zero());
}

TEST(Formula, DoubleEvaluationSurvivesCancellationAndOverflow) {
  const auto value = [](const char* text, Point point) {
    return detail::sample(detail::double_coefficient(parse_formula(text), 0, 1), {&point, 1}, 0,
                          1)[0];
  };
  // 1e-12 is the accuracy that double_coefficient promises.
  EXPECT_NEAR(value("exp(-(1-x)/1e-18)", {End::right, 1e-18}), std::exp(-1), 1e-12);
  EXPECT_NEAR(value("(exp(x) - 1)/1e-15", {End::left, 1e-15}), 1, 1e-12);
  EXPECT_NEAR(value("cosh(x/1e-12)/cosh(1/1e-12)", {End::right, 1e-12}), std::exp(-1), 1e-12);
}

TEST(Intervals, FindADipOfWidthOneMillionth) {
  const auto least = detail::minimum_of(parse_formula("1 - 2*exp(-((x - 0.3712)/1e-6)^2)"), 0, 1);
  EXPECT_LE(least.bound, -1);
  EXPECT_NEAR(least.value, -1, 1e-12);  // the stated gap is 1e-13
  EXPECT_NEAR(least.x, 0.3712, 1e-9);
}

TEST(Intervals, TellAPoleFromAPeak) {
  const auto pole = [](const char* text) {
    return detail::find_singularity(parse_formula(text), 0, 1);
  };
  EXPECT_EQ(pole("1/(x - 0.3)"), 0.3);
  EXPECT_EQ(pole("ln(x)"), 0.0);
  EXPECT_TRUE(pole("sqrt(x - 0.001)"));
  EXPECT_TRUE(pole("tan(2x)"));
  EXPECT_FALSE(pole("1/(1e-12 + x^2 - 0.6x + 0.09)"));
  EXPECT_FALSE(pole("sqrt(x*(1 - x)) + x^1.5"));
}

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
