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
};

struct Supremum {
  bool empty = true;  ///< `where` admits no point
  Peak whole;
  /// Growth can hide under a larger constant elsewhere, so each zone has its own peak: the core of
  /// layer k under k, between the cores and the outer region under -1, and that region under -2.
  std::map<int, Peak> zones;
  double numerator = 0;  ///< at the peak
  /// Each is empty, or a finding in words.
  std::string violation, unbounded, unclear;
  int digits = 0;
};

/// One inequality of a claim, compiled. Several threads may measure with it at once.
class Ratio {
 public:
  Ratio(const Claim& of, const Inequality& which);
  /// With at least these digits. Throws NoAnswer if the inequality cannot be evaluated.
  [[nodiscard]] Supremum measure(Scene& scene, int least_digits) const;
  [[nodiscard]] int digits_for(Scene& scene) const;

  const Claim& claim;
  const Inequality& inequality;
  bool pointwise;  ///< it has an x of its own, outside its norms

 private:
  bool at_nodes_;
  Gauge sides_;
  std::map<std::size_t, Gauge> operands_;
};

}  // namespace layercheck::detail
