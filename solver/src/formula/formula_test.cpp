#include <cmath>

#include "fixtures.hpp"
#include "layercheck/internal/interval.hpp"
#include "layercheck/problem.hpp"

namespace layercheck::fixtures {
namespace {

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

}  // namespace
}  // namespace layercheck::fixtures
