// The note about a long run, on given times and so without a clock.

#include "layercheck/internal/forecast.hpp"

#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

TEST(Forecast, FollowsAGrowthThatShowedTwiceButNotOneSlowStep) {
  // Three times the last and the two to come.
  EXPECT_EQ(detail::seconds_left(std::vector{1.0, 4.0, 16.0}, 2), 3 * (16 + 64 + 256));
  EXPECT_EQ(detail::seconds_left(std::vector{1.0, 1.0, 16.0}, 2), 3 * (16 + 16 + 16));
}

TEST(Forecast, SaysOnceThatARunTakesMinutesAndWhatShortensIt) {
  detail::LongRunNote note(parse_study(scalar_study("")));
  EXPECT_EQ(note(60), "");
  EXPECT_THAT(note(600), HasSubstr("10 minutes or more. --max-N 256 and --no-search shorten it"));
  EXPECT_EQ(note(6000), "");
  detail::LongRunNote capped(parse_study(scalar_study("expect.max_N = 256")));
  EXPECT_THAT(capped(600), HasSubstr("or more. --no-search shortens it"));
}

TEST(Forecast, ReachesTheListenerAtEachNOfTheFirstLook) {
  Texts told;
  VerifyOptions options{{"uniform-convergence"}};
  options.listener = [&](const std::string& known, double seconds) {
    if (seconds > 0) told.push_back(known);
  };
  verify(parse_study(scalar_study("sweep.N = [512, 1024, 2048]\nexpect.search = false")),
         built_in_subject(), options);
  EXPECT_THAT(told, testing::ElementsAre(HasSubstr("N = 512"), HasSubstr("N = 1024"),
                                         HasSubstr("N = 2048")));
}

}  // namespace
}  // namespace layercheck::fixtures
