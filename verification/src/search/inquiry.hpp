#pragma once

// A search as far as it has come, which its three parts share.

#include "climb.hpp"
#include "evidence.hpp"

namespace layercheck::detail {

struct Inquiry {
  const Observable& observable;
  const Domain& domain;
  const Budget& budget;
  CaseLog log{observable, domain, budget};
  std::map<std::pair<const Lane*, int>, Climb> climbs = {};  ///< by lane and zone
  Evidence evidence = {};                                    ///< its cases are still in the log
};

/// Makes the evidence's tracks anew from the cases, and lets the rule judge each.
void build_tracks(Inquiry& inquiry);
/// The finding on the claim, from that on its ratio and from what the size of a ratio cannot tell.
Finding conclude(Inquiry& inquiry, Finding on_ratio);

}  // namespace layercheck::detail
