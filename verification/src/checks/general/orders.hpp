#pragma once

// What the checks of the orders in time and in space share.

#include "checks/checks.hpp"

namespace layercheck::detail {

/// A term whose order is so much higher does not show along the path.
inline constexpr double hidden_order = 0.2;

/// If a solver cannot be given M, a term can be vouched for only if it leads along the path.
/// Throws unless the solver can.
void require_own_M(const CheckContext& context, const std::string& own, const std::string& other);

/// The solver's measured order in M, whatever the study claims.
double order_in_time(CheckContext& context);

}  // namespace layercheck::detail
