#pragma once

// The decision rule for one sequence of errors. docs/checks.md states it, with its reasons.

#include "layercheck/verify.hpp"

namespace layercheck::detail {

struct Sample {
  std::size_t N = 0;
  double error = 0;
  double printing = 0;  ///< absolute doubt from printed digits
  double rounding = 0;  ///< and from the arithmetic and the reference
  double norm = 1;      ///< of the solution
};

struct Judgement {
  enum class Cause : std::uint8_t { none, too_few_N, not_asymptotic, rounding, digits };
  Verdict verdict = Verdict::inconclusive;
  std::string reason;
  Cause cause = Cause::none;
  double order = 0;  ///< in 1/N, over the last step
};

/// Without a rate, any clearly positive order will do. `strict` can tell a factor ln N; the
/// lenient rule is for parts of the error, which need not have settled on their own constant.
Judgement judge(const std::vector<Sample>& samples, const std::optional<Formula>& rate,
                bool strict);

/// Whether suprema, measured as the parameters shrink a hundredfold at a time, level off.
Verdict judge_levels(const std::vector<double>& suprema);

}  // namespace layercheck::detail
