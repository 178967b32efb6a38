#pragma once

#include "checks/explain.hpp"
#include "measure/claims/ratio.hpp"

namespace layercheck::detail {

/// Its first measured figure, if it has any, is the constant.
CheckResult explain_inequality(const Evidence& evidence, const Domain& domain, const Ratio& ratio,
                               std::vector<std::string>& warnings);

}  // namespace layercheck::detail
