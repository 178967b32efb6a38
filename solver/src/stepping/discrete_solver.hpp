#pragma once

// Newton's method on a discretisation. A linear one takes a single step.

#include "discretisation.hpp"
#include "layercheck/internal/newton.hpp"
#include "layercheck/internal/orders.hpp"
#include "linear/linear_solver.hpp"

namespace layercheck::detail {

class DiscreteSolver {
 public:
  DiscreteSolver(std::unique_ptr<Discretisation> of, const System& system)
      : equations(std::move(of)), rows(system.size()), sought_(sought_in(system)) {}

  /// Replaces u by the next iterate. False if there is none.
  bool step(std::vector<double>& u, const Stage& stage = {});
  /// From the start in u, which is left anywhere if there is no convergence.
  bool solve(std::vector<double>& u, const Stage& stage = {},
             Patience patience = Patience::damping);

  std::unique_ptr<Discretisation> equations;
  Rows<double> rows;  ///< of the last step

 private:
  [[nodiscard]] double size_of(const std::vector<double>& values) const;

  std::size_t sought_;
  LinearSolver linear_;
};

/// A steady problem, from its starting points: by continuation, or else by relaxation. Returns the
/// solver that has put a solution into u, if any has.
std::optional<DiscreteSolver> solve_from_afar(const Model& model, const Mesh& mesh,
                                              const Method& method, std::vector<double>& u);

}  // namespace layercheck::detail
