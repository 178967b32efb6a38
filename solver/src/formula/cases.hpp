#pragma once

// The list in piecewise(...), turned into choices between two branches.

#include "layercheck/internal/piecewise.hpp"

namespace layercheck::detail {

struct PieceCase {
  std::vector<Formula> operands;       ///< two, or three as in 0 <= x < 0.5
  std::vector<std::string> relations;  ///< between them
  Formula value = 0;
};

struct CaseList {
  std::vector<PieceCase> cases;  ///< the first that holds counts
  std::optional<Formula> elsewhere = {};
  std::size_t position = 0;
};

/// Without a value elsewhere, the conditions may leave out single points and nothing more.
/// Throws InputError at a gap between them; one beyond them is left to refuse_gap.
Formula piecewise_of(const CaseList& list, const Typed& source, bool in_time);

}  // namespace layercheck::detail
