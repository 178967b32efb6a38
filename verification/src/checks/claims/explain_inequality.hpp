#pragma once

#include "checks/explain.hpp"
#include "measure/claims/ratio.hpp"
#include "search/explore.hpp"

namespace layercheck::detail {

inline Evidence explore(const Ratio& ratio, Observable observable, const Search& search) {
  if (ratio.inequality.constant == Inequality::Constant::none)
    observable.asserts = Asserts::as_written;
  return explore(observable, search);
}

/// Its first measured figure, if it has any, is the constant.
CheckResult explain_inequality(const Evidence& evidence, const Domain& domain, const Ratio& ratio,
                               std::vector<std::string>& warnings);

}  // namespace layercheck::detail
