#pragma once

// One-line GoogleTest assertions:
//   EXPECT_TRUE(layercheck::converges_uniformly(study, my_solver));
// Only a pass is a success: an inconclusive or inapplicable check fails the test.

#include <gtest/gtest.h>

#include <iomanip>
#include <sstream>

#include "layercheck/verify.hpp"

namespace layercheck {

inline testing::AssertionResult passes(const Study& study, const Subject& subject,
                                       const std::vector<std::string>& checks = {}) {
  const Verification result = verify(study, subject, {checks});
  std::ostringstream text;
  text << "verdict: " << to_string(result.verdict) << std::scientific << std::setprecision(3);
  for (const CheckResult& check : result.checks) {
    text << "\n" << check.info.id << ": " << to_string(check.verdict) << ". " << check.summary;
    for (const ErrorSeries& series : check.series) {
      if (!series.overall && series.verdict == Verdict::pass) continue;
      text << "\n  " << series.name;
      for (std::size_t k = 0; k < series.N.size(); ++k) {
        text << "\n    N = " << std::setw(7) << series.N[k] << "  " << series.errors[k] << "  "
             << series.worst_at[k];
      }
    }
    if (check.counterexample) text << "\n" << check.counterexample->study;
  }
  return testing::AssertionResult(result.verdict == Verdict::pass) << text.str();
}

inline testing::AssertionResult converges_uniformly(const Study& study, const Subject& subject) {
  return passes(study, subject, {"uniform-convergence", "consistency"});
}
inline testing::AssertionResult converges_uniformly(const Study& study, NodalSolver solver) {
  return converges_uniformly(study, callable_subject(std::move(solver)));
}

inline testing::AssertionResult obeys_maximum_principle(const Study& study,
                                                        const Subject& subject) {
  return passes(study, subject, {"solution-bounds", "discrete-maximum-principle"});
}
inline testing::AssertionResult obeys_maximum_principle(const Study& study, NodalSolver solver) {
  return obeys_maximum_principle(study, callable_subject(std::move(solver)));
}

}  // namespace layercheck
