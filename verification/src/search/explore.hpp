#pragma once

// The one search. It follows a ratio along every lane, and goes on wherever that leaves a doubt.

#include "evidence.hpp"

namespace layercheck::detail {

struct Search {
  const Domain& domain;
  Budget budget;
  std::vector<Lane> lanes = {};  ///< beside those that the budget gives
  /// Told of the highest case at each resolution of the first look, and of the seconds left.
  std::function<void(const Tried&, double)> progress = {};
};

Evidence explore(const Observable& observable, const Search& search);

}  // namespace layercheck::detail
