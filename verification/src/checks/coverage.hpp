#pragma once

// What a check covers. It lists its needs, and only this file decides whether they are met.

#include "context.hpp"

namespace layercheck::detail {

/// Thrown where a check's claim does not cover the problem or the solver.
struct NotApplicable : std::runtime_error {
  using std::runtime_error::runtime_error;
};

enum class Need : std::uint8_t {
  // Of the problem.
  linear,
  steady,
  time,
  plain,      ///< linear, steady and without shifts
  two_point,  ///< of second order, without integrals, and with conditions at single ends
  interval,
  without_helpers,
  semilinear,         ///< linear in the derivatives, with factors that are free of the unknowns
  maximum_principle,  ///< the hypotheses on which it rests
  stability,          ///< the same, with positive row sums
  dirichlet_somewhere,
  constant_diffusion,
  one_flow,      ///< convection in one direction, Dirichlet data and all hypotheses
  decomposable,  ///< that or reaction-diffusion, with smooth data free of the diffusions
  papers_class,  ///< both of those, with two equations
  // Of the solver.
  any_problem,
  any_solution,  ///< it follows the forcing and the data that a manufactured solution brings
  our_method,
  listed_method,  ///< a built-in scheme, on a mesh that does not adapt
  typed_scheme,
  untyped,
  our_source,
  matrix,
  papers_scheme,
  papers_mesh,
  fine_meshes,  ///< max_N does not forbid them
  // Of the claim.
  monotone,
  falling_error,  ///< not a tolerance
  certificates,   ///< were asked for
};

/// Throws NotApplicable at the first need that is not met, and NoAnswer at one that is undecided.
void require(const std::vector<Need>& needs, const CheckContext& context);

/// Whether anybody has said that the scheme is monotone: the study, `--only`, or its theory.
bool claims_monotone(const CheckContext& context, const std::string& check);

/// False if undecided, too.
bool is_met(Need need, const CheckContext& context);

}  // namespace layercheck::detail
