#include "checks/checks.hpp"
#include "layercheck/gtest.hpp"
#include "layercheck/internal/rounding.hpp"
#include "layercheck/selftest.hpp"
#include "layercheck/solve.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

TEST(Verify, FailsAUniformMeshThatTheSweepAloneWouldFlatter) {
  const CheckResult result =
      check_of(paper({"k=18"}, "shishkin", "uniform"), "uniform-convergence");
  EXPECT_EQ(result.verdict, Verdict::fail);
  EXPECT_THAT(result.summary, HasSubstr("does not resolve the layer"));
  EXPECT_GT(result.series.at(0).errors.back(),
            0.46);  // the nodal error, which only the search finds
}

TEST(Verify, SearchesSomebodyElsesSolverFarBelowTheSweep) {
  // Each solver fits its mesh to a parameter that it never lets fall below a floor.
  const auto verdict = [](const std::string& text, double floor) {
    Subject clamped;
    clamped.takes_any_N = true;
    clamped.solve = [floor](const Task& task) {
      const Problem<double> problem = make_problem(task.system);
      Problem<double> believed = problem;
      believed.diffusion[0] = std::max(task.parameters.at("eps"), floor);
      return Computed{solve(problem, make_mesh(believed, {}, task.N))};
    };
    return check_of(parse_study(text), "uniform-convergence", clamped).verdict;
  };
  const std::string convection = scalar_study();
  const std::string reaction = edited(convection, "+ (1 + x)*u'", "");
  EXPECT_EQ(verdict(convection, 0), Verdict::pass);
  EXPECT_EQ(verdict(reaction, 0), Verdict::pass);
  EXPECT_EQ(verdict(convection + "expect.rate = 'ln(N)/N'", 5e-7), Verdict::fail);
  EXPECT_EQ(verdict(reaction, 1e-9), Verdict::fail);
}

TEST(Verify, FailsAClaimOfSecondOrder) {
  EXPECT_EQ(check_of(paper({}, "ln(N)/N", "1/N^2"), "uniform-convergence").verdict, Verdict::fail);
}

TEST(Verify, DoesNotRefuteAMethodThatIsMerelyEarly) {
  EXPECT_EQ(check_of(paper({"k=18"}, "0.99", "0.003"), "uniform-convergence").verdict,
            Verdict::inconclusive);
  EXPECT_EQ(check_of(paper({"k=18", "N=4,8,16"}), "uniform-convergence").verdict, Verdict::pass);
}

TEST(Verify, SetsClaimsAsideWhenAHypothesisFailsAndStillTestsConvergence) {
  const Study study =
      parse_study("equations = [\"0.02*u'' + u' + u = 0\"]\nboundary = ['u(0) = 0', 'u(1) = 1']");
  const Verification all = verify(study, built_in_subject());
  EXPECT_EQ(all.verdict, Verdict::pass);
  EXPECT_THAT(all.checks.at(0).summary, HasSubstr("violated: the row sum of `u` is `-1`"));
  const Verification none =
      verify(study, built_in_subject(), {{"hypotheses", "discrete-maximum-principle"}});
  EXPECT_EQ(none.count(Verdict::not_applicable), 2);
  EXPECT_EQ(none.verdict, Verdict::inconclusive);
}

TEST(Verify, SavesACounterexampleThatFailsAgainByItself) {
  const CheckResult found = check_of(paper({}, "upwind", "central"), "discrete-maximum-principle");
  const Study saved = parse_study(found.counterexample.value_or(Counterexample{}).study);
  EXPECT_EQ(verify(saved, built_in_subject(), {{"discrete-maximum-principle"}, 1, 0}).verdict,
            Verdict::fail);
}

TEST(Verify, CatchesADroppedTermThatTheStudyLacks) {
  Subject forgetful = built_in_subject();
  forgetful.solve = [](Task task) {
    for (std::size_t i = 0; i < task.system.size(); ++i) task.system.reaction[i][i] = 0;
    return built_in_subject().solve(task);
  };
  const Study study = parse_study(edited(scalar_study(), "- 2*u", ""));
  EXPECT_EQ(check_of(study, "uniform-convergence", forgetful).verdict, Verdict::pass);
  EXPECT_THAT(check_of(study, "manufactured-solution", forgetful).summary,
              HasSubstr("the term in `u` were missing"));
  EXPECT_EQ(check_of(study, "random-problems", forgetful).verdict, Verdict::fail);
}

TEST(Verify, FailsTheErrorsOfVAndWOnAWrongScheme) {
  Subject wrong = built_in_subject();
  wrong.solve = [](Task task) {
    task.system.convection[0][0] = task.system.convection[0][0] * Formula::number(1.2);
    return built_in_subject().solve(task);
  };
  for (const char* id : {"smooth-error", "layer-error"})
    EXPECT_EQ(check_of(paper({"k=18"}), id, wrong).verdict, Verdict::fail);
}

TEST(Verify, TellsATinyWrongDatumFromRounding) {
  const auto off_by = [](const std::function<double(double)>& miss) {
    Subject subject = built_in_subject();
    subject.solve = [miss](const Task& task) {
      Computed computed = built_in_subject().solve(task);
      computed.solution.values[0] -= miss(double(task.N));
      computed.allowance = detail::outside_allowance;
      return computed;
    };
    return check_of(parse_study(scalar_study()), "boundary-values", subject).verdict;
  };
  EXPECT_EQ(off_by([](double) { return 1e-8; }), Verdict::fail);
  EXPECT_EQ(off_by([](double N) { return 1e-12 * N * N; }), Verdict::pass);
}

TEST(GoogleTestHelpers, FailWithTheTableInTheMessage) {
  const Study study = parse_study(scalar_study());
  const auto straight_line = [](const Task&) {
    return std::vector<std::vector<double>>{{0, 2}, {0.5, -1}, {1, 1}};
  };
  const testing::AssertionResult result = converges_uniformly(study, straight_line);
  EXPECT_FALSE(result);
  EXPECT_THAT(result.message(), HasSubstr("N =    2048"));
  EXPECT_FALSE(obeys_maximum_principle(study, straight_line));
}

}  // namespace
}  // namespace layercheck::fixtures
