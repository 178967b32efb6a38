#pragma once

// What the search is told of a claim: the ratio of its two sides, in one case at a time.

#include "layercheck/internal/results.hpp"
#include "parameter_space.hpp"
#include "rule/extrapolate.hpp"

namespace layercheck::detail {

struct Case {
  Row row;
  Resolution at;
  bool in_sweep = false;  ///< the study asks for it, so that whatever goes wrong there counts
  Exponents point = {};
  std::size_t family = 0;   ///< see Domain
  bool to_far_end = false;  ///< with the digits to follow a layer across the whole interval
  double time = 0;          ///< as a share of the duration, if it is about one time only
};

/// Tells rows apart by their values.
std::string key_of(const Row& row);

/// A value has a trend only if it is this many times its doubt: a tenth moves an order by 0.14.
inline constexpr double clear_of_noise = 10;

/// This share of a parameter moves a ratio by less than its accuracy, yet stirs the bits of a
/// float.
inline constexpr double last_bits = 0x1p-20;

/// The largest ratio in one zone.
struct Peak {
  double value = 0, doubt = 0;
  Spot at = {};
  bool seen = false;  ///< it is clear of its doubt, or both are negligible
  double time = 0;
  double numerator = 0;
};

/// Growth can hide under a larger constant elsewhere, so each zone of the interval, or each
/// unknown, may have a peak of its own. An observable numbers its other zones as it likes.
inline constexpr int whole_zone = -1;

struct Failure {
  enum class Kind : std::uint8_t {
    none,
    no_reference,
    invalid,    ///< the study's formulas make no sense there
    refused,    ///< the solver gave no result
    broken,     ///< it gave one that no correct solver could
    undefined,  ///< the claim has no value
  };
  Kind kind = Kind::none;
  std::string text = {};
};

/// What a solve says of its own reach, whatever is claimed of it.
struct SolveFacts {
  std::size_t intervals = 0;
  double first_step = 0;  ///< the largest, in widths of its layer
  double longest_step = 0;
  double rounding_reach = 0;  ///< the most that rounding could do to a numerator
  bool few_digits = false;    ///< fewer were printed than a double has
  bool single_precision = false;
  bool at_limit = false;       ///< doubles can hardly hold a mesh for its layers
  bool crude = false;          ///< the error is of the size of the solution
  bool on_the_points = false;  ///< there are interior points, and each is a node
  bool accurate = false;       ///< no rate is claimed, and the error is as small as tolerances are
};

/// Whether a step has hardly shrunk while N grew fourfold, which should have quartered it.
inline bool is_stuck(double coarser, double finer) {
  constexpr double stuck_share = 0.75;  // under order 1/5, which no grading gives
  return finer >= stuck_share * coarser;
}

struct Observation {
  std::map<int, Peak> zones = {};  ///< empty after a failure, or if `where` admits no point
  Failure failure = {};
  SolveFacts solve = {};
  double count = 0;  ///< of intervals or steps, if the claim is about another than the case's N
  /// Each is empty, or in words what this case shows by itself: that the bound is broken, that no
  /// constant will do, or that its digits leave that open.
  std::string violation = {}, unbounded = {}, unclear = {};
  Point violated_at = {};
  int digits = 0;     ///< of the references
  double unseen = 0;  ///< far from the layers the ratio may be this large, unseen
  /// For a rate: the signed errors inside the layers, and the size at which they may rest.
  Vector in_layers = {};
  double resting = 0;

  /// Null if there is none that can be seen.
  [[nodiscard]] const Peak* peak(int zone = whole_zone) const {
    const auto found = zones.find(zone);
    return found != zones.end() && found->second.seen ? &found->second : nullptr;
  }
};

enum class Asserts : std::uint8_t {
  tolerance,   ///< only single cases can break it
  as_written,  ///< the same, but a ratio that grows leaves it open
  constant,    ///< the ratio is bounded
  rate,        ///< that too, and the error tends to 0 as a mesh of about N intervals is refined
};

struct Observable {
  /// Different rows may be asked for from different threads.
  std::function<Observation(const Case&)> observe;
  /// A second look, which measures or removes the doubt in the first. Without one, the last bits of
  /// the parameters are changed: what that changes is rounding.
  std::function<Observation(const Case&, const Observation&)> look_closer = {};
  Asserts asserts = Asserts::constant;
  /// Parameters near a case at which the problem has no unique solution, in words; or "".
  std::function<std::string(const Case&)> pole_near = {};
  /// A zone that is a lower bound of the whole at every N, and so refutes however small it is.
  std::optional<int> floor_zone = {};
  /// The zone far from the layers, where a wrong rate of decay shows.
  std::optional<int> far_zone = {};
  /// N cannot grow until less than a whole logarithm shows. Near the corner of a rectangle the
  /// largest error moves from cell to cell, and settles only far beyond any N that can be solved.
  bool whole_logarithms = false;
};

}  // namespace layercheck::detail
