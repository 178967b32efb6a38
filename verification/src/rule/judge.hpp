#pragma once

// The first limit: at fixed parameters, the error falls with N at the claimed rate.
// docs/checks.md states the rule, with worked examples.

#include "layercheck/verify.hpp"

namespace layercheck::detail {

/// Of the solution's norm. The reference is good to 5e-11, so a smaller error has no sure digit.
inline constexpr double negligible_error = 1e-9;
/// An error has a trend only if it is this many times its doubt: a tenth moves an order by 0.14.
inline constexpr double clear_of_noise = 10;
/// Of the solution's norm. An error this large is plain to see in a plot.
inline constexpr double visible_error = 0.1;
/// Of the solution's norm. Adaptive solvers, at their default tolerances, stay below it.
inline constexpr double loosest_tolerance = 1e-4;

/// An order below the first is no convergence, and one above the second is. 1/ln N has the first at
/// N = 20000, and less than the second from N = 256 on.
inline constexpr double no_order = 0.1;
inline constexpr double some_order = 0.2;

struct Sample {
  std::size_t N = 0;
  double error = 0;
  double printing = 0;   ///< absolute doubt from printed digits
  double rounding = 0;   ///< a bound on that from the arithmetic and the reference
  double norm = 1;       ///< of the solution
  bool erratic = false;  ///< it was seen to be rounding
  std::size_t M = 0;
  double reference =
      0;            ///< the doubt in the true solution, which is large only where that is rough
  char name = 'N';  ///< of what grows, and is held in `N`
};

struct Judgement {
  enum class Cause : std::uint8_t {
    none,
    too_few_N,
    not_asymptotic,
    rounding,
    digits,
    tolerance,
    reference
  };
  Verdict verdict = Verdict::inconclusive;
  std::string reason;
  Cause cause = Cause::none;
  double order = 0;             ///< in 1/N, over the last step
  bool by_a_logarithm = false;  ///< it fails, but by no more than factors of ln N explain
};

/// Judges the whole error. Without a rate, any clearly positive order will do. Only the `strict`
/// rule tells a factor ln N; it needs a supremum over the parameters.
Judgement judge(const std::vector<Sample>& samples, const std::optional<Formula>& rate,
                bool strict);

/// Judges a part of an error whose whole is `overall` at the last N. A part lies under the whole's
/// bound and need not have settled, so it is never needed for a pass. It is inconclusive only while
/// it looks slow and a larger N could show that.
Judgement judge_part(const std::vector<Sample>& samples, const std::optional<Formula>& rate,
                     double overall);

/// Judges what is left of a layer where the mesh stops resolving it. No scheme can undercut that
/// between the nodes, so it refutes a rate however small it still is.
Judgement judge_tail(const std::vector<Sample>& samples, const std::optional<Formula>& rate);

}  // namespace layercheck::detail
