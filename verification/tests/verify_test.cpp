#include "checks/checks.hpp"
#include "layercheck/gtest.hpp"
#include "layercheck/selftest.hpp"
#include "layercheck/solve.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

using detail::Session;

CheckResult check_of(const Study& study, const std::string& id,
                     const Subject& subject = built_in_subject()) {
  return verify(study, subject, {{id}}).checks.at(0);
}

detail::Judgement judged(const std::function<double(double)>& error, const char* rate,
                         const std::vector<std::size_t>& sizes = {128, 256, 512, 1024, 2048},
                         double printing = 0) {
  std::vector<detail::Sample> samples;
  for (const std::size_t N : sizes)
    samples.push_back({N, error(double(N)), printing, double(N * N) * 1e-16, 1});
  return detail::judge(samples, rate != nullptr ? std::optional(parse_formula(rate)) : std::nullopt,
                       true);
}

TEST(DecisionRule, TellsSupportedFromRefutedAndInconclusive) {
  using Cause = detail::Judgement::Cause;
  const auto rising = [](double N) { return 7 * std::log(N) / N * (1 - 4 * std::log(N) / N); };
  EXPECT_EQ(judged(rising, "ln(N)/N").verdict, Verdict::pass);
  EXPECT_EQ(judged(rising, nullptr).verdict, Verdict::pass);
  EXPECT_EQ(judged(rising, "1/N").verdict, Verdict::fail);
  EXPECT_EQ(judged([](double N) { return 1 / N; }, "N^-1.2").verdict, Verdict::fail);
  EXPECT_EQ(judged([](double) { return 0.4; }, nullptr).verdict, Verdict::fail);
  EXPECT_EQ(judged([](double) { return std::nan(""); }, nullptr).verdict, Verdict::fail);
  EXPECT_NE(judged([](double N) { return 1 / N + 2e-4; }, "1/N").verdict, Verdict::pass);
  EXPECT_NE(judged([](double N) { return 1 / N + 1e-3; }, nullptr).verdict, Verdict::pass);
  EXPECT_NE(judged([](double N) { return 1 / std::log(N); }, nullptr).verdict, Verdict::pass);
  EXPECT_EQ(judged(rising, "ln(N)/N", {128, 256}).cause, Cause::too_few_N);
  EXPECT_EQ(judged(rising, "ln(N)/N", {16, 32, 64}).cause, Cause::not_asymptotic);
  EXPECT_EQ(judged(rising, "ln(N)/N", {128, 256, 512, 1024}, 1e-2).cause, Cause::digits);
  EXPECT_EQ(judged([](double N) { return 1 / (N * N) + 1e-17 * N * N; }, "N^-2",
                   {1U << 11, 1U << 13, 1U << 15, 1U << 17})
                .cause,
            Cause::rounding);
}

TEST(DecisionRule, PrintsNoNegativeZero) {
  EXPECT_THAT(judged([](double N) { return 0.4 - 0.01 / N; }, nullptr).reason,
              HasSubstr("of order 0.00"));
}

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
  EXPECT_NE(verdict(convection + "expect.rate = 'ln(N)/N'", 5e-7), Verdict::pass);
  EXPECT_NE(verdict(reaction, 1e-9), Verdict::pass);
}

TEST(Verify, FailsAClaimOfSecondOrder) {
  EXPECT_EQ(check_of(paper({}, "ln(N)/N", "1/N^2"), "uniform-convergence").verdict, Verdict::fail);
}

TEST(Verify, DoesNotRefuteAMethodThatIsMerelyEarly) {
  EXPECT_EQ(check_of(paper({"k=18"}, "0.99", "0.003"), "uniform-convergence").verdict,
            Verdict::inconclusive);
  EXPECT_EQ(check_of(paper({"k=18", "N=4,8,16"}), "uniform-convergence").verdict,
            Verdict::inconclusive);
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

TEST(PapersClaims, GiveIndependentConstantsAndFailOnAWrongSplitting) {
  const Study study = paper();
  const Subject subject = built_in_subject();
  Session session(study, subject, {}, 0, nullptr);
  detail::Levels& levels = session.levels();
  const detail::Splitting& s = levels.back().at(1);
  EXPECT_NEAR(s.w(0, 1, 0) * s.eps1, -2.4, 0.05);  // independent values, to their two digits
  EXPECT_NEAR(s.w(1, 0, 0), 2.45, 0.01);
  EXPECT_NEAR(s.w(1, 2, 0) * s.eps2 * s.eps2, 2 * 2 * 2.45, 0.04);  // it decays at a2(0) / eps2

  const detail::Levels right = levels;
  const auto verdict_with = [&](CheckResult (*check)(Session&),
                                const std::function<void(detail::Splitting&)>& spoil) {
    levels = right;
    for (auto& level : levels) std::ranges::for_each(level, spoil);
    return check(session).verdict;
  };
  const auto swap_parts = [](detail::Splitting& x) { std::swap(x.smooth, x.layer); };
  const auto overstate = [](detail::Splitting& x) { x.eps1 = x.eps2 = std::sqrt(x.eps1); };
  namespace checks = detail::checks;
  EXPECT_EQ(verdict_with(checks::smooth_component, swap_parts), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::asymptotic_expansion, swap_parts), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::layer_component, swap_parts), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::layer_pattern, swap_parts), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::derivative_bounds, overstate), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::layer_splitting, overstate), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::decomposition, [](auto& x) { x.layer = x.smooth; }),
            Verdict::fail);
  const auto without_s = [](int, double a, double b, double alpha) {
    return detail::crossing_point(1, a, b, alpha);
  };
  EXPECT_EQ(detail::judge_crossings(without_s, 1).verdict, Verdict::fail);
}

TEST(PapersClaims, ShowTheLayerPatternsOfExamples2And3) {
  const auto amplitudes = [](const char* name) {
    std::vector<double> values;
    for (const auto& entry : check_of(parse_study(example_text(name)), "layer-pattern").measured)
      values.push_back(entry.second);
    return values;
  };
  // From the reduced solution (2x, x + 1), to first order in eps2 = 1e-4.
  using testing::DoubleNear;
  EXPECT_THAT(amplitudes("paper/example2.toml"),
              testing::ElementsAre(DoubleNear(-2e-4, 1e-6), DoubleNear(2e-4, 1e-6),
                                   DoubleNear(0, 1e-6), DoubleNear(2, 1e-3)));
  EXPECT_THAT(amplitudes("paper/example3.toml"),
              testing::Pointwise(DoubleNear(1e-6), {1.0, 0.0, 0.0, 0.0}));
}

TEST(SelfTest, CatchesEveryDefectAndAcceptsEveryVariation) {
  const SelfTest test = self_test();
  EXPECT_GE(std::ranges::count(test.specimens, true, &Specimen::defective), 20);
  EXPECT_GE(std::ranges::count(test.specimens, false, &Specimen::defective), 6);
  for (const Specimen& specimen : test.specimens)
    EXPECT_TRUE(specimen.as_expected()) << specimen.name << specimen.message;
}

TEST(SelfTest, RefutesEachMisprintAndSupportsItsCorrection) {
  const std::vector<Misprint> misprints = examine_misprints();
  ASSERT_EQ(misprints.size(), 4);
  for (const Misprint& m : misprints)
    EXPECT_TRUE(m.printed_refuted && m.corrected_supported) << m.printed;
  EXPECT_THAT(misprints[0].evidence, testing::AllOf(HasSubstr("1.397"), HasSubstr("1.058")));
  EXPECT_THAT(misprints[1].evidence, HasSubstr("2.08"));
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
