#include "layercheck/selftest.hpp"

#include "layercheck/parallel.hpp"
#include "specimens.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

using detail::SeededSolver;

TEST(SelfTest, SpansClassesFamiliesAndDefects) {
  std::set<std::string> classes;
  std::set<std::string> families;
  std::size_t defects = 0;
  for (const SeededSolver& seeded : detail::seeded_solvers()) {
    classes.insert(seeded.specimen.problem);
    families.insert(seeded.specimen.family);
    defects += std::size_t(seeded.specimen.defective);
  }
  EXPECT_GE(classes.size(), 6);
  EXPECT_GE(families.size(), 10);
  EXPECT_GE(defects, 200);
}

TEST(SelfTest, DoesNotPassWithAWrongOutcome) {
  SeededSolver mislabelled = detail::scalar_specimens().at(0);
  mislabelled.specimen.defective = true;
  EXPECT_FALSE((SelfTest{detail::verify_specimens({mislabelled}), {}}.passed()));
}

// ci/calibrate sets LAYERCHECK_EVERY to 1.
TEST(SelfTest, HasLabelsThatFineMeshesConfirm) {
  constexpr double defective_growth = 1.5;  // a missing ln N gives 2, and ln(1/eps) 38/18
  const char* every = std::getenv("LAYERCHECK_EVERY");  // NOLINT(concurrency-mt-unsafe)
  const std::size_t stride = every != nullptr ? std::stoul(every) : 17;
  const std::vector<SeededSolver> solvers = detail::seeded_solvers();
  // These two converge as claimed, and break a promise of another kind.
  const std::set<std::string> convergent{"central-for-upwind", "shifted-values"};
  detail::for_each_index(solvers.size(), [&](std::size_t k) {
    // A label on a square takes a million nodes, so the sample leaves those out.
    if (k % stride != 0 || (stride > 1 && solvers[k].specimen.name.starts_with("square/"))) return;
    const Specimen& specimen = solvers[k].specimen;
    // It is of first order by Taylor's theorem, but that leads only beyond any N of a square.
    if (specimen.name == "square/reaction/forcing-beside") return;
    const double growth = detail::growth_of_constant(solvers[k]);
    EXPECT_EQ(!(growth < defective_growth),
              specimen.defective && !convergent.contains(specimen.name))
        << specimen.name << ": " << growth;
  });
}

TEST(SelfTest, NamesTheCauseOfEachKindOfDefect) {
  const std::map<std::string, std::string> causes{
      {"upwind/outflow-right/forcing-off", "right-hand side were multiplied by `1.005`"},
      {"galerkin/reaction/forcing-sign", "right-hand side had the wrong sign"},
      {"upwind/robin-convection/robin-factor", "The condition on `u` at `x = 0` is not met"},
      {"central/robin-reaction/one-sided-robin", "is met only to order 0.9"},
      {"central/reaction/loose-iteration", "An iteration that stops too early"},
      {"spline/reaction/small-sigma", "Order 2 needs `2*ln(N)"},
      {"upwind/outflow-right/wrong-row", "Check the row of that node"},
      {"hybrid/peclet/width-floor", "a floor on the parameter"},
      {"volumes/peclet/geometric", "like `ln(Pe)`"},
      {"graded/outflow-left/root-width", "the width to which it is graded"},
      {"newton/reaction/cube-off", "the term `u^3` were multiplied by `1.02`"},
      {"newton/reaction/three-steps", "from zero leaves this error after 3 steps"},
      {"newton/convection/loose-newton", "the iteration is stopped early"},
      {"time/euler-as-second", "where `1/M^2` has 2.00"},
      {"jump/ends-only", "at `x = 1`, which comes from a jump in the data"},
      {"shift/ends-only", "at `x = 1`, which comes from a layer or a kink that a shift carries"},
      {"square/reaction/wrong-power", "eps where sqrt(eps) belongs"},
      {"square/characteristic/meshes-exchanged", "meshes for x and y seem to be exchanged"},
      {"square/exponential/top-unrefined",
       "at `y = 1`: its first step there is `0.0078`. That side is left unrefined"},
      {"galerkin/outflow-left/uniform", "and it is uniform"}};
  std::vector<SeededSolver> solvers = detail::seeded_solvers();
  std::erase_if(solvers, [&](const SeededSolver& s) { return !causes.contains(s.specimen.name); });
  ASSERT_EQ(solvers.size(), causes.size());
  for (const Specimen& specimen : detail::verify_specimens(solvers))
    EXPECT_THAT(specimen.message, HasSubstr(causes.at(specimen.name)));
}

TEST(SelfTest, RefutesEachMisprintAndSupportsItsCorrection) {
  const std::vector<Misprint> misprints = examine_misprints();
  ASSERT_EQ(misprints.size(), 4);
  for (const Misprint& m : misprints)
    EXPECT_TRUE(m.printed_refuted && m.corrected_supported) << m.printed;
  EXPECT_THAT(misprints[0].evidence, testing::AllOf(HasSubstr("1.397"), HasSubstr("1.058")));
  EXPECT_THAT(misprints[1].evidence, HasSubstr("2.08"));
}

}  // namespace
}  // namespace layercheck::fixtures
