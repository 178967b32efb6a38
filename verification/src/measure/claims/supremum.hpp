#pragma once

// The largest ratio of the two sides of an inequality over x, for one row and one N.

#include "scene.hpp"

namespace layercheck::detail {

/// A ratio below this is zero, for a claim: its numerator is at the level of the reference's error.
inline constexpr double negligible_ratio = 1e-6;

struct Peak {
  double value = 0;  ///< the ratio is at least this
  double noise = 0;  ///< and at most this much more
  Location at = {};
  bool seen = false;  ///< the digits sufficed somewhere
  double time = 0;
};

/// Growth can hide under a larger constant elsewhere, so each zone has its own peak. The core of
/// layer k is zone k; a tail reaches to the root of the width.
inline constexpr int middle_zone = -1, outer_zone = -2, whole_interval = -3, tail_zone = -4;

struct Supremum {
  bool empty = true;  ///< `where` admits no point
  Peak whole;
  std::map<int, Peak> zones;
  double numerator = 0;  ///< at the peak
  /// Each is empty, or a finding in words.
  std::string violation, unbounded, unclear;
  Point violated_at;
  int digits = 0;
  double unseen = 0;  ///< the ratio is at most this where the digits do not show it
};

/// Adds what another time showed.
void merge_time(Supremum& all, const Supremum& one, double time);

/// One inequality of a claim, compiled. Several threads may measure with it at once.
class Ratio {
 public:
  Ratio(const Claim& of, const Inequality& which);
  /// With at least these digits. With `to_far_end` they must show a decay across the whole
  /// interval, or the result is empty. Throws NoAnswer if the inequality cannot be evaluated.
  [[nodiscard]] Supremum measure(Scene& scene, int least_digits, bool to_far_end) const;

  const Claim& claim;
  const Inequality& inequality;
  bool pointwise;  ///< it has an x of its own, outside its norms

 private:
  [[nodiscard]] int digits_for(Scene& scene, bool to_far_end) const;

  bool at_nodes_;
  Gauge sides_;
  std::map<std::size_t, Gauge> operands_;
};

}  // namespace layercheck::detail
