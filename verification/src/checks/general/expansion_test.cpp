#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/typed_methods.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

using Status = detail::RowExpansion::Status;

const std::string typed_data =
    "\nparameters = { a = '1 + x', b = '2 + x', f = 'exp(x)' }\nsweep.eps = [1e-2, 1e-15]\n";
const std::string typed_flow =
    "equations = [\"-eps*u'' - a*u' + b*u = f\"]\nboundary = ['u(0) = 1', 'u(1) = 0']" + typed_data;
const std::string typed_robin = edited(typed_flow, "'u(0) = 1'", "\"u(0) - eps*u'(0) = 1\"");
const std::string typed_heat =
    "equations = ['u_t - eps*u_xx - a*u_x + b*u = t^3*f']\nboundary = ['u(0, t) = u(1, t) = "
    "0']\ninitial = ['u(x, 0) = 0']\ntime.end = 1" +
    typed_data;
const std::string typed_upwind = "-eps*D2(u) - a*Dp(u) + b*u = f";

Study typed_study(const std::string& problem, const std::string& row,
                  const std::string& more = "") {
  return parse_study(problem + "[method]\nstencil = " + (row[0] == '[' ? row : '"' + row + '"') +
                     "\n" + more);
}

std::vector<double> values_of(const Study& study, std::size_t N) {
  return detail::last_level(built_in_subject().solve(study.task(study.rows.back(), N)))
      .solution.values;
}

double distance(const std::vector<double>& a, const std::vector<double>& b) {
  double largest = a.size() == b.size() ? 0 : HUGE_VAL;
  for (std::size_t r = 0; r < std::min(a.size(), b.size()); ++r)
    largest = worse(largest, std::abs(a[r] - b[r]));
  return largest;
}

// A rounding for each node, twice over.
constexpr double typed_rounding = 2 * 2048 * 0x1p-52;

TEST(TypedScheme, AgreesWithTheBuiltInOneHoweverItsRowIsWritten) {
  const std::vector<double> built_in = values_of(parse_study(typed_flow), 2048);
  const std::string weights =
      "define = { m = '(x[i+1] - x[i-1])/2', A = '-eps/(m*h[i])', C = '-eps/(m*h[i+1]) - "
      "a/h[i+1]', B = 'eps/(m*h[i]) + eps/(m*h[i+1]) + a/h[i+1] + b' }";
  for (const std::string& row :
       {typed_upwind, std::string("A*U[i-1] + B*U[i] + C*U[i+1] = f[i]"),
        std::string("eps[Dp(u) - Dm(u)] + m (1 + x[i]) Dm(u)[i+1] = m*(b*u - exp(x))")})
    EXPECT_LT(distance(values_of(typed_study(typed_flow, row, weights), 2048), built_in),
              typed_rounding)
        << row;
}

TEST(TypedScheme, AgreesWithTheBuiltInOneInEveryClass) {
  const auto expect_same = [](const std::string& problem, const std::string& own,
                              const std::string& row, const std::string& more, std::size_t N) {
    EXPECT_LT(distance(values_of(parse_study(problem + "[method]\n" + own), N),
                       values_of(typed_study(problem, row, more), N)),
              typed_rounding)
        << row << more;
  };
  expect_same(typed_robin, "", typed_upwind, "", 512);
  expect_same(typed_robin, "",
              "[{ when = 'i == 0', row = 'u[0] - eps*Dp(u) = 1' }, '" + typed_upwind + "']", "",
              512);
  expect_same(typed_flow, "scheme = 'richardson'", typed_upwind, "extrapolate.x = 1", 512);
  expect_same(edited(typed_flow, "b*u", "u^3"), "", edited(typed_upwind, "b*u", "u^3"), "", 512);
  expect_same(
      edited(typed_flow, "b*u = f\"]", "b*u - u(x - eps) = f\"]\nhistory = ['u(x) = 1 + x']"), "",
      edited(typed_upwind, "b*u", "b*u - u(x[i] - eps)"), "", 512);
  const std::string in_x = edited(typed_upwind, "= f", "= t^3*f");
  for (const std::string stepper :
       {"stepper = 'euler'", "stepper = 'crank-nicolson'", "stepper = 'richardson'"})
    expect_same(typed_heat, stepper, in_x, stepper, 32);
  expect_same(typed_heat, "stepper = 'richardson'", "(u[i, n] - u[i, n-1])/dt " + in_x,
              "extrapolate.t = 1", 32);
}

// Galerkin's method for u'' alone is exact at the vertices, and everywhere if it holds the
// solution.
TEST(TypedScheme, AWeakFormIsExactWhereItsElementsAre) {
  for (const std::size_t degree : {1U, 2U, 4U}) {
    const Study study = parse_study(
        "equations = [\"-u'' = 12*x^2 + 2*dirac(x - 1/2)\"]\nboundary = ['u(0) = 0', \"u(1) + "
        "u'(1) = -6\"]\n"
        "[method]\nmesh = 'uniform'\nweak = \"u'*test(u)' - 12*x^2*test(u)\"\ndegree = " +
        std::to_string(degree));
    const Solution<double> u = built_in_subject().solve(study.task(study.rows[0], 8)).solution;
    for (std::size_t j = 0; j <= 8 * degree; j += degree == 4 ? 1 : degree) {
      const double x = u.mesh.x(j);
      EXPECT_NEAR(u(j, 0), x - std::pow(x, 4) - 2 * std::max(x - 0.5, 0.0), 1e-13)
          << degree;  // a hundred roundings
    }
  }
}

// Each explicit step multiplies sin(pi x) by 1 - 4 (dt/h^2) sin(pi h/2)^2.
TEST(TypedScheme, AnExplicitSchemeDampsAModeAsItsSymbolSays) {
  const Study study = typed_study(
      "equations = ['u_t = u_xx']\nboundary = ['u(0, t) = u(1, t) = 0']\ninitial = ['u(x, 0) = "
      "sin(pi*x)']\ntime.end = '1/4'\nsweep.M = 'N^2'\n",
      "u[i, n] = u[i, n-1] + dt*D2(u[i, n-1])", "mesh = 'uniform'");
  EXPECT_NEAR(values_of(study, 16)[8], std::pow(1 - std::pow(std::sin(M_PI / 32), 2), 256), 1e-14);
}

TEST(TypedScheme, AFivePointRowIsExactOnAQuartic) {
  const Study study =
      typed_study("equations = [\"u'' = 12*x^2\"]\nboundary = ['u(0) = 0', 'u(1) = 1']\n",
                  "[{ when = 'i == 1 or i == N - 1', row = 'D2(u) = 12*x^2 + 2*h^2' }, '(-u[i-2] + "
                  "16*u[i-1] - 30*u[i] + 16*u[i+1] - u[i+2])/(12*h^2) = 12*x^2']",
                  "mesh = 'uniform'");
  EXPECT_NEAR(values_of(study, 16384)[8192], 1.0 / 16,
              typed_rounding);  // without refinement it is off by 1e-9
}

TEST(TypedScheme, RefusesWithTheRowTheNodeAndTheRemedy) {
  const auto message = [](const std::string& row, const std::string& problem = typed_flow) {
    return refusal<std::runtime_error>([&] { values_of(typed_study(problem, row), 16); });
  };
  EXPECT_THAT(
      message("D2(u) + u[i+2] = f"),
      HasSubstr(
          "at `i = N - 1` (`x = 0.875`) with `N = 16`, row 1 leaves the mesh: it reads u[i+2]"));
  EXPECT_THAT(message("[{ when = 'i < N/2', row = 'D2(u) = f' }]"),
              testing::ContainsRegex("`i = N/2`.*no row holds for u"));
  EXPECT_THAT(message("D0(u) = f"), testing::ContainsRegex("`i = 1`.*row 1 lacks its own unknown"));
  EXPECT_THAT(message("D2(u) = g"), HasSubstr("unknown name \"g\""));
  EXPECT_THAT(message("D2(u) = h*f"), testing::ContainsRegex("`i = N/2`.*ambiguous"));
  EXPECT_THAT(message("D2(u) = u[i - N/3]"), HasSubstr("falls between two nodes"));
  EXPECT_THAT(message("[{ when = 'i == 0', row = 'Dp(u) = 0' }, { when = 'i == N', row = 'Dm(u) = "
                      "0' }, 'D2(u) = f']"),
              testing::ContainsRegex("singular.*`i = N`.*row 2"));
  EXPECT_THAT(message("(u[i, n] - u[i, n-2])/dt = D2(u)", typed_heat),
              testing::ContainsRegex("`n = 1`.*before the first level"));
  EXPECT_THAT(message("u[i, n+1] = u[i, n]", typed_heat), HasSubstr("Write n for the new level"));
  EXPECT_THAT(message("h[i]*(" + edited(typed_upwind, "= f", "- t^3*f) = 0"), typed_heat),
              HasSubstr("what factor u_t should get"));
}

// The orders are those of Taylor's expansion by hand.
TEST(Expansion, GivesTheOrdersOfTextbookRows) {
  const auto orders = [](const Study& study, std::size_t row = 0) {
    const detail::RowExpansion found = detail::expansions_of(study, 0).at(row);
    return std::vector{found.order, found.unequal_order, found.time_order};
  };
  using testing::ElementsAre;
  EXPECT_THAT(orders(typed_study(typed_flow, typed_upwind)), ElementsAre(1, 1, 0));
  EXPECT_THAT(orders(typed_study(typed_flow, edited(typed_upwind, "Dp", "D0"))),
              ElementsAre(2, 1, 0));
  EXPECT_THAT(orders(parse_study(example_text("schemes/numerov.toml"))), ElementsAre(4, 1, 0));
  EXPECT_THAT(orders(typed_study(typed_heat,
                                 "(u[i, n] - u[i, n-1])/dt - eps*D2(u[i, n-1/2]) - a*Dp(u[i, "
                                 "n-1/2]) + b*u[i, n-1/2] = t[n-1/2]^3*f")),
              ElementsAre(1, 1, 2));
}

TEST(Expansion, NamesTheTermThatIsOff) {
  const auto fault = [](const std::string& from, const std::string& to,
                        const std::string& problem = typed_flow) {
    const CheckResult result =
        check_of(typed_study(problem, edited(typed_upwind, from, to)), "expansion");
    return result.verdict == Verdict::fail ? result.summary : "";
  };
  EXPECT_EQ(fault("-eps*D2(u) - a*Dp(u) + b*u = f", "h[i]^2*(eps*D2(u) + a*Dp(u) - b*u + f) = 0"),
            "");
  EXPECT_THAT(fault("D2(u)", "D2(u)/2"), HasSubstr("the term in `u''` is `0.5` times"));
  EXPECT_THAT(fault("- a", "+ a"), HasSubstr("the term in `u'` has the wrong sign"));
  EXPECT_THAT(fault(" + b*u", ""), HasSubstr("the term in `u` is missing"));
  EXPECT_THAT(fault("= f", "= 1.000001*f"), HasSubstr("the right side is `1.000001` times"));
  EXPECT_THAT(fault("Dp(u)", "(u[i+1] + u[i])/h[i+1]"), HasSubstr("grows without bound"));
  EXPECT_THAT(fault("b*u", "u^2", edited(typed_flow, "b*u", "u^3")), HasSubstr("the term in `u`"));
  EXPECT_THAT(fault("b*u", "b*u", edited(typed_flow, "= f", "= f + dirac(x - 0.5)")),
              HasSubstr("the interface condition"));
  EXPECT_THAT(fault(typed_upwind,
                    "[{ when = 'i == 0', row = 'u + eps*Dp(u) = 1' }, '" + typed_upwind + "']",
                    typed_robin),
              HasSubstr("the boundary condition at `x = 0`"));
}

TEST(Expansion, OnlyWarnsOfARowThatIsOffOnUnequalStepsAlone) {
  const auto rows = detail::expansions_of(
      typed_study(typed_flow, edited(typed_upwind, "D2(u)", "(Dp(u) - Dm(u))/h[i+1]")), 0);
  EXPECT_EQ(rows.at(0).status, Status::doubtful);
}

// Du Fort and Frankel's scheme tends to a wave equation unless dt is small beside h.
TEST(Expansion, FollowsTheStudysOwnRatioOfSteps) {
  const auto status = [](const std::string& steps) {
    return detail::expansions_of(
               typed_study(
                   "equations = ['u_t = u_xx']\nboundary = ['u(0, t) = u(1, t) = 0']\ninitial = "
                   "['u(x, 0) = sin(pi*x)']\ntime.end = 1\nsweep.M = '" +
                       steps + "'\n",
                   "[{ when = 'n == 1', row = 'u[i, n] - u[i, n-1] = dt*D2(u)' }, '(u[i, n] - u[i, "
                   "n-2])/(2*dt) = (u[i+1, n-1] - u[i, n] - u[i, n-2] + u[i-1, n-1])/h^2']",
                   "mesh = 'uniform'"),
               0)
        .at(1)
        .status;
  };
  EXPECT_EQ(status("N"), Status::inconsistent);
  EXPECT_EQ(status("N^2"), Status::consistent);
}

// On the coarse steps, of length about 2/N, the weight eps/h^2 - a/(2h) turns at eps = a/N.
TEST(TypedScheme, AFailedPropertyNamesTheRowTheNodeAndTheParameter) {
  const Study central = typed_study(typed_flow, edited(typed_upwind, "Dp", "D0"));
  EXPECT_THAT(
      check_of(central, "m-matrix").summary,
      testing::ContainsRegex(
          "the weight of `u\\[i-1\\]` is negative .* in row 1 at `i = .*for `eps < 0.013`"));
  const Study spelled_out =
      typed_study(typed_flow, "-eps*D2(u) - (1 + x)*D0(u) + (2 + x)*u = exp(x)");
  for (const Study* study : {&central, &spelled_out}) {
    const CheckResult found = check_of(*study, "discrete-maximum-principle");
    ASSERT_EQ(found.verdict, Verdict::fail);
    EXPECT_EQ(verify(parse_study(found.counterexample->study), built_in_subject(),
                     {.only = {"discrete-maximum-principle"}, .cases = 0})
                  .verdict,
              Verdict::fail);
  }
}

// This row is right for the study's own a, which is linear, and for no other.
TEST(TypedScheme, AManufacturedProblemReplacesTheNamedFunctions) {
  EXPECT_EQ(check_of(typed_study(typed_flow, typed_upwind), "manufactured-solution").verdict,
            Verdict::pass);
  EXPECT_EQ(check_of(typed_study(typed_flow, edited(typed_upwind, "a*", "(a + a''/4)*")),
                     "manufactured-solution")
                .verdict,
            Verdict::fail);
  EXPECT_EQ(check_of(typed_study(typed_flow, edited(typed_upwind, "= f", "= exp(x)")),
                     "manufactured-solution")
                .verdict,
            Verdict::not_applicable);
}

TEST(TypedScheme, TheLemmasOfAProofAreClaims) {
  const auto verdict = [](const std::string& bound, bool typed) {
    const std::string claim = "[[claim]]\nbound = '" + bound + "'";
    return check_of(typed ? typed_study(typed_flow, typed_upwind, claim)
                          : parse_study(typed_flow + claim),
                    "claim-1")
        .verdict;
  };
  for (const bool typed : {true, false}) {
    EXPECT_EQ(verdict("scheme(1 - x) >= 2", typed), Verdict::pass);  // it is 3 - x^2
    EXPECT_EQ(verdict("scheme(1 - x) >= 2.1", typed), Verdict::fail);
  }
  EXPECT_EQ(verdict("abs(truncation(smooth(u))) <= C/N", true), Verdict::pass);
  EXPECT_EQ(verdict("abs(truncation(sin(x))) <= C/(N*ln(N))", true), Verdict::fail);
}

TEST(AdaptiveMesh, GivesEachStepTheSameArcLength) {
  const Study study =
      parse_study(edited(typed_flow, ", 1e-15", "") + "method.mesh = 'equidistributed'");
  const Solution<double> u = built_in_subject().solve(study.task(study.rows[0], 64)).solution;
  std::vector<double> lengths;
  for (std::size_t j = 0; j < 64; ++j)
    lengths.push_back(std::hypot(u.mesh.steps[j], u(j + 1, 0) - u(j, 0)));
  EXPECT_LT(std::ranges::max(lengths) / std::ranges::min(lengths),
            1.01);  // the largest is within 1e-4 of the mean of 64
  EXPECT_LT(u.mesh.steps[0], u.mesh.steps[63] / 10);
}

}  // namespace
}  // namespace layercheck::fixtures
