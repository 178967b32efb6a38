#include <fmt/format.h>

#include "checks/checks.hpp"
#include "layercheck/parallel.hpp"
#include "specimens.hpp"

namespace layercheck {
namespace {

constexpr const char* example1 = R"toml(
equations = [
  "eps1*u1'' + (1 + x^2)*u1' - (4 + sin(x))*u1 + 2*u2 = -exp(x)",
  "eps2*u2'' + (2 + x)*u2' + u1 - (2 + cos(x))*u2 = -x^2",
]
boundary = ["u1(0) = 3", "u2(0) = 3", "u1(1) = 1", "u2(1) = 1"]
parameters = { eps1 = "5^-k", eps2 = "2^-(k + 3)" }
sweep = { k = [4, 11, 18] }
)toml";

}  // namespace

bool SelfTest::passed() const {
  return !specimens.empty() && std::ranges::all_of(specimens, &Specimen::as_expected) &&
         std::ranges::all_of(misprints, [](const Misprint& m) {
           return m.printed_refuted && m.corrected_supported;
         });
}

SelfTest self_test() {
  // Only what can be asked of anybody's solver, with the lighter search that theirs gets.
  const VerifyOptions options{{"discrete-maximum-principle", "finite-values", "boundary-values",
                               "solution-bounds", "consistency", "uniform-convergence"}};
  const std::vector<detail::SeededSolver> seeded_solvers = detail::seeded_solvers();
  const auto truths = std::make_shared<detail::TruthCache>();
  SelfTest result{std::vector<Specimen>(seeded_solvers.size()), examine_misprints()};
  detail::begin_stage("seeded defects");
  detail::for_each_index(seeded_solvers.size(), [&](std::size_t k) {
    const detail::SeededSolver& seeded = seeded_solvers[k];
    const Study study = parse_study(
        fmt::format("{}[method]\n{}\n[expect]\nrate = '{}'", example1, seeded.method, seeded.rate));
    Subject subject = seeded.subject;
    subject.solve = [&](Task task) {
      task.method = study.task(study.rows[0], task.N).method;
      return seeded.subject.solve(task);
    };
    subject.follows_method = false;
    detail::CheckContext context(study, subject, options, 0, truths);
    Verification verification;
    detail::run_checks(context, verification);
    Specimen& specimen = result.specimens[k] = seeded.specimen;
    specimen.verdict = detail::overall_verdict(verification.checks);
    for (const CheckResult& check : verification.checks) {
      if (check.verdict == Verdict::fail) specimen.caught_by.push_back(check.info.id);
      if (check.verdict == specimen.verdict && specimen.verdict != Verdict::pass &&
          specimen.message.empty()) {
        specimen.message = check.summary;
      }
    }
  });
  return result;
}

}  // namespace layercheck
