#pragma once

// What a worker in MATLAB or Octave needs beyond its loop.

#include "arguments.hpp"
#include "worker.hpp"

namespace layercheck::detail {

/// A copy of the plan's `file` that takes the inputs, and still finds what lies beside the
/// original.
void add_matlab_script(WorkerPlan& plan, const Typed& script,
                       const std::vector<std::string>& inputs);
/// An empty `interpreter` means the one that is installed.
void start_in_matlab(WorkerPlan& plan, const std::string& interpreter);

}  // namespace layercheck::detail
