#pragma once

// Time-dependent problems, and the steady ones to which they reduce.

#include "layercheck/method.hpp"

namespace layercheck::detail {

Formula at_time(const Formula& f, const Formula& t);
/// The steady problem with the data of one time: without its time derivative and its shifts.
System frozen(const System& system, const Formula& t);
/// Evenly spaced from 0 to the end; one alone if no formula holds t.
std::vector<Formula> sample_times(const System& system);
/// Whether the factors of the unknowns are free of t and of the unknowns.
bool has_constant_operator(const System& system);

/// The first terms of the solution's Taylor series in t, from the initial data and the equations.
std::vector<Formula> taylor_start(const System& system, int terms);

/// How far the initial data and the equations meet the boundary conditions at t = 0; and on a
/// rectangle, how far the conditions meet each other and the equations at the corners.
struct Compatibility {
  static constexpr int full = 3;
  int matched = full;       ///< the value and so many less one time derivatives agree
  std::string detail = {};  ///< what does not, and what that means for the rate
  bool travels = false;     ///< the flow carries a kink from there across the rectangle
};
Compatibility compatibility_of(const System& system);

/// The order in 1/M. Throws InputError for an unknown name.
int order_of_stepper(const std::string& name);

}  // namespace layercheck::detail
