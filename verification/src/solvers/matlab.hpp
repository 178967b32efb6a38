#pragma once

// What a worker in MATLAB or Octave needs beyond its loop.

#include "arguments.hpp"
#include "layercheck/outside.hpp"
#include "worker.hpp"

namespace layercheck::detail {

/// Adds the copy of `source` that the call needs, if any, and the functions that stand in front of
/// the interpreter's. Throws InputError if MATLAB cannot make that call.
void start_in_matlab(WorkerPlan& plan, const Typed& source, const Call& call,
                     const Interpreted& solver);

}  // namespace layercheck::detail
