#pragma once

// A nonlinear scheme: each Newton step is one linear solve with coefficients given at the nodes.

#include "layercheck/internal/newton.hpp"
#include "layercheck/internal/nodal_rows.hpp"
#include "layercheck/internal/relaxation.hpp"

namespace layercheck::detail {

class DifferenceNewton {
 public:
  DifferenceNewton(const System& system, const Mesh& mesh, const std::string& scheme,
                   bool lagged = false);

  /// Laid out like Solution::values.
  [[nodiscard]] std::vector<double> sampled(const std::vector<Formula>& u) const;
  /// The easing pulls toward `start`.
  NewtonStep<double> step_from(const std::vector<double>& u, const Easing& easing = {},
                               const std::vector<double>& start = {});
  std::optional<std::vector<double>> solve_from(const std::vector<double>& start,
                                                const Easing& easing = {},
                                                Patience patience = Patience::damping);
  /// From the problem's starting points, by continuation, or else by relaxation.
  std::optional<std::vector<double>> solve();

  /// Fills `columns` with the linearisation about u. False if u lies beyond a pole.
  bool linearise(const std::vector<double>& u, bool forcing_only = false);
  /// By output of NewtonRows, the values at the nodes.
  std::vector<std::vector<double>> columns;
  Problem<double> problem;  ///< with the linearised conditions
  NodalRows rows;           ///< takes the time and the shifted values

 private:
  void load(const std::vector<double>& u);

  const System& system_;
  const Mesh& mesh_;
  std::size_t m_, scheme_;
  std::vector<std::size_t> source_points_;  // among the interior points
  PoleGuard guard_;
  double unit_ = 0;  // in which corrections are measured, throughout one iteration
};

}  // namespace layercheck::detail
