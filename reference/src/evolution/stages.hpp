#pragma once

#include "trajectory.hpp"

namespace layercheck::detail {

/// Fills in the stages of a step, whose states all start as its first, to an absolute tolerance.
/// False if it cannot, so that a shorter step should be tried.
using StageSolver = std::function<bool(Trajectory::Step&, double tolerance)>;

/// Radau IIA, by a simplified Newton iteration. Both arguments must outlive the result.
StageSolver radau_stages(const System& system, const Trajectory& path);
/// The values of a closed form.
StageSolver sampled_stages(const System& system, const std::vector<Formula>& solution,
                           const Trajectory& path);

}  // namespace layercheck::detail
