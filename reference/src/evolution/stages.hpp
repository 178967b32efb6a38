#pragma once

#include "trajectory.hpp"

namespace layercheck::detail {

/// Fills in the stages of a step, whose states all start as its first, to an absolute tolerance.
/// False if it cannot, so that a shorter step should be tried.
using StageSolver = std::function<bool(TimeSteps::Step&, double tolerance)>;

/// The equations at each stage of a step.
class StageEquations {
 public:
  StageEquations() = default;
  StageEquations(const StageEquations&) = delete;
  StageEquations& operator=(const StageEquations&) = delete;
  virtual ~StageEquations() = default;

  virtual void set_time(std::size_t stage, double t) = 0;
  /// Of a state with this time derivative.
  virtual State residual(std::size_t stage, const State& u, const State& rate) = 0;
  /// The Jacobian of the middle stage's last residual, for changes that grow at a rate.
  virtual void factor(std::size_t mode, std::complex<double> rate) = 0;
  virtual void solve(std::size_t mode, std::vector<std::complex<double>>& part) const = 0;
  /// Whether the modes are worth a thread each, and may have one.
  [[nodiscard]] virtual bool shares_modes() const { return false; }
};

/// Just before the node, so that a step that ends at a jump in the data sees only its own side.
inline double time_of(const TimeSteps::Step& step, double node) {
  return (step.start + node * step.length) * (1 - 0x1p-50);
}

/// Radau IIA, by a simplified Newton iteration.
StageSolver radau_stages(std::shared_ptr<StageEquations> equations, const Radau& basis,
                         bool linear);
/// The same on an interval. Both arguments must outlive the result.
StageSolver radau_stages(const System& system, const Trajectory& path);
/// The values of a closed form.
StageSolver sampled_stages(const System& system, const std::vector<Formula>& solution,
                           const Trajectory& path);

}  // namespace layercheck::detail
