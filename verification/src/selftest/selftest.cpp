#include "checks/checks.hpp"
#include "layercheck/parallel.hpp"
#include "specimens.hpp"

namespace layercheck {
namespace detail {

std::vector<SeededSolver> seeded_solvers() {
  std::vector<SeededSolver> solvers = system_specimens();
  for (const auto more : {scalar_specimens, nonlinear_specimens, time_specimens, interior_specimens,
                          typed_specimens, order_specimens, plane_specimens})
    std::ranges::move(more(), std::back_inserter(solvers));
  return solvers;
}

std::vector<Specimen> verify_specimens(const std::vector<SeededSolver>& solvers) {
  std::map<std::string, std::shared_ptr<TruthCache>> truths;
  for (const SeededSolver& seeded : solvers)
    truths[seeded.problem] = std::make_shared<TruthCache>();
  std::vector<Specimen> specimens(solvers.size());
  begin_stage("seeded defects");
  for_each_index(solvers.size(), [&](std::size_t k) {
    const SeededSolver& seeded = solvers[k];
    const Study study = parse_study(seeded.problem + "\n" + seeded.claim);
    // What can be asked of anybody's solver. Naming a check of monotonicity would claim it.
    VerifyOptions options{
        {"finite-values", "boundary-values", "consistency", "uniform-convergence"}};
    for (const detail::Check& check : detail::checks_of(study, options)) {
      const std::string& id =
          check.info.id;  // these are there only for studies that have a use for them
      if (id == "time-order" || id == "space-order" || id == "expansion")
        options.only.push_back(id);
    }
    if (study.expect.monotone)
      options.only.insert(options.only.end(), {"discrete-maximum-principle", "solution-bounds"});
    CheckContext context(study, seeded.subject, options, 0, truths.at(seeded.problem));
    Verification verification;
    run_checks(context, verification);
    Specimen& specimen = specimens[k] = seeded.specimen;
    specimen.verdict = overall_verdict(verification.checks);
    for (const CheckResult& check : verification.checks) {
      if (check.verdict == Verdict::fail) specimen.caught_by.push_back(check.info.id);
      if (check.verdict == specimen.verdict && specimen.verdict != Verdict::pass &&
          specimen.message.empty())
        specimen.message = check.summary;
    }
  });
  return specimens;
}

}  // namespace detail

bool SelfTest::passed() const {
  return !specimens.empty() && std::ranges::all_of(specimens, &Specimen::as_expected) &&
         std::ranges::all_of(misprints, [](const Misprint& m) {
           return m.printed_refuted && m.corrected_supported;
         });
}

SelfTest self_test() {
  return {detail::verify_specimens(detail::seeded_solvers()), examine_misprints()};
}

}  // namespace layercheck
