#pragma once

// The one search. It follows a ratio along every lane, and goes on wherever that leaves a doubt.
// It deals in numbers; checks/explain.cpp has the words.

#include <list>

#include "rule/course.hpp"
#include "trials.hpp"

namespace layercheck::detail {

/// A first step between these many widths is too coarse for any order, yet within reach of more N.
inline constexpr Range coarse_step{0.25, 100};

enum class Found : std::uint8_t {
  supported,
  // These refute.
  broken,
  violated,
  no_constant,
  growth,
  explosion,  ///< far from a layer, as its width halves
  // These leave it open.
  failure,
  unclear,
  blurred,  ///< a row of the sweep, by its digits
  early,    ///< growth on a mesh that is still too coarse
  wide,     ///< a logarithm, but at layers too wide to tell it from a constant
  unsettled,
  too_short,
  empty,
  unseen,
};

/// The worst ratio of one zone at each step of a lane.
struct Track {
  const Lane* lane = nullptr;
  int zone = whole_zone;
  std::vector<const Trial*> worst = {};
  std::vector<double> depths = {};
  std::vector<Reading> readings = {};  ///< those that the rule is given
  Course course = {};
  Found says = Found::supported;
  bool cut_short = false;  ///< by digits, rounding or a failure

  [[nodiscard]] const Peak& peak(std::size_t k) const { return worst[k]->found.zones.at(zone); }
  [[nodiscard]] const Peak& last() const { return peak(worst.size() - 1); }
  [[nodiscard]] bool is_decisive() const { return lane->decisive && zone == whole_zone; }
};

struct Finding {
  Found kind = Found::supported;
  const Trial* trial = nullptr;
  Track track = {};  ///< if it is about one

  [[nodiscard]] bool refutes() const { return kind >= Found::broken && kind <= Found::explosion; }
};

struct Evidence {
  std::deque<Trial> trials;  ///< as they were measured
  std::list<Lane> lanes;     ///< the suprema come last
  std::vector<Track> tracks;
  std::vector<Resolution> levels;
  Finding finding;
  double first_step = 0;        ///< the longest at the last level, in widths of its layer
  std::string unreached = {};   ///< why the solver gave nothing at a larger N of our choosing
  bool holds_in_sweep = false;  ///< it is refuted, but not by the sweep's rows alone

  /// The supremum in N of a zone, over all parameters; or null.
  [[nodiscard]] const Track* main(int zone = whole_zone) const;
  [[nodiscard]] const Trial* highest() const;
};

struct Search {
  const Domain& domain;
  Budget budget;
  std::vector<Lane> lanes = {};  ///< beside those that the budget gives
  /// Told of the highest trial at each level of the first look, and how many seconds may be left.
  std::function<void(const Trial&, double)> progress = {};
};

Evidence explore(const Observable& observable, const Search& search);

}  // namespace layercheck::detail
