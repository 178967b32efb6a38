#include "layercheck/selftest.hpp"

#include "checks/checks.hpp"
#include "layercheck/gtest.hpp"
#include "layercheck/solve.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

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

}  // namespace
}  // namespace layercheck::fixtures
