#pragma once

#include "layercheck/internal/banded.hpp"
#include "layercheck/internal/dissection.hpp"
#include "layercheck/internal/gmres.hpp"
#include "layercheck/internal/sparse.hpp"

namespace layercheck::detail {

/// Solves the systems of Newton's steps and of time steps. With an M-matrix, a right side and a
/// guess that are not negative give a solution that is not, even in floating point.
class LinearSolver {
 public:
  /// `u` comes in as a guess. With `same_matrix`, only the right side has changed since the last
  /// call. A singular matrix gives values that are not finite. Given the `whole_sums` of a
  /// Discretisation, a solution that is pivoted for is refined until it is as good as any other.
  void solve(const Rows<double>& rows, bool same_matrix, std::vector<double>& u,
             const std::vector<double>& whole_sums = {}, const FarProduct& far_terms = {});
  /// The same for the nodes of a rectangle, in lines of this length.
  void solve_on_grid(const Rows<double>& rows, bool same_matrix, std::size_t line,
                     std::vector<double>& u);

 private:
  void factor_band(const Rows<double>& rows);
  /// These two solve for `right_`.
  void apply(const Rows<double>& rows, std::vector<double>& u);
  bool iterate(const Rows<double>& rows, std::vector<double>& u);
  bool solve_by_krylov(const Rows<double>& rows, std::vector<double>& u);
  void refine(const Rows<double>& rows, const std::vector<double>& whole_sums,
              std::vector<double>& u);

  bool factored_ = false, monotone_ = false;
  std::size_t wide_ = 0;  // if the far weights fit into a band, its diagonals on each side
  Banded<double> band_;
  double far_share_ = 0;  // the most that the far weights of a row take of its sum
  std::function<std::vector<double>(std::vector<double>)> sparse_;
  std::optional<Dissection<double>> grid_;
  std::vector<double> right_, next_;
};

}  // namespace layercheck::detail
