#pragma once

// Where a claim is tried: sequences of cases along which the layers thin or N grows.

#include "layercheck/study.hpp"
#include "study/claim.hpp"

namespace layercheck::detail {

struct Case {
  Row row;
  std::size_t N = 0;
  bool in_sweep = false;    ///< so that whatever goes wrong there counts
  bool to_far_end = false;  ///< with the digits to follow a layer across the whole interval
  std::size_t M = 0;        ///< if not the study's for that N
  double time = 0;          ///< as a share of the duration, if it is about one time only
};

struct Lane {
  struct Step {
    double depth = 0;         ///< the binary logarithm of `growing`
    std::vector<Case> cases;  ///< the worst of them counts
  };
  std::string growing;           ///< "1/eps", "Pe" or "N"
  std::string label;             ///< what else moves, or stays
  std::vector<Step> steps = {};  ///< equally far apart
  std::size_t first_look = 0;    ///< the others are measured only if those leave a doubt
  double halvings = 1;           ///< of a layer's width, for each unit of depth
  bool decisive = true;          ///< it must level off, where another need only not grow
  bool bounded = false;  ///< the study's `where`, or its order of the parameters, ends it early
};

struct Itinerary {
  std::vector<Lane> lanes;
  std::vector<Case> others;
  /// For each family, widths that halve from 1/2 on. A rate of decay that is right in the layer and
  /// wrong far from it shows only there.
  std::vector<std::vector<Case>> far_ends;
  std::string gap;  ///< what cannot be searched, so that no constant can be supported
};

Itinerary plan_search(const Claim& claim, const Study& study, const Subject& subject);

}  // namespace layercheck::detail
