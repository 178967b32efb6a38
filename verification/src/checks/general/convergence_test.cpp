// Solvers that are awkward to judge. The plainer ones are in the self-test.

#include "selftest/textbook.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

namespace textbook = detail::textbook;
using Nodal = std::vector<std::vector<double>>;
using Solver = std::function<Nodal(double eps, std::size_t N)>;

const std::string first_order = "expect.rate = 'ln(N)/N'\n";
const std::string second_order = "expect.rate = '(ln(N)/N)^2'\n";

/// For -eps u'' + u' = x, with zero data.
Nodal textbook_solution(double eps, std::size_t N, const textbook::Recipe& recipe = {}) {
  return textbook::solve({eps,
                          [](double) { return 1.0; },
                          [](double) { return 0.0; },
                          [](double x) { return x; },
                          {0, 0},
                          {0, eps}},
                         recipe, N);
}

Nodal upwind_solution(double eps, std::size_t N) { return textbook_solution(eps, N); }

double closed_form(double eps, double x) {
  return x * x / 2 + eps * x -
         (0.5 + eps) * (std::exp((x - 1) / eps) - std::exp(-1 / eps)) / -std::expm1(-1 / eps);
}

Study outflow_study(const std::string& rest, const std::string& sweep = "[1e-2, 1e-6]") {
  return parse_study(
      "equations = [\"-eps*u'' + u' = x\"]\nboundary = ['u(0) = 0', 'u(1) = 0']\nsweep.eps = " +
      sweep + "\n" + rest);
}

Subject subject_of(const Solver& solver) {
  return callable_subject(
      [solver](const Task& task) { return solver(task.parameters.at("eps"), task.N); });
}

struct Outcome {
  Verification all;
  Verdict verdict;
  std::string text;  ///< the main check's claim, summary and range
};

Outcome outcome_of(const Study& study, const Subject& subject) {
  const Verification all = verify(study, subject);
  const CheckResult& main = *std::ranges::find(all.checks, "uniform-convergence",
                                               [](const CheckResult& c) { return c.info.id; });
  return {all, all.verdict, main.info.claim + " | " + main.summary + " | " + main.covers};
}

void expect(const Outcome& outcome, Verdict verdict, const std::string& words) {
  EXPECT_EQ(to_string(outcome.verdict), to_string(verdict)) << outcome.text;
  EXPECT_THAT(outcome.text, HasSubstr(words));
}

TEST(Convergence, StatesWhereDoublesEnd) {
  const Outcome outcome =
      outcome_of(outflow_study(first_order, "[1e-2, 1e-17]"), subject_of(upwind_solution));
  expect(outcome, Verdict::pass, "uniformly in the parameters");
  expect(outcome, Verdict::pass, "limit of double precision");
}

TEST(Convergence, DoesNotSayUniformlyOfParametersThatWereNotVaried) {
  Subject subject = subject_of(upwind_solution);
  subject.inputs.emplace();
  expect(outcome_of(outflow_study(first_order), subject), Verdict::pass,
         "for the parameters tried");
}

TEST(Convergence, LearnsTheRangeThatASolverRefuses) {
  const auto refusing = [](const std::function<bool(double)>& refused) {
    return subject_of([refused](double eps, std::size_t N) {
      return refused(eps) ? throw NoAnswer("assertion failed") : upwind_solution(eps, N);
    });
  };
  expect(outcome_of(outflow_study(first_order), refusing([](double eps) { return eps >= 1; })),
         Verdict::pass, "the solver gives no result for `eps = 1`");
  expect(
      outcome_of(outflow_study(first_order), refusing([](double eps) { return eps == 0x1p-12; })),
      Verdict::inconclusive, "assertion failed");
  const Subject shallow = refusing([](double eps) { return eps < 1e-3; });
  expect(outcome_of(outflow_study(first_order, "[1e-2]"), shallow), Verdict::inconclusive,
         "--where 'eps >= 0.003'");
  expect(outcome_of(outflow_study(first_order + "sweep.where = 'eps >= 1e-3'", "[1e-2]"), shallow),
         Verdict::pass, "for the parameters tried");
}

TEST(Convergence, DoesNotAskForMoreNWhereTheMeshCoarsensWithOneParameter) {
  const Study study = parse_study(R"-(
equations = ["eps*u'' + mu*(2 - x^2)*u' - (1 + x + sin(3*x))*u = -cos(2*x)"]
boundary = ["u(0) = 2", "u(1) = 1"]
sweep = {eps = [1e-3, 1e-8], mu = [1e-1, 1e-4]}
expect.rate = 'ln(N)/N'
)-");
  // Upwinding on the mesh for mu = 0.
  const Subject subject = callable_subject([](const Task& task) {
    const double eps = task.parameters.at("eps");
    const std::size_t N = task.N;
    const double tau = std::min(0.25, 2 * std::sqrt(eps) * std::log(double(N)));
    Nodal rows;
    for (std::size_t j = 0; j <= N; ++j) {
      const double s = 4 * double(j) / double(N);
      rows.push_back({s <= 1   ? tau * s
                      : s >= 3 ? 1 - tau * (4 - s)
                               : tau + (0.5 - tau) * (s - 1),
                      2});
    }
    std::vector<double> gain(N);
    for (std::size_t j = 1; j < N; ++j) {
      const double x = rows[j][0];
      const double flux = 2 * eps / (rows[j + 1][0] - rows[j - 1][0]);
      const double lower = flux / (x - rows[j - 1][0]);
      const double upper = (flux + task.parameters.at("mu") * (2 - x * x)) / (rows[j + 1][0] - x);
      const double pivot = lower * (1 - gain[j - 1]) + upper + 1 + x + std::sin(3 * x);
      gain[j] = upper / pivot;
      rows[j][1] = (std::cos(2 * x) + lower * rows[j - 1][1]) / pivot;
    }
    rows[N][1] = 1;
    for (std::size_t j = N; j-- > 0;) rows[j][1] += gain[j] * rows[j + 1][1];
    return rows;
  });
  expect(outcome_of(study, subject), Verdict::fail, "a parameter that the mesh ignores");
}

TEST(Convergence, DoesNotPassALateDatumBehindAnInitialLayer) {
  const Study study = parse_study(R"-(
equations = ["u_t - eps*u_xx - u_x + u = 0"]
boundary = ["u(0, t) = exp(-t)", "u(1, t) = exp(-1/eps - t)"]
initial = ["u(x, 0) = exp(-x/eps)"]
time.end = 1
sweep.eps = [1e-2, 1e-6]
manufactured.u = "exp(-x/eps - t) + x*sin(3*t)"
method.stepper = "crank-nicolson"
expect.rate = 'ln(N)/N + 1/M^2'
)-");
  Subject late = built_in_subject();
  late.solve = [solve = late.solve](Task task) {
    if (task.parameters.at("eps") < 1e-4) {
      Formula& datum = task.system.at_left[0].data;
      datum =
          substitute(datum, {{"t", Formula::name("t") - Formula::number(0.25 / double(task.M))}});
    }
    return solve(task);
  };
  const VerifyOptions options{{"time-order"}};
  EXPECT_EQ(verify(study, built_in_subject(), options).verdict, Verdict::pass);
  const CheckResult result = verify(study, late, options).checks.at(0);
  EXPECT_EQ(result.verdict, Verdict::inconclusive);
  EXPECT_THAT(result.summary, HasSubstr("too slow inside the layers"));
}

TEST(Convergence, FindsADefectThatBeginsFarBeyondTheSweep) {
  const Subject clamped = subject_of(
      [](double eps, std::size_t N) { return upwind_solution(std::max(eps, 1e-10), N); });
  expect(outcome_of(outflow_study(first_order), clamped), Verdict::fail,
         "a floor on the parameter");
}

TEST(Convergence, FindsADefectInAWindowOfTheParameter) {
  const Subject gap = subject_of([](double eps, std::size_t N) {
    return textbook_solution(
        eps, N,
        {.grid = eps > 2e-5 && eps < 8e-5 ? textbook::Grid::uniform : textbook::Grid::shishkin});
  });
  expect(outcome_of(outflow_study(first_order), gap), Verdict::fail, "and it is uniform");
}

TEST(Convergence, FindsAPeakThatMovesWithN) {
  // Il'in's scheme, with coth z taken for 1 from z = 3 on.
  const auto cut_off = [](const textbook::Equation& e, const textbook::Nodes& x, std::size_t j) {
    textbook::Equation changed = e;
    if ((x[1] - x[0]) / (2 * e.d) > 3) changed.d = 1e-300;
    return textbook::fitted(changed, x, j);
  };
  const Subject subject = subject_of([&](double eps, std::size_t N) {
    return textbook_solution(eps, N, {cut_off, textbook::Grid::uniform});
  });
  expect(outcome_of(outflow_study("expect = { rate = '1/N', error = 'nodal' }"), subject),
         Verdict::fail, "refuted by the nodal error");
}

TEST(Convergence, FindsAFaintLayerThatAUniformMeshNeverResolves) {
  // u(1) lies 0.001 above the reduced solution.
  const Study study = parse_study(
      "equations = [\"-eps*u'' + u' = x\"]\nboundary = ['u(0) = 0', 'u(1) = 0.501 + "
      "eps']\nsweep.eps = [1e-2]\nmethod.mesh = 'uniform'\nexpect = { rate = 'ln(N)/N', error = "
      "'nodal' }");
  EXPECT_EQ(check_of(study, "uniform-convergence").verdict, Verdict::fail);
}

TEST(Convergence, FindsAStallThatLiesUnderTheError) {
  // It vanishes as either N grows or eps falls, but is 0.18 of `height` wherever eps = 1/N.
  // The error at the sweep's last N is 0.0013.
  for (const double height : {1e-3, 4e-3}) {
    const Subject stalled = subject_of([height](double eps, std::size_t N) {
      Nodal rows = upwind_solution(eps, N);
      const double ratio = eps * double(N);
      for (auto& row : rows) {
        const double z = (1 - row[0]) / eps;
        row[1] += height * ratio / (1 + ratio * ratio) * z * std::exp(-z);
      }
      return rows;
    });
    expect(outcome_of(outflow_study(first_order), stalled), Verdict::fail, "");
  }
}

TEST(Convergence, DoesNotPassAnOffsetThatOnlyLargerNCouldConfirm) {
  const auto verdict = [](double offset, const std::string& rest) {
    const Subject subject = subject_of([offset](double eps, std::size_t N) {
      Nodal rows = upwind_solution(eps, N);
      // The term of second order spoils the first extrapolant, from N = 16 to 64.
      for (auto& row : rows)
        row[1] = closed_form(eps, row[0]) +
                 row[0] * (1 - row[0]) * (offset + 0.2 / double(N) + 0.4 / double(N * N));
      return rows;
    });
    return check_of(outflow_study(first_order + rest), "consistency", subject).verdict;
  };
  EXPECT_EQ(verdict(0, "expect.max_N = 256"), Verdict::pass);
  EXPECT_EQ(verdict(2e-4, "expect.max_N = 256"), Verdict::inconclusive);
  EXPECT_EQ(verdict(2e-4, ""), Verdict::fail);
}

TEST(Convergence, DoesNotRefuteAConstantThatGrowsWithTheFineRegion) {
  // The rate is proven. Layers of width 0.003 have a fine region of 6%, which still grows.
  const auto verdict = [](const std::string& mesh) {
    return check_of(parse_study("equations = [\"-eps*u'' + exp(x)*u = 0\"]\n"
                                "boundary = ['u(0) = 1', 'u(1) = 0.01']\n"
                                "sweep = {eps = [1e-5], N = [32, 64, 128, 256, 512]}\n"
                                "expect = {rate = '1/N^2', search = false}\nmethod.mesh = " +
                                mesh),
                    "uniform-convergence")
        .verdict;
  };
  EXPECT_NE(verdict("'bakhvalov-shishkin'"), Verdict::fail);
  EXPECT_EQ(verdict("'shishkin'"), Verdict::fail);  // it lacks ln(N)^2 at that same width
}

TEST(Convergence, DoesNotPassAMeshWithAStepThatNeverShrinks) {
  const Subject gap = subject_of([](double eps, std::size_t N) {
    Nodal rows = upwind_solution(eps, N);
    std::erase_if(rows, [](const auto& row) { return row[0] > 0.1 && row[0] < 0.11; });
    return rows;
  });
  expect(outcome_of(outflow_study(first_order), gap), Verdict::inconclusive, "the longest step");
}

TEST(Convergence, SearchesThroughADerivedParameter) {
  Subject uniform = callable_subject([](const Task& task) {
    return textbook_solution(1 / task.parameters.at("Pe"), task.N,
                             {.grid = textbook::Grid::uniform});
  });
  uniform.inputs = {"Pe"};
  expect(outcome_of(outflow_study("parameters.Pe = '1/eps'", "[1, 0.1]"), uniform), Verdict::fail,
         "and it is uniform");
}

TEST(Convergence, TakesNoPlateauForAnOffsetAndNoOvershootForAFailure) {
  const Subject galerkin = subject_of(
      [](double eps, std::size_t N) { return textbook_solution(eps, N, {textbook::galerkin}); });
  const std::string rest =
      second_order + "sweep.where = 'eps <= 1e-2'\nsweep.N = [64, 128, 256, 512]\n";
  expect(outcome_of(outflow_study(rest), galerkin), Verdict::pass, "supported");
  EXPECT_EQ(verify(outflow_study(rest + "method.scheme = 'hybrid'"), built_in_subject(),
                   {{"consistency"}})
                .verdict,
            Verdict::pass);
}

TEST(Convergence, HoldsAnOvershootAgainstOnlyAClaimOfMonotonicity) {
  const Subject overshooting = subject_of([](double eps, std::size_t N) {
    Nodal rows = upwind_solution(eps, N);
    rows[2][1] -= 0.5 / double(N);
    return rows;
  });
  EXPECT_EQ(verify(outflow_study(first_order), overshooting).verdict, Verdict::pass);
  EXPECT_EQ(verify(outflow_study(first_order + "expect.monotone = true"), overshooting).verdict,
            Verdict::fail);
}

TEST(Convergence, AcceptsAWeakConditionAndTwoValuesAtANode) {
  const auto constant_pieces = [](double offset) {
    return subject_of([offset](double eps, std::size_t N) {
      const Nodal nodes = upwind_solution(eps, N);
      Nodal rows;
      for (std::size_t j = 0; j < N; ++j) {
        const double mean = (nodes[j][1] + nodes[j + 1][1]) / 2;
        const double jump = j == 0 || j + 1 == N ? 0 : offset;
        rows.insert(rows.end(), {{nodes[j][0], mean + jump}, {nodes[j + 1][0], mean - jump}});
      }
      return rows;
    });
  };
  expect(outcome_of(outflow_study(first_order), constant_pieces(0)), Verdict::pass, "supported");
  expect(outcome_of(outflow_study(first_order), constant_pieces(0.01)), Verdict::fail, "refuted");
}

TEST(Convergence, JudgesAgainstTheRealNumberOfNodes) {
  const Subject squared =
      subject_of([](double eps, std::size_t N) { return upwind_solution(eps, N * N / 8); });
  const std::string sizes = "sweep.N = [32, 64, 128]\n";
  expect(outcome_of(outflow_study(first_order + sizes), squared), Verdict::pass,
         "the real number of intervals");
}

TEST(Convergence, SaysWhenTheNumberOfNodesGrowsAsTheLayerThins) {
  const Subject growing = subject_of([](double eps, std::size_t N) {
    return upwind_solution(eps, N * std::size_t(1 - std::log2(eps) / 4));
  });
  expect(outcome_of(outflow_study(first_order), growing), Verdict::inconclusive,
         "the number of intervals grows");
  expect(outcome_of(outflow_study(first_order + "sweep.where = 'eps >= 1e-8'"), growing),
         Verdict::pass, "for the parameters tried");
}

TEST(Convergence, HoldsASolverToItsTolerance) {
  const Subject adaptive = subject_of([](double eps, std::size_t N) {
    Nodal rows = upwind_solution(eps, N);
    for (auto& row : rows) row[1] = closed_form(eps, row[0]) + 1e-6 * row[0] * (1 - row[0]);
    return rows;
  });
  const std::string nodal = "expect.error = 'nodal'\n";
  expect(outcome_of(outflow_study(nodal), adaptive), Verdict::inconclusive, "give `tolerance`");
  expect(outcome_of(outflow_study(nodal + "expect.tolerance = 1e-5"), adaptive), Verdict::pass,
         "within the tolerance");
  expect(outcome_of(outflow_study(nodal + "expect.tolerance = 1e-7"), adaptive), Verdict::fail,
         "within the tolerance");
}

TEST(Convergence, RecognisesSinglePrecision) {
  const Subject single = subject_of([](double eps, std::size_t N) {
    return textbook_solution(eps, N, {.scheme = textbook::hybrid, .single_precision = true});
  });
  expect(outcome_of(outflow_study(second_order), single), Verdict::inconclusive,
         "single-precision");
}

TEST(Convergence, DropsNoNThatWasTyped) {
  // The mesh for nine pieces needs 64 intervals.
  const std::string text = R"-(
equations = ["u_t - eps*u_xx + u = sign(sin(9*pi*x))"]
boundary = ["u(0, t) = 0", "u(1, t) = 0"]
initial = ["u(x, 0) = 0"]
time.end = 1
sweep.eps = [1e-6]
)-";
  EXPECT_THAT(parse_study(text).N, testing::ElementsAre(64, 128, 256));
  EXPECT_THROW(check_of(parse_study(text + "sweep.N = [32, 64, 128, 256]"), "finite-values"),
               InputError);
}

TEST(Convergence, ClaimsNoRateForRoughData) {
  for (const char* equation :
       {"-eps^2*u'' + u = sqrt(x)", "eps*u'' + u' - u = sqrt(abs(x - 0.5))"}) {
    const Study study =
        parse_study(std::string("equations = [\"") + equation +
                    "\"]\nboundary = ['u(0) = 1', 'u(1) = 0']\nsweep.eps = [1e-1, 1e-4]");
    EXPECT_FALSE(summarize(study, built_in_subject()).rate);
    EXPECT_EQ(verify(study, built_in_subject(),
                     {{"consistency", "uniform-convergence", "random-problems"}, 1, 0})
                  .verdict,
              Verdict::pass)
        << equation;
  }
}

TEST(Convergence, MeasuresAgainstASolutionThatGrows) {
  const Study study = parse_study(
      "equations = [\"-eps*u'' + u' = 1/eps\"]\nboundary = ['u(0) = 0', 'u(1) = 0']\nsweep.eps = "
      "[1e-2]");
  const CheckResult result = check_of(study, "uniform-convergence");
  EXPECT_EQ(result.verdict, Verdict::pass);
  EXPECT_THAT(result.covers, HasSubstr("relative to the size"));
}

}  // namespace
}  // namespace layercheck::fixtures
