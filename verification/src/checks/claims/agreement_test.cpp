// A rate, and the same statement as a claim, have one verdict.

#include <random>

#include "selftest/specimens.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

TEST(RateAndClaim, AgreeOnRandomSolversAndRates) {
  const char* seed = std::getenv("LAYERCHECK_SEED");    // NOLINT(concurrency-mt-unsafe)
  const char* count = std::getenv("LAYERCHECK_CASES");  // NOLINT(concurrency-mt-unsafe)
  const std::vector<detail::SeededSolver> solvers = detail::scalar_specimens();
  const Texts rates{"1/N",    "ln(N)^0.5/N", "ln(N)/N",  "ln(N)^2/N",
                    "N^-0.5", "(ln(N)/N)^2", "ln(N)/N^2"};
  const std::uint64_t first = seed != nullptr ? std::stoull(seed) : 1;
  for (std::uint64_t k = first; k < first + (count != nullptr ? std::stoull(count) : 10); ++k) {
    std::mt19937_64 engine(k);
    const detail::SeededSolver* seeded = nullptr;
    do seeded = &solvers[engine() % solvers.size()];
    while (seeded->specimen.defective != (k % 2 == 0));
    const std::string& rate = rates[engine() % rates.size()];
    const bool nodal = engine() % 2 == 0;
    // The second claim is not recognised as a rate, so it is measured point by point.
    std::string text = seeded->problem + "\nexpect = { rate = '" + rate + "', error = '" +
                       (nodal ? "nodal" : "global") + "' }\n";
    for (const char* error : {"error(u)", "computed(u) - u"})
      text += std::string("[[claim]]\nbound = 'abs(") + error + ") <= C*" + rate + "'\nat = '" +
              (nodal ? "nodes" : "everywhere") + "'\n";
    const std::vector<CheckResult> checks =
        verify(parse_study(text), seeded->subject, {{"uniform-convergence", "claim-1", "claim-2"}})
            .checks;
    SCOPED_TRACE(seeded->specimen.name + "\n" + text + checks[0].summary +
                 "\nReplay with LAYERCHECK_CASES=1 LAYERCHECK_SEED=" + std::to_string(k));
    EXPECT_EQ(to_string(checks[0].verdict), to_string(checks[1].verdict)) << checks[1].summary;
    EXPECT_EQ(to_string(checks[0].verdict), to_string(checks[2].verdict)) << checks[2].summary;
  }
}

}  // namespace
}  // namespace layercheck::fixtures
