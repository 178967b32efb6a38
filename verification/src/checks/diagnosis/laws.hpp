#pragma once

// Whatever the true solution obeys, as a sum of named terms that vanishes at some places.

#include "diagnosis.hpp"

namespace layercheck::detail {

struct Law {
  enum class Kind : std::uint8_t { equation, in_a_layer, condition };
  struct Term {
    std::string name;
    Formula formula;  ///< of x, t, the model's atoms
    int side = 0;     ///< from which the place is approached
  };

  Kind kind = Kind::equation;
  std::size_t unknown = 0;
  std::string name;
  std::vector<Term> terms;
  std::vector<Point> places;
  double reach = 0;  ///< the length over which the solution changes there
};

/// The ends, and between them the jumps, the point sources and the kinks that shifts carry.
Vector cuts_of(const System& system);
std::vector<Law> laws_of(const Instance& instance);

}  // namespace layercheck::detail
