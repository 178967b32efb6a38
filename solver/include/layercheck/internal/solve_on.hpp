#pragma once

// The built-in solver, once it has its mesh.

#include "layercheck/subject.hpp"

namespace layercheck::detail {

/// Is shown the matrix of each level, and its time.
using MatrixWatch = std::function<void(const Rows<double>&, double)>;

/// With M time steps, if there is time. Each level after the initial one is computed when it is
/// asked for. Throws NoAnswer, then or later, if the scheme has no solution that can be found.
Computed solve_on(const System& system, Mesh mesh, const Method& method, std::size_t M = 0,
                  const MatrixWatch& watch = {});

/// The mesh for a task's N, before any step is cut. One that adapts is still uniform.
Mesh starting_mesh(const Task& task);

}  // namespace layercheck::detail
