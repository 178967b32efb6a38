#include "checks/checks.hpp"
#include "layercheck/gtest.hpp"
#include "layercheck/selftest.hpp"
#include "layercheck/solve.hpp"
#include "lemma_setting.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

using detail::CheckContext;

TEST(PapersClaims, RestOnADecompositionWithIndependentValues) {
  const Study study = paper();
  detail::Decomposition s =
      detail::decompose(study.task(study.rows[0], 128).system, 1e-8, 1e-4, 1, 14);
  EXPECT_NEAR(s.w(0, 1, 0) * s.eps1, -2.4, 0.05);  // independent values, to their two digits
  EXPECT_NEAR(s.w(1, 0, 0), 2.45, 0.01);
  EXPECT_NEAR(s.w(1, 2, 0) * s.eps2 * s.eps2, 2 * 2 * 2.45, 0.04);  // it decays at a2(0) / eps2
  EXPECT_EQ(detail::judge_pattern(s).verdict, Verdict::pass);
  std::swap(s.smooth, s.layer);
  EXPECT_EQ(detail::judge_pattern(s).verdict, Verdict::fail);
}

TEST(PapersClaims, HoldForOneAndThreeEquationsAndWithoutConvection) {
  const std::string three = R"-(
equations = ["-e1*u'' + A*u' + 3*u - v = x", "-e2*v'' + 2*A*v' + 3*v - u - w = 1", "-e3*w'' + A*(1 + x)*w' + 2*w - u = 0"]
boundary = ["u(0) = v(0) = w(0) = 1", "u(1) = v(1) = w(1) = 2"]
parameters = { e1 = 1e-4, e2 = 1e-6, e3 = 1e-2, A = 1 })-";
  for (const std::string& text :
       {scalar_study(), three, example_text("gallery/reaction-diffusion.toml")}) {
    const Verification found =
        verify(parse_study(text), built_in_subject(),
               {{"derivative-bounds", "decomposition", "smooth-component", "layer-component"}});
    EXPECT_EQ(found.count(Verdict::pass), 4) << text;
  }
}

TEST(PapersClaims, FailWhereTheProblemOrTheDecayIsNotTheirs) {
  const Study study = paper();
  const Subject subject = built_in_subject();
  const auto verdict_with = [&](CheckResult (*check)(CheckContext&),
                                const std::function<void(detail::LemmaSetting&)>& spoil) {
    CheckContext context(study, subject, {}, 0, nullptr);
    detail::LemmaSetting& setting = context.lemma_setting();
    setting.lanes.erase(setting.lanes.begin() + 1, setting.lanes.end());
    setting.lanes[0].steps.resize(setting.lanes[0].first_look);
    spoil(setting);
    return check(context).verdict;
  };
  const auto thinner = [](detail::LemmaSetting& s) {
    s.study.system.diffusion[0] = parse_formula("eps1^1.2");
  };
  const auto larger = [](detail::LemmaSetting& s) {
    s.study.system.forcing[0] = parse_formula("exp(x)/sqrt(eps1)");
  };
  const auto faster = [](detail::LemmaSetting& s) {
    s.scope.functions["B2"] = parse_formula("exp(-3*x/eps2)");
  };
  const auto other_solution = [](detail::LemmaSetting& s) {
    s.study.exact = {1, 1};
    s.study.manufactured = true;
  };
  namespace checks = detail::checks;
  EXPECT_EQ(verdict_with(checks::derivative_bounds, thinner), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::smooth_component, larger), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::asymptotic_expansion, larger), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::layer_component, faster), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::layer_splitting, faster), Verdict::fail);
  EXPECT_EQ(verdict_with(checks::decomposition, other_solution), Verdict::fail);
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

}  // namespace
}  // namespace layercheck::fixtures
