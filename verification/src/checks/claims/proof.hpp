#pragma once

#include "checks/context.hpp"
#include "measure/claims/trials.hpp"

namespace layercheck::detail {

/// A sentence with the enclosure that refutes an inequality without C at one point, or "" if no
/// violation that was found can be proved.
std::string proof_of_violation(const Trials& trials, const CheckContext& context);

}  // namespace layercheck::detail
