#pragma once

// What a search has found. It is all numbers; checks/explain.cpp has the words.

#include <list>

#include "case_log.hpp"
#include "rule/course.hpp"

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
  offset,     ///< the error in a layer of width 1/N tends to a limit that is not 0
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
  outgrowing,  ///< a bound without a constant, which no case has broken yet
  mixed,       ///< a sum of terms in N and M, which is bounded if each of them is
  singular,    ///< the problem is at fault, and not the method
  tolerance,   ///< the solver may be working to one
  unconfirmed_offset,
  stuck_step,
  more_nodes,  ///< as the layers thin
};

/// The worst ratio of one zone at each step of a lane.
struct Track {
  const Lane* lane = nullptr;
  int zone = whole_zone;
  std::vector<const Tried*> worst = {};
  std::vector<double> depths = {};
  std::vector<Reading> readings = {};  ///< those that the rule is given
  Course course = {};
  Found says = Found::supported;
  bool cut_short = false;  ///< by digits, rounding or a failure

  void add(const Tried& tried, double depth, double doubt = 0);
  [[nodiscard]] const Peak& peak(std::size_t k) const { return worst[k]->found.zones.at(zone); }
  [[nodiscard]] const Peak& last() const { return peak(worst.size() - 1); }
  [[nodiscard]] bool is_decisive() const { return lane->decisive && zone == whole_zone; }
  [[nodiscard]] bool still_falls() const {
    return last().numerator < 0.9 * peak(worst.size() - 2).numerator;
  }
};

struct Finding {
  Found kind = Found::supported;
  const Tried* tried = nullptr;
  Track track = {};       ///< if it is about one
  double size = 0;        ///< of an offset
  std::string pole = {};  ///< where the problem is singular

  [[nodiscard]] bool supports() const { return kind == Found::supported; }
  [[nodiscard]] bool refutes() const { return kind >= Found::broken && kind <= Found::explosion; }
};

struct Evidence {
  std::deque<Tried> cases;  ///< as they were measured
  std::list<Lane> lanes;    ///< the suprema come last
  std::vector<Track> tracks;
  std::vector<Resolution> levels;  ///< the resolutions of the suprema, ascending
  Finding finding;
  double first_step = 0;              ///< the longest at the last of them, in widths of its layer
  const Track* more_nodes = nullptr;  ///< one along which the number of nodes grows
  std::string unreached = {};         ///< why the solver gave nothing at a larger N of our choosing
  bool holds_in_sweep = false;        ///< it is refuted, but not by the sweep's rows alone

  /// The supremum in N of a zone, over all parameters; or null.
  [[nodiscard]] const Track* main(int zone = whole_zone) const;
  [[nodiscard]] const Tried* highest() const { return highest_of(cases); }
};

}  // namespace layercheck::detail
