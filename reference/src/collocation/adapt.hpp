#pragma once

// The adaptive loop, for linear and nonlinear problems alike.

#include <variant>

#include "elements/series.hpp"

namespace layercheck::detail {

inline constexpr int digits_in_double = 9;  // differentiation matrices take the other seven

enum class Setback : std::uint8_t {
  precision,     ///< try a wider number type
  conditioning,  ///< try with digits set aside
  unsettled,     ///< refinement never ended
  cost,
};

struct Plan {
  int digits;
  int extra;  ///< digits set aside for ill-conditioning
};

/// The equations on one partition, at one degree.
struct Discrete {
  Series probe;  ///< of the linear or linearised equations; not finite if they could not be solved
  std::function<Series()> solve;
};

/// A problem in one working precision.
struct Discretiser {
  std::size_t size = 0;  ///< the number of equations
  int digits = 0;        ///< of the working precision
  bool factored_in_double = true;
  std::function<bool(const Partition&, int digits)> suffices;
  /// A solve ends at a correction of `tolerance` times the solution.
  std::function<Discrete(const Partition&, std::size_t degree, double tolerance)> at;
  bool is_dense = false;

  [[nodiscard]] bool in_double() const { return digits == std::numeric_limits<double>::digits10; }
};

using Outcome = std::variant<Reference, Setback>;

/// Refines until the probe and the solution are resolved, then checks both at a higher degree.
Outcome attempt(const Discretiser& problem, Partition partition, Plan plan);

}  // namespace layercheck::detail
