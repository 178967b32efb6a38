#include "fixtures.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/problem.hpp"

namespace layercheck::fixtures {
namespace {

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
  EXPECT_THAT(refusal([] { parse_formula("sin x/2"); }), HasSubstr("brackets"));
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

}  // namespace
}  // namespace layercheck::fixtures
