#pragma once

// Statements about a formula on a whole interval, by interval arithmetic with bisection.

#include <optional>
#include <vector>

#include "layercheck/formula.hpp"

namespace layercheck::detail {

/// The true minimum lies in [bound, value]; `value` is attained at `x`.
struct Minimum {
  double bound = 0;
  double value = 0;
  double x = 0;
  /// Rounding of the ends (pi, say) makes differences below this meaningless.
  double rounding = 0;
};

/// Branch and bound. The gap is 1e-13 of the value, unless the work limit is met first.
Minimum minimum_of(const Formula& f, const Formula& left, const Formula& right);

/// The same over a box: each name runs through its pair of ends. The gap is 0.1%, or the limit's.
using NamedRanges = std::map<std::string, std::pair<double, double>>;
Minimum minimum_over(const Formula& f, const NamedRanges& ranges, int most_halvings = 1000);

/// A point at which a formula is infinite or undefined.
struct Singularity {
  enum class Status : std::uint8_t {
    none,
    found,
    undecided,      ///< the search gave up near x, and there may be a pole
    doubtful_root,  ///< there is no pole, but a radicand could not be told from a negative one
  };
  Status status = Status::none;
  double x = 0;
};

Singularity find_singularity(const Formula& f, const Formula& left, const Formula& right);
/// The places where it is not finite, as far as they are ends or short decimals, and either have
/// limits or lie at an end. The search for others leaves out a little of the interval around each.
struct Punctures {
  std::vector<std::pair<Formula, Formula>> pieces;  ///< what is left of the interval
  std::vector<double> poles = {};                   ///< among those places
};
Punctures punctures_of(const std::vector<Formula>& formulas, const Formula& left,
                       const Formula& right);

/// A point at which it has no finite limit, if there is one. Throws NoAnswer if a pole can be
/// neither found nor ruled out.
std::optional<double> singular_point(const Formula& f, const Formula& left, const Formula& right);

/// A corner or a jump of f inside the interval. Throws NoAnswer as find_features does.
std::optional<double> find_kink(const Formula& f, const Formula& left, const Formula& right);

struct Breakpoint {
  Formula x;
  bool is_kink = false;
};

/// Interior points, ascending, between which no subexpression has a kink or a feature much
/// narrower than the gap, so that sampling each gap misses nothing above 10^-digits.
/// Throws NoAnswer if that takes too many points.
std::vector<Breakpoint> find_features(const std::vector<Formula>& formulas, const Formula& left,
                                      const Formula& right, int digits);

}  // namespace layercheck::detail
