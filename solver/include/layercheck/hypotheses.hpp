#pragma once

// The paper's hypotheses, decided over the whole interval by interval arithmetic.

#include <optional>
#include <string>
#include <vector>

#include "layercheck/system.hpp"

namespace layercheck {

/// Ordered from best to worst.
enum class Status : std::uint8_t { holds, undecided, violated };
std::string to_string(Status status);

/// Text in backquotes is mathematics, here and in every verdict.
struct Hypothesis {
  std::string statement;
  Status status = Status::holds;
  std::string detail = {};  ///< for a violation: the coefficient, its value and the x
};

struct Hypotheses {
  /// Each equation's convection keeps one sign or is absent, and holds no other derivative.
  Hypothesis convection{"`abs(a_i) >= alpha > 0`"};
  Hypothesis coupling{"`b_ij >= 0`"};
  Hypothesis row_sums{"row sums of `B` are at least `beta > 0`"};
  Hypothesis boundary{"Dirichlet, Neumann or dissipative Robin conditions"};
  /// Weaker than row_sums, and enough for a maximum principle where there is convection.
  Hypothesis weak_row_sums{"row sums of `B` are not negative"};
  std::optional<double> alpha;  ///< the best constants, where they exist
  std::optional<double> beta;
  /// Every proven rate needs it; the maximum principle does not.
  Hypothesis smoothness{"the coefficients and the forcing are smooth"};

  /// Holds in a steady problem.
  Hypothesis compatibility{"the initial and the boundary data are compatible at the corners"};
  /// The row sums give a maximum principle, whatever the convection does.
  bool damped = true;

  /// The worst of the hypotheses that the maximum principle, or stability, rests on.
  [[nodiscard]] const Hypothesis& for_maximum_principle() const;
  [[nodiscard]] const Hypothesis& for_stability() const;
  /// Keeps the worse of each finding, for a statement about several parameter values.
  void merge(const Hypotheses& other);
};

Hypotheses examine(const System& system);

namespace detail {
/// All but smoothness, which takes longest.
Hypotheses examine_signs(const System& system);
}  // namespace detail

}  // namespace layercheck
