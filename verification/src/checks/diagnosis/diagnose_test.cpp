#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

/// Why `consistency` fails a solver that solves the study with one piece of its text changed.
std::string cause_of(const std::string& text, const std::string& right, const std::string& wrong) {
  const Study slipped = parse_study(edited(text, right, wrong));
  Subject solver{"a slip", [&](Task task) {
                   task.system = substitute(slipped.system, slipped.rows[0].values);
                   return built_in_subject().solve(task);
                 }};
  solver.takes_any_N = true;
  const CheckResult result =
      check_of(parse_study(text + "expect.search = false"), "consistency", solver);
  return result.verdict == Verdict::fail ? result.summary : "it does not fail";
}

TEST(Diagnosis, NamesATermThatIsNonlinearInAShiftedValue) {
  const std::string text = R"-(equations = ["-0.1*u'' + 3*u + u^3 - u(x - 0.5)^2 = 1 + x"]
boundary = ["u(0) = 1", "u(1) = 0"]
history = ["u(x) = 1 + x"]
)-";
  const std::string cause = cause_of(text, "- u(x", "- 1.5*u(x");
  EXPECT_THAT(cause, HasSubstr("the term `u(x - 0.5)^2`"));
  EXPECT_THAT(cause, HasSubstr("1.5"));
  EXPECT_THAT(cause_of(text, "+ u^3", "+ 2*u^3"), HasSubstr("the term `u^3`"));
  EXPECT_EQ(cause_of(text, "u^3", "u*u*u"), "it does not fail");
}

TEST(Diagnosis, NamesTheTimeDerivativeAndARobinCondition) {
  const std::string text = R"-(equations = ["u_t - 0.1*u_xx + u = t^2*exp(x)"]
boundary = ["u(0, t) - u_x(0, t) = t^3", "u(1, t) = t^3"]
initial = ["u(x, 0) = 0"]
time.end = 1
)-";
  EXPECT_THAT(cause_of(text, "u_t", "1.5*u_t"), HasSubstr("the time derivative"));
  EXPECT_THAT(cause_of(text, "- u_x(0", "- 2*u_x(0"), HasSubstr("The condition on `u` at `x = 0`"));
}

}  // namespace
}  // namespace layercheck::fixtures
