#pragma once

// The paper's lemmas hold for any diffusions, so they are tried on the study's problem with its
// diffusions replaced by eps1 <= eps2 <= ..., and with a flow turned to have its layers on the
// left.

#include "checks/context.hpp"
#include "search/lanes.hpp"

namespace layercheck::detail {

struct Lemma {
  std::string name;  ///< of the term that it bounds
  std::string bound;
  std::string where = {};
};

struct LemmaSetting {
  explicit LemmaSetting(const CheckContext& context);
  /// In a bound the unknowns are u1, u2, ..., and B1, B2, ... are the layer functions.
  CheckResult judge(const std::vector<Lemma>& lemmas);

  std::size_t size;
  bool reaction;  ///< there is no convection
  Study study;
  Scope scope;
  Fields fields{study};
  std::vector<Lane> lanes;
};

}  // namespace layercheck::detail
