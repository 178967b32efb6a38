#include "layercheck/outside.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

TEST(OutsideSolver, ReportsACrashAHangAndAMissingProgram) {
  const Study study = parse_study(scalar_study());
  const auto message = [&](const std::string& command) {
    return refusal<NoAnswer>([&] {
      command_subject(study, command + " {N} {eps}", 0.3).solve(study.task(study.rows[0], 8));
    });
  };
  EXPECT_THAT(
      message("sh -c 'echo oops >&2; exit 7'"),
      testing::AllOf(HasSubstr("exited with code 7"), HasSubstr("| oops"), HasSubstr("8 0.01")));
  EXPECT_THAT(message("sh -c 'kill -9 $$'"), HasSubstr("killed by signal 9"));
  EXPECT_THAT(message("sh -c 'sleep 60'"), HasSubstr("timed out"));
  EXPECT_THAT(message("sh -c 'echo hello; echo why >&2'"),
              testing::AllOf(HasSubstr("unreadable"), HasSubstr("| why")));
  EXPECT_THAT(message("no-such-program"), HasSubstr("not on PATH"));
  EXPECT_THAT(refusal([&] { command_subject(study, "solver {N} {esp}"); }),
              HasSubstr("Did you mean \"eps\""));
  EXPECT_THAT(refusal([&] { command_subject(study, "solver {N}"); }),
              HasSubstr("is the same for the rows"));
  EXPECT_THAT(refusal([&] { command_subject(study, "solver {N} {eps} > out"); }),
              HasSubstr("without a shell"));
}

}  // namespace
}  // namespace layercheck::fixtures
