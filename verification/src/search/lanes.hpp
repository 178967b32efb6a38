#pragma once

// Where a claim is tried: sequences of cases along which the layers thin, or N grows.

#include "budget.hpp"
#include "domain.hpp"

namespace layercheck::detail {

// In halvings of the interval, down to the thinnest layer.
inline constexpr double moderate_depth = 4.5;  ///< up to it, N = 128 puts six steps into a layer
inline constexpr double wide_depth = 9;        ///< up to it, 2 ln N widths are 3% of the interval
inline constexpr double thin_depth = 24;       ///< from it on, terms like a width are below 1e-7

struct Lane {
  struct Step {
    double depth = 0;  ///< the binary logarithm of `growing`
    Case one;
  };
  std::string growing;  ///< "1/eps", "Pe", "N", "M" or "1/t"
  std::string label;    ///< what else moves, or stays
  /// None if the lane is the supremum, at each N, over the layers whose depth is in `range`.
  std::vector<Step> steps = {};
  Range range = {-HUGE_VAL, HUGE_VAL};
  std::size_t first_look = 0;  ///< the other steps are measured only if those leave a doubt
  double halvings = 1;         ///< of a layer's width, for each unit of depth
  double judged_from = 0;      ///< in halvings; the steps before only look for a window
  double stride = 0;           ///< in halvings, between the steps that are judged
  bool decisive = true;        ///< it must level off, where another need only not grow
  bool bounded = false;  ///< the study's `where`, or its order of the parameters, ends it early

  [[nodiscard]] bool is_supremum() const { return steps.empty(); }
  [[nodiscard]] bool spans(double depth) const {
    return depth >= range.least && depth <= range.greatest;
  }
  [[nodiscard]] bool thins() const { return growing != "N" && growing != "M" && growing != "1/t"; }
};

/// The cases that are measured at every N: the ends of the sweep, a grid, a width of 1/N, thin
/// layers, and the edges of `where`.
std::vector<Case> standing_cases(const Domain& domain, const Budget& budget, Resolution at);
/// Widths from 1/N to 1/(16N), where a scheme changes its character.
std::vector<Case> cases_near_one_step(const Domain& domain, const Budget& budget, Resolution at);
/// The point whose thinnest layer is as wide as a uniform step.
Exponents tied_to(const Domain& domain, Resolution at);

/// Those along which the layers thin, at a coarse and a fine resolution, and those in time.
std::vector<Lane> fixed_lanes(const Domain& domain, const Budget& budget, Resolution coarse,
                              Resolution fine);
/// For each family, widths that halve from 1/2 on, followed across the whole interval.
std::vector<std::vector<Case>> far_end_cases(const Domain& domain, Resolution at);

}  // namespace layercheck::detail
