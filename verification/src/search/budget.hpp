#pragma once

// How fine and how deep a search goes. Only this file asks whose solver it is, or whether there is
// time. It goes by the size of the problem and never by a clock, so results do not depend on one.

#include "layercheck/study.hpp"

namespace layercheck::detail {

/// In halvings. Beyond it 1 + width is 1, and formulas for meshes break down.
inline constexpr double deepest_width = 54;

struct Budget {
  /// Ascending. The first look takes the levels up to `first`; a doubt leads on to `usual`, and one
  /// about the whole to the last.
  std::vector<Resolution> ladder;
  std::size_t first = 0, usual = 0;
  std::vector<Resolution> coarser = {};  ///< descending; for errors that soon sink into rounding
  std::string growing = "N";

  std::optional<Capabilities> solver = {};  ///< none for a claim about the true solution alone
  bool grid = true;                         ///< false for the sweep's rows alone
  bool rays = true;
  // In halvings of a layer's width.
  std::vector<int> depths = {};  ///< of the grid
  double stride = 6;             ///< of a ray
  double scan = 6;               ///< between its first points, which look for a window; or 0
  double first_reach = 37;       ///< of a ray, unless that leaves a doubt
  double finest = 1;             ///< to which a peak is placed
  double peak_scan =
      0;  ///< between widths from 1/N to 1/(16N); 0 for no closer look at the finest N
  /// Sequences of resolutions with N or M far ahead, since a sum hides its smaller term.
  std::map<std::string, std::vector<Resolution>> far_ahead = {};
  bool references_give_out = false;  ///< beyond a point without one, none is tried
  bool toward_the_start = false;     ///< t is a depth too
};

/// For a claim about a solver's results.
Budget budget_for(const Study& study, const Capabilities& solver);
/// For a claim about the true solution, in which N may be a mere number.
Budget budget_for(const Study& study, bool uses_N);
/// For the change from M to 2M steps: with N growing along, or with N far ahead.
Budget budget_in_time(const Study& study, const Capabilities& solver, bool N_far_ahead);

/// Whether the harness may ask for this of its own accord.
bool is_affordable(const Study& study, const Capabilities& solver, Resolution at);

/// Without its N above `max_N`. Throws InputError if none is left, and none can take their place.
Study within_max_N(Study study, const Capabilities& solver);

}  // namespace layercheck::detail
