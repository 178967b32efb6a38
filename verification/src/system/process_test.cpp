#include "layercheck/internal/process.hpp"

#include <clocale>
#include <csignal>

#include "layercheck/detail/program.hpp"
#include "layercheck/outside.hpp"
#include "layercheck/properties.hpp"
#include "studies.hpp"

// NOLINTBEGIN(concurrency-mt-unsafe): these tests play a host program, and have one thread
namespace layercheck::fixtures {
namespace {

TEST(Processes, ReportHowTheyEndedInAHostThatIgnoresItsChildren) {
  const auto before = std::signal(SIGCHLD, SIG_IGN);
  EXPECT_EQ(detail::run({{"echo", "done"}, 5}).out, "done\n");
  EXPECT_THAT(refusal<NoAnswer>([] {
                detail::run({{"sh", "-c", "exit 7"}, 5});
              }),
              HasSubstr("exited with code 7"));
  EXPECT_EQ(std::signal(SIGCHLD, before), SIG_IGN);
}

TEST(Numbers, AreReadAlikeInAHostWithADecimalComma) {
  const detail::ScratchFolder scratch;
  detail::run(
      {{"localedef", "-i", "de_DE", "-f", "ISO-8859-1", (scratch.path() / "comma").string()}});
  ::setenv("LOCPATH", scratch.path().c_str(), 1);
  ASSERT_NE(std::setlocale(LC_ALL, "comma"), nullptr);
  EXPECT_STREQ(std::localeconv()->decimal_point, ",");
  EXPECT_EQ(detail::Evaluator<long double>(detail::Program({parse_formula("0.25*x")}))(2), 0.5);
  EXPECT_EQ(detail::two_digits(0.0316), 0.032);
  const Study study = parse_study(scalar_study("method.sigma = 2.5"));
  EXPECT_EQ(study.task(study.rows[0], 8).method.sigma, 2.5);
  EXPECT_EQ(parse_solver_output("0 2\n0.25 1.5\n1 1\n", study.system, 2).solution.values[1], 1.5);
  EXPECT_EQ(solve_reference(system_of({"u'' = 0"}, {"u(0) = 0.25", "u(1) = 0.25"}), 12)(
                {End::left, 0.5}, 0),
            0.25);
  std::setlocale(LC_ALL, "C");
  ::unsetenv("LOCPATH");
}

}  // namespace
}  // namespace layercheck::fixtures
// NOLINTEND(concurrency-mt-unsafe)
