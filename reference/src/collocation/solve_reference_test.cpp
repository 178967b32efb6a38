#include "fixtures.hpp"
#include "layercheck/decomposition.hpp"

namespace layercheck::fixtures {
namespace {

double miss(const Decimal& got, const Formula& expected) {
  return std::abs(value_of(parse_formula(got.text) - expected));
}

/// Holds a reference to a closed form that it was not shown, at points in and out of all layers.
void expect_digits(const System& system, const std::vector<Formula>& exact, int digits) {
  const Reference reference = solve_reference(system, digits);
  const std::vector<Point> points = reference.resolving_points(3);
  for (std::size_t p = 0; p < points.size(); p += 1 + points.size() / 100) {
    const Formula s = Formula::number(points[p].distance());
    const Formula x = points[p].end() == End::left ? system.left + s : system.right - s;
    const std::vector<Decimal> got = reference.decimals(x);
    for (std::size_t i = 0; i < exact.size(); ++i) {
      ASSERT_LE(miss(got[i], substitute(exact[i], {{"x", x}})), got[i].error) << to_string(x);
      ASSERT_LE(got[i].error, std::pow(10.0, -digits) * reference.norm());
    }
  }
}

TEST(Reference, MeetsIndependentValuesOfExample1) {
  const std::vector<std::tuple<int, std::string, Texts>> cases{
      {4, "5^-4", {"1.50633154423397812037138094581451", "2.17291146123308714118995661130470"}},
      {4, "0.5", {"0.85580329292941615063404977436505", "0.81831826010346744199364665614370"}},
      {18, "5^-18", {"1.50204254952111641157749436257884", "2.99999730829308151030568071630279"}},
      {18, "2^-21", {"0.63026539506414892716058748453642", "0.88321979243831437271735507635878"}}};
  for (const auto& [k, x, expected] : cases) {
    const auto got = solve_reference(example1_row(k), 30).decimals(parse_formula(x));
    for (std::size_t i = 0; i < 2; ++i) EXPECT_LT(miss(got[i], parse_formula(expected[i])), 1e-30);
  }
}

struct Known {
  std::string name, equation;
  Texts boundary;
  std::string solution;
  Texts eps = {"1e-2", "1e-6", "1e-10"};
};

std::ostream& operator<<(std::ostream& out, const Known& known) { return out << known.name; }

class ClosedForm : public testing::TestWithParam<Known> {};

TEST_P(ClosedForm, IsMetToThirtyDigitsAndToEight) {
  const Known& known = GetParam();
  for (const std::string& eps : known.eps) {
    SCOPED_TRACE(eps);
    const System system = system_of({known.equation}, known.boundary, {{"eps", eps}});
    const Formula exact = substitute(parse_formula(known.solution), {{"eps", parse_formula(eps)}});
    for (const int digits : {30, 8}) expect_digits(system, {exact}, digits);
  }
}

// The numbered problems are from the test set of Cash and Mazzia.
const std::vector<Known> known_problems{
    {"CashMazzia1",
     "eps*u'' - u = 0",
     {"u(0) = 1", "u(1) = 0"},
     "(exp(-x/sqrt(eps))-exp((x-2)/sqrt(eps)))/(1-exp(-2/sqrt(eps)))"},
    {"CashMazzia2",
     "eps*u'' - u' = 0",
     {"u(0) = 1", "u(1) = 0"},
     "(1-exp((x-1)/eps))/(1-exp(-1/eps))"},
    {"CashMazzia4",
     "eps*u'' + u' - (1+eps)*u = 0",
     {"u(-1) = 1+exp(-2)", "u(1) = 1+exp(-2*(1+eps)/eps)"},
     "exp(x-1)+exp(-(1+eps)*(1+x)/eps)"},
    {"CashMazzia5",
     "eps*u'' - x*u' - u = -(1+eps*pi^2)*cos(pi*x) + pi*x*sin(pi*x)",
     {"u(-1) = -1", "u(1) = -1"},
     "cos(pi*x)"},
    {"CashMazzia6",
     "eps*u'' + x*u' = -eps*pi^2*cos(pi*x)-pi*x*sin(pi*x)",
     {"u(-1) = -2", "u(1) = 0"},
     "cos(pi*x)+erf(x/sqrt(2*eps))/erf(1/sqrt(2*eps))"},
    {"CashMazzia7",
     "eps*u'' + x*u' - u = -(1+eps*pi^2)*cos(pi*x)-pi*x*sin(pi*x)",
     {"u(-1) = -1", "u(1) = 1"},
     "cos(pi*x) + x + (x*erf(x/sqrt(2*eps)) + sqrt(2*eps/pi)*exp(-x^2/(2*eps)))"
     "/(erf(1/sqrt(2*eps)) + sqrt(2*eps/pi)*exp(-1/(2*eps)))"},
    {"CashMazzia9",
     "(eps+x^2)*u'' + 4*x*u' + 2*u = 0",
     {"u(-1) = 1/(1+eps)", "u(1) = 1/(1+eps)"},
     "1/(eps+x^2)"},
    {"CashMazzia14",
     "eps*u'' - u = -(1+eps*pi^2)*cos(pi*x)",
     {"u(-1) = exp(-2/sqrt(eps))", "u(1) = exp(-2/sqrt(eps))"},
     "cos(pi*x)+exp((x-1)/sqrt(eps))+exp(-(x+1)/sqrt(eps))"},
    {"CashMazzia16",
     "eps^2*u'' + pi^2/4*u = 0",
     {"u(0) = 0", "u(1) = sin(pi/(2*eps))"},
     "sin(pi*x/(2*eps))",
     {"1/101", "0.03"}},
    {"CashMazzia17",
     "u'' = -3*eps*u/(eps+x^2)^2",
     {"u(-0.1) = -0.1/sqrt(eps+0.01)", "u(0.1) = 0.1/sqrt(eps+0.01)"},
     "x/sqrt(eps+x^2)",
     {"1e-3", "1e-6", "1e-10"}},
    {"ShockOffCentre",
     "eps*u'' + (x - 1/3)*u' = 0",
     {"u(0) = erf(-1/3/sqrt(2eps))", "u(1) = erf(2/3/sqrt(2eps))"},
     "erf((x - 1/3)/sqrt(2eps))"},
    {"RobinAndNeumann",
     "C'' - 3*C' - 2*C = 0",
     {"3*C(0) - C'(0) = 3", "C'(1) = 0"},
     "6*exp(1.5x)*(sqrt(17)*cosh(sqrt(17)*(1-x)/2) + 3*sinh(sqrt(17)*(1-x)/2))"
     "/(6*sqrt(17)*cosh(sqrt(17)/2) + 26*sinh(sqrt(17)/2))",
     {"1"}},
    {"AmplifyingReaction",
     "0.02*u'' + u' + u = 0",
     {"u(0) = 0", "u(1) = 1"},
     "exp(25(1-x))*sinh(sqrt(575)*x)/sinh(sqrt(575))",
     {"1"}},
    {"ExponentiallyIllConditioned",
     "eps*u'' - x*u' = -x",
     {"u(-1) = -1", "u(1) = 1"},
     "x",
     {"1e-2"}},
    {"NarrowSource",
     "u'' = exp(-((x - 0.37)/eps)^2)/eps",
     {"u'(0) = sqrt(pi)/2*erf(-0.37/eps)", "u(1) = sqrt(pi)/2*0.63"},
     "sqrt(pi)/2*(x - 0.37)*erf((x - 0.37)/eps) + eps/2*exp(-((x - 0.37)/eps)^2)"},
    {"NarrowTent",
     "u'' = 6*max(0, 1 - abs(x - 0.3)/eps)/eps",
     {"u(0) = 0", "u(1) = 4.2"},
     "(max(0, x-0.3+eps)^3 - 2*max(0, x-0.3)^3 + max(0, x-0.3-eps)^3)/eps^2"},
    {"JumpInTheForcing",
     "eps*u'' + u' = sign(x - 0.3)",
     {"u(0) = 0.3", "u(1) = 0.7 - 2eps*(1 - exp(-0.7/eps))"},
     "abs(x - 0.3) - 2eps*(1 - exp(-max(x - 0.3, 0)/eps))"},
    {"JumpInTheDiffusion",
     "(2 + sign(x))*u'' = 6",
     {"u(-1) = 2", "u(1) = 2"},
     "(2 - sign(x))*x^2 + x",
     {"1"}},
    {"RootInTheForcing", "u'' = 3.75*sqrt(x)", {"u(0) = 0", "u(1) = 1"}, "x^2.5", {"1"}},
};
INSTANTIATE_TEST_SUITE_P(Reference, ClosedForm, testing::ValuesIn(known_problems));

TEST(Reference, SolvesAStronglyCoupledSystemWithLayersAtBothEnds) {
  const Bindings eps{{"eps", parse_formula("1e-10")}};
  const Formula left = substitute(parse_formula("exp(-x/eps)"), eps);
  const Formula right = substitute(parse_formula("exp((x-1)/eps)"), eps);
  expect_digits(system_of({"eps*u'' + v' = 0", "eps*v'' + u' = 0"},
                          {"u(0) = 1", "v(0) = 1", "u(1) = 1", "v(1) = -1"}, {{"eps", "1e-10"}}),
                {left + right, left - right}, 30);
}

TEST(Reference, GivesAHundredDigits) {
  expect_digits(system_of({"1e-8*u'' + u' = 1"}, {"u(0) = 1", "u(1) = 1"}),
                {parse_formula("x + exp(-1e8*x)")}, 100);
}

TEST(Reference, GivesThreeDerivatives) {
  const System system = system_of({"1e-6*u'' + u' = 1"}, {"u(0) = 1", "u(1) = 1"});
  const Reference reference = solve_reference(system, 30);
  Formula exact = parse_formula("x + exp(-1e6*x)");
  for (int order = 1; order <= 3; ++order) {
    exact = derivative(exact);
    const Formula there = substitute(exact, {{"x", parse_formula("2^-19")}});
    const Decimal got = reference.decimals(parse_formula("2^-19"), order)[0];
    EXPECT_LE(miss(got, there), got.error);
    EXPECT_LT(got.error,
              1e-25 * std::abs(value_of(there)));  // a derivative costs n^2, some 3 digits
    const Point point(End::left, 0x1p-19);
    EXPECT_NEAR(reference(point, 0, order), value_of(there), reference.error_at(point, 0, order));
  }
}

TEST(Reference, RefusesWhatHasNoUniqueSolutionOrTooManyWaves) {
  const auto waves = [](const char* eps) {
    return system_of({"eps^2*u'' + pi^2/4*u = 0"}, {"u(0) = 0", "u(1) = sin(pi/(2*eps))"},
                     {{"eps", eps}});
  };
  const auto message = [](const System& system) {
    return refusal<NoAnswer>([&] { solve_reference(system, 30); });
  };
  EXPECT_THAT(message(waves("1e-2")), HasSubstr("has no unique solution"));
  EXPECT_THAT(message(system_of({"u'' = 0"}, {"u'(0) = 0", "u'(1) = 0"})),
              HasSubstr("has no unique"));
  EXPECT_THAT(message(system_of({"u'' = 0"}, {"u(0) + u'(0) = 0", "u(1) = 0"})),
              HasSubstr("has no unique"));
  EXPECT_THAT(message(waves("1e-6")), HasSubstr("accuracy not reached"));
  EXPECT_THAT(message(waves("1e-10")), HasSubstr("accuracy not reached"));
}

TEST(Reference, SolvesTheReducedProblemFromEitherEnd) {
  const System example2 =
      system_of({"1e-4*u'' + u' - 2u + v = -3(x-1)", "0.01*v'' + (1+x)*v' + x*u - (2x+1)*v = -2x"},
                {"u(0) = 0", "v(0) = 3", "u(1) = 2", "v(1) = 2"});
  expect_digits(reduced_problem(example2), {parse_formula("2x"), parse_formula("x + 1")}, 30);
  expect_digits(reduced_problem(system_of({"-0.1u'' + u' + 2x*u = 0"}, {"u(0) = 1", "u(1) = 7"})),
                {parse_formula("exp(-x^2)")}, 30);
  expect_digits(reduced_problem(system_of({"0.1u'' - (1 + x)*u = -1"}, {"u(0) = 0", "u(1) = 0"})),
                {parse_formula("1/(1 + x)")}, 30);
  EXPECT_THAT(refusal([] {
                reduced_problem(system_of({"0.1u'' + x*u' = 0"}, {"u(-1) = 1", "u(1) = 7"}));
              }),
              HasSubstr("no single inflow end"));
  const auto with_jump = [](const std::string& term) {
    return reduced_problem(
        system_of({"0.1u'' + " + term + " = sign(x - 0.5)"}, {"u(0) = 0", "u(1) = 0"}));
  };
  EXPECT_THAT(refusal([&] { with_jump("-u"); }), HasSubstr("jumps where its data do"));
  EXPECT_NEAR(
      std::stod(solve_reference(with_jump("u'"), 10).decimals(parse_formula("0.25"))[0].text),
      -0.25, 1e-9);
}

TEST(ExactSolution, IsRejectedWhenTheEquationOrAConditionIsMissed) {
  const System system = system_of({"1e-3*u'' + u' = 1"}, {"u(0) = 1", "u(1) = 1"});
  const auto message = [&](const char* text) {
    return refusal([&] { check_exact(system, {parse_formula(text)}); });
  };
  EXPECT_NO_THROW(check_exact(system, {parse_formula("x + exp(-1000x)")}));
  EXPECT_THAT(message("x + exp(-1001x)"), HasSubstr("equation 1"));
  EXPECT_THAT(message("x + 1.001*exp(-1000x)"), HasSubstr("boundary condition u(0)"));
  EXPECT_THAT(message("abs(x - 0.4)"), HasSubstr("corner"));
}

}  // namespace
}  // namespace layercheck::fixtures
