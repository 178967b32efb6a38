#pragma once

// Tests of the harness itself, and of the statements that the paper misprints.

#include "layercheck/verify.hpp"

namespace layercheck {

struct Specimen {
  std::string name, description;
  bool defective = true;  ///< otherwise a correct variation
  Verdict verdict = Verdict::inconclusive;
  std::vector<std::string> caught_by = {};
  std::string message = {};  ///< of the first check that failed
  std::string problem = {};  ///< its class
  std::string family = {};   ///< of methods

  [[nodiscard]] bool as_expected() const {
    return verdict == (defective ? Verdict::fail : Verdict::pass);
  }
};

struct Misprint {
  std::string place, printed, corrected, evidence;
  bool printed_refuted = false;
  bool corrected_supported = false;
};

struct SelfTest {
  std::vector<Specimen> specimens;
  std::vector<Misprint> misprints;
  [[nodiscard]] bool passed() const;
};

/// Verifies solvers with seeded defects, and correct variations, on several classes of problem.
SelfTest self_test();
std::vector<Misprint> examine_misprints();

}  // namespace layercheck
