#pragma once

#include "checks/context.hpp"
#include "measure/claims/supremum.hpp"

namespace layercheck::detail {

/// A sentence with the enclosure that refutes an inequality without C at one point, or "" if no
/// violation that was found can be proved.
std::string proof_of_violation(const Evidence& evidence, const Ratio& ratio,
                               const CheckContext& context);

}  // namespace layercheck::detail
