#pragma once

// Comparisons that are joined by "and" and "or".

#include <functional>

#include "layercheck/formula.hpp"

namespace layercheck::detail {

struct Compared {
  Formula left;
  std::string relation;  ///< <, <=, =, !=, >= or >
  Formula right;
};

/// The alternatives, in each of which all must hold. `read` is given the text of each operand.
std::vector<std::vector<Compared>> split_comparisons(
    const Typed& source, const std::function<Formula(const Typed&)>& read);
/// As rich text, with each comparison in backquotes.
std::string quoted_comparisons(std::string text);

}  // namespace layercheck::detail
