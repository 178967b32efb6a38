#pragma once

// How fine and how deep a search goes. Only this file asks whose solver it is, or whether there is
// time. It goes by the size of the problem and never by a clock, so results do not depend on one.

#include "layercheck/study.hpp"

namespace layercheck::detail {

/// In halvings. Beyond it 1 + width is 1, and formulas for meshes break down.
inline constexpr double deepest_width = 54;

struct Budget {
  std::vector<Resolution> resolutions = {};  ///< ascending
  // Places in that list. The first look goes up from `start` to before `first`, and down to
  // `least`. A doubt leads on to `usual`, and one about the whole to `most`. Those below `least`
  // are for errors that soon sink into rounding.
  std::size_t least = 0, start = 0, first = 0, usual = 0, most = 0;
  std::string growing = "N";

  std::optional<Capabilities> solver = {};  ///< none for a claim about the true solution alone
  bool grid = true;                         ///< false for the sweep's rows alone
  bool thinning = true;                     ///< there are lanes along which the layers thin
  // In halvings of a layer's width.
  std::vector<int> depths = {};      ///< of the grid
  double stride = 6;                 ///< of a lane
  double scan = 6;                   ///< between its first points, which look for a window; or 0
  double first_reach = 37;           ///< of a lane, unless that leaves a doubt
  double finest = 1;                 ///< to which a peak is placed
  double peak_scan = 0;              ///< between widths from 1/N to 1/(16N) at the finest N; or 0
  std::size_t scanned_N = SIZE_MAX;  ///< the largest of the first look at which lanes are followed
  /// Sequences of resolutions with N or M far ahead, since a sum hides its smaller term.
  std::map<std::string, std::vector<Resolution>> far_ahead = {};
  bool orders_apart = false;         ///< the terms in N and in M have searches of their own
  bool references_give_out = false;  ///< beyond a point without one, none is tried
  bool toward_the_start = false;     ///< t is a depth too

  [[nodiscard]] bool refines() const { return most - least > 1; }
  /// For a first look at the sweep's rows alone.
  [[nodiscard]] Budget within_the_sweep() const;
};

/// What a search of a solver's results is for.
enum class Aim : std::uint8_t {
  any_rate,
  own_rate,    ///< the study's, whose orders in time and in space are checks too
  part,        ///< of an error that has been scanned for windows and peaks as a whole
  inequality,  ///< of the user's
};

Budget budget_for(const Study& study, const Capabilities& solver, Aim aim = Aim::any_rate);
/// For a claim about the true solution, in which N may be a mere number.
Budget budget_for(const Study& study, bool uses_N);
/// For the change from M to 2M steps: with N growing along, or with N far ahead.
Budget budget_in_time(const Study& study, const Capabilities& solver, bool N_far_ahead);

/// Whether the harness may ask for this of its own accord.
bool is_affordable(const Study& study, const Capabilities& solver, Resolution at);

/// Without its N above `max_N`. Throws InputError if none is left, and none can take their place.
Study within_max_N(Study study, const Capabilities& solver);

}  // namespace layercheck::detail
