#pragma once

#include "layercheck/selftest.hpp"

namespace layercheck::detail {

struct SeededSolver {
  Specimen specimen;
  Subject subject;
  std::string method = {};  ///< lines for the study's [method]
  std::string rate = "ln(N)/N";
};

/// Solvers with one seeded defect each, then correct variations.
std::vector<SeededSolver> seeded_solvers();

}  // namespace layercheck::detail
