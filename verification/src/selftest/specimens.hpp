#pragma once

#include "layercheck/selftest.hpp"

namespace layercheck::detail {

struct SeededSolver {
  Specimen specimen;
  Subject subject;
  std::string problem;  ///< a study file, which several solvers share
  std::string claim;    ///< the rest of it: [method] and [expect]
};

/// Variations of the built-in solver on the paper's Example 1.
std::vector<SeededSolver> system_specimens();
/// Solvers of single equations that share no code with the built-in one.
std::vector<SeededSolver> scalar_specimens();
std::vector<SeededSolver> nonlinear_specimens();
std::vector<SeededSolver> time_specimens();
std::vector<SeededSolver> interior_specimens();
/// Stencils and weak forms, which the built-in solver follows.
std::vector<SeededSolver> typed_specimens();
std::vector<SeededSolver> order_specimens();
std::vector<SeededSolver> plane_specimens();
std::vector<SeededSolver> seeded_solvers();

/// Verifies each as if it were somebody else's.
std::vector<Specimen> verify_specimens(const std::vector<SeededSolver>& solvers);

/// The factor by which the error over the claimed rate grows, up to N = 2^16 or 2^19, or from
/// layers of width 2^-18 to 2^-38. It settles a label by brute force, and uses no rule.
double growth_of_constant(const SeededSolver& seeded);

}  // namespace layercheck::detail
