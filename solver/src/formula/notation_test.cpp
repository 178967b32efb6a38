#include "layercheck/internal/notation.hpp"

#include "fixtures.hpp"

namespace layercheck::fixtures {
namespace {

/// As a study in time with these names parses it.
std::string reading(const std::string& text, bool in_time = true) {
  const Scope scope{{{"eps", 1}, {"mu", 1}, {"k", 1}, {"N", 1}, {"d", 1}},
                    {{"a", Formula::name("x")}},
                    "x",
                    in_time};
  return to_string(
      detail::parse_sides({text}, detail::notation_of(scope, {"u", "v", "u_1", "theta"}), 1)[0]);
}

void expect_readings(const std::map<std::string, std::string>& cases) {
  for (const auto& [printed, plain] : cases) {
    std::string read;
    EXPECT_NO_THROW(read = reading(printed)) << printed;
    EXPECT_EQ(read, plain) << printed;
  }
}

TEST(Notation, ReadsAProductThatHasOneReading) {
  expect_readings({{"x^3(1-x)", "x^3*(1 - x)"},
                   {"(1-x)^2(1+x)", "(1 - x)^2*(1 + x)"},
                   {"10^-3 u'", "10^-3*u'"},
                   {"10^-3u''", "10^-3*u''"},
                   {"2^-k u''", "2^(-k)*u''"},
                   {"x^2u", "x^2*u"},
                   {"x^2e^x", "x^2*e^x"},
                   {"e^-x u", "e^(-x)*u"},
                   {"e^-t sin(pi x)", "e^(-t)*sin(pi*x)"},
                   {"1/2 u", "1/2*u"},
                   {"1/eps u'", "1/eps*u'"},
                   {"1/2 (u^2)_x", "1/2*(u^2)'"},
                   {"t(1-t)", "t*(1 - t)"},
                   {"mu(1+x)^2", "mu*(1 + x)^2"},
                   {"eps(a u')'", "eps*(a*u')'"},
                   {"5u(1-u^2)", "5*u*(1 - u^2)"},
                   {"u(u-k)(1-v)", "u*(u - k)*(1 - v)"},
                   {"u^2(1-u)", "u^2*(1 - u)"},
                   {"u(x-1)", "u(x - 1)"},
                   {"u^2(x) + a²(x, t)", "u(x)^2 + a(x, t)^2"}});
}

TEST(Notation, ReadsAFunctionWithoutBrackets) {
  expect_readings({{"cos x + 1", "cos(x) + 1"},
                   {"sin 2x cos πx", "sin(2*x)*cos(pi*x)"},
                   {"sin 2 pi x", "sin(2*pi*x)"},
                   {"cos x u' + sin x u", "cos(x)*u' + sin(x)*u"},
                   {"sin^2 x + cos²(x)", "sin(x)^2 + cos(x)^2"},
                   {"ln N/N", "ln(N)/N"},
                   {"N^-2 ln^2 N", "N^-2*ln(N)^2"},
                   {"exp(-x/√ε)", "exp(-x/sqrt(eps))"}});
}

TEST(Notation, ReadsEverySpellingOfADerivative) {
  expect_readings({{"θ_t - θ_xx", "theta_t - theta''"},
                   {"uₜ + uₓₓ + u_{1}'", "u_t + u'' + u_1'"},
                   {"(u_1)_t + eps(v)_xx", "u_1_t + eps*v''"},
                   {"du/dt + ∂θ/∂t + ∂_t v", "u_t + theta_t + v_t"},
                   {"eps d^2u/dx^2 + ∂²v/∂x² + d2u/dx2", "eps*u'' + v'' + u''"},
                   {"d/dx(a du/dx) - d(a v)/dx", "(a*u')' - (a*v)'"},
                   {"du/dx(0) + ∂u(1, t)/∂x", "u'(0) + u'(1, t)"},
                   {"u^{(3)} + u_1^{(2)}(x) + v⁽⁴⁾", "u''' + u_1''(x) + v''''"},
                   {"u^(3)(x) + u^(1)(1 - eps) + a^(2)(x)", "u'''(x) + u'(1 - eps) + a''(x)"},
                   {"(u - v)^{(2)} + layer(u)^(1)(x)", "(u - v)'' + layer'(u)"},
                   {"(a u')'(x)", "(a*u')'"}});
}

TEST(Notation, LeavesAPowerAPower) {
  expect_readings({{"x^{(3)} + e^{(2)}", "x^3 + e^2"},
                   {"eps^(3)(1-x)", "eps^3*(1 - x)"},
                   {"u^(4) + u^{4} + u^{(1/2)}", "u^4 + u^4 + u^(1/2)"},
                   {"u^(2)(1-u) + u^(2)(1-x)", "u^2*(1 - u) + u^2*(1 - x)"}});
}

TEST(Notation, RefusesWhatHasTwoReadings) {
  for (const char* text :
       {"1/2 eps",  "1/2 x",     "1/2 eps u''", "1/2u",     "1/2 (1 + u)", "1/mu(1+x)",
        "x/u v",    "eps^1/2 u", "e^2x",        "e^2u",     "e^-k u",      "e^-2 t",
        "eps^2k",   "10^-3x",    "2^-2(k+1)",   "u^2(x-1)", "cos x^2",     "sin x/2",
        "sin pi*x", "sin k u",   "sin x (1-x)", "ln N eps", "√1 - x",      "√2x",
        "u^{(k)}",  "u^(k)(x)",  "d/dx(a) u",   "(u-v)(0)", "layer(u)'(0)"}) {
    EXPECT_THAT(refusal([&] { reading(text); }), HasSubstr("ambiguous")) << text;
  }
}

TEST(Notation, FurtherFunctionsAreAccurateFromTinyToHugeArguments) {
  const std::map<std::string, double> cases{
      {"coth(1e-16)", 1e16},       {"coth(-1e16)", -1},      {"coth(ln(2))", 5.0 / 3},
      {"sech(1e-16)", 1},          {"sech(1e16)", 0},        {"sech(ln(2))", 0.8},
      {"sech(1e16)*exp(1e16)", 2}, {"csch(ln(2))", 4.0 / 3}, {"sec(pi/3) + csc(pi/6)", 4},
      {"4arctan(1)/pi", 1},        {"sgn(-1e-16)", -1},      {"heaviside(1e-16)", 1},
      {"heaviside(-1e16)", 0},     {"heaviside(0)", 0.5}};
  for (const auto& [text, expected] : cases)
    EXPECT_DOUBLE_EQ(value_of(parse_formula(text)), expected) << text;
}

TEST(Notation, AStudysOwnNamesWin) {
  const Scope scope{{{"sgn", 2}, {"du", 6}, {"dt", 3}, {"heaviside", 5}},
                    {{"coth", parse_formula("7x")}}};
  const Formula f = read_formula({"sgn x + du/dt + heaviside(x + 1) + coth(x)"}, scope, true);
  EXPECT_EQ(at(substitute(f, scope.constants), 1), 2 + 2 + 10 + 7);
}

TEST(Notation, IsNotTypesetWhereThatNeedsTheStudy) {
  EXPECT_EQ(to_string(detail::parse_as_typed({"sech(x) + du/dx"})), "sech(x) + du/dx");
  for (const char* text : {"u^{(3)}", "u^(3)(x)", "u^2(x)", "layer(u)'(x)"})
    EXPECT_THROW(detail::parse_as_typed({text}), InputError) << text;
}

TEST(Notation, AHintFitsItsInput) {
  const std::map<std::string, std::string> cases{{"0,5", "decimal point"},
                                                 {"u(0), u(1)", "one string for each"},
                                                 {"sin(x, 2)", "sin takes one argument"},
                                                 {"u(x, t)", "needs initial data"},
                                                 {"(x, 1)", "one formula"},
                                                 {"1,0<x<1", "Leave out the domain"},
                                                 {"d^2u/ds^2", "variable = \"s\""},
                                                 {"d^2u/dx", "orders above and below"},
                                                 {"u^{(5)}", "above the fourth"},
                                                 {"sin^-1 x", "inverse"}};
  for (const auto& c : cases) {
    const std::string message = refusal([&] { reading(c.first, false); });
    EXPECT_THAT(message, HasSubstr(c.second));
    EXPECT_EQ(message.find("decimal") != message.npos, c.first == "0,5") << message;
  }
}

}  // namespace
}  // namespace layercheck::fixtures
