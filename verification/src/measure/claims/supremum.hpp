#pragma once

// The largest ratio of the two sides of an inequality over x, for one row and one N.

#include "applied.hpp"
#include "timeline.hpp"

namespace layercheck::detail {

/// A ratio below this is zero, for a claim: its numerator is at the level of the reference's error.
inline constexpr double negligible_ratio = 1e-6;

/// The core of layer k is zone k; a tail reaches to the root of the width.
inline constexpr int middle_zone = -2, outer_zone = -3, tail_zone = -4;

/// Adds what another time showed.
void merge_time(Observation& all, const Observation& one, double time);

/// Leaves it open if the peak is far above the largest ratio that was seen clearly, at any time.
void note_hidden_peak(Observation& all, double largest_seen);

/// One inequality of a claim, compiled. Several threads may measure with it at once.
class Ratio {
 public:
  Ratio(const Claim& of, const Inequality& which);
  /// With at least these digits. With `to_far_end` they must show a decay across the whole
  /// interval, or the result is empty. Throws NoAnswer if the inequality cannot be evaluated.
  /// The timeline is null without a norm over t. Raises `largest_seen`.
  [[nodiscard]] Observation measure(Scene& scene, const Timeline* timeline, int least_digits,
                                    bool to_far_end, double& largest_seen) const;
  /// Readies its scenes. False if `where` leaves a norm nothing to be taken over.
  [[nodiscard]] bool prepare(const Timeline& timeline) const;

  const Claim& claim;
  const Inequality& inequality;
  bool pointwise;  ///< it has an x of its own, outside its norms
  bool timeless;   ///< all that changes with t stands in norms over t

 private:
  [[nodiscard]] int digits_for(Scene& scene, bool to_far_end) const;
  /// Gives symbol k its value, unless `where` leaves it none.
  bool evaluate(std::size_t k, Scene& scene, const Timeline* timeline,
                const std::vector<Point>& points) const;

  /// On a rectangle: many lines, and then those through the peak that they have shown.
  void read_lines(
      Scene& scene, const Observation& found,
      const std::function<void(const std::vector<Point>&, std::size_t)>& read_line) const;

  bool at_nodes_;
  Gauge sides_;
  std::map<std::size_t, Gauge> operands_;
  std::map<std::size_t, AppliedScheme> schemes_;
};

}  // namespace layercheck::detail
