#include "linear_solver.hpp"

#include "layercheck/internal/rounding.hpp"
#include "layercheck/solve.hpp"

namespace layercheck::detail {
namespace {

/// Up to this share of the row sums, far weights are iterated on: 110 passes at most, which cost
/// half of a sparse factorisation.
constexpr double iterated_share = 0.75;

/// Whether no weight and no row sum is negative, leaving the far weights aside.
bool has_monotone_band(const Rows<double>& rows) {
  for (std::size_t i = 0; i < rows.components(); ++i) {
    if (!none_negative(rows.column(i, 0), rows.slots().right() * rows.nodes())) return false;
  }
  return true;
}

std::vector<double> row_sums(const Rows<double>& rows) {
  std::vector<double> sums;
  rows.copy_slot(rows.slots().sum(), sums);
  return sums;
}

double far_share_of(const Rows<double>& rows) {
  if (rows.far.empty()) return 0;
  const std::vector<double> sums = row_sums(rows);
  std::vector<double> shares(sums.size());
  for (const SparseEntry& entry : rows.far)
    shares[entry.row] += std::abs(entry.value) / std::max(sums[entry.row], 0.0);
  return max_norm(shares);
}

template <class Elimination>
bool eliminate(const Rows<double>& rows, std::vector<double>& u) {
  Elimination elimination(rows.components(), rows.nodes());
  if (!elimination.absorb(rows)) return false;
  u = std::move(elimination).finish();
  return true;
}

/// As a sum over nodes makes, which would fill a sparse factorisation.
bool has_long_row(const Rows<double>& rows) {
  constexpr std::size_t longest = 32;
  for (std::size_t k = longest; k < rows.far.size(); ++k) {
    if (rows.far[k].row == rows.far[k - longest].row && rows.far[k].row == rows.far[k - 1].row)
      return true;
  }
  return false;
}

/// The diagonals on each side that hold all far weights; 0 if a band that wide would be slow.
std::size_t reach_of(const Rows<double>& rows) {
  constexpr std::size_t widest = 16;  // nodes
  std::size_t reach = 2 * rows.components() - 1;
  for (const SparseEntry& entry : rows.far)
    reach = std::max(reach, std::max(entry.row, entry.column) - std::min(entry.row, entry.column));
  return reach <= widest * rows.components() ? reach : 0;
}

std::function<std::vector<double>(std::vector<double>)> factor_whole(const Rows<double>& rows,
                                                                     double far_share) {
  constexpr std::size_t copies = 80;  // of a plain solve's memory, as measured with one shift
  constexpr double summed = 1e-12;    // shares that add up to 1 may exceed it by their rounding
  check_solve_size(rows.components(), rows.nodes() - 1, copies * sizeof(double));
  std::vector<SparseEntry> entries;
  rows.for_each_entry([&](std::size_t r, std::size_t c, double value) {
    entries.push_back({r, c, value});
  });
  bool monotone = far_share <= 1 + summed && has_monotone_band(rows);
  for (const SparseEntry& entry : rows.far) {
    entries.push_back({entry.row, entry.column, -entry.value});
    monotone = monotone && entry.value >= 0;
  }
  return factor_sparse(rows.nodes() * rows.components(), entries, !monotone);
}

}  // namespace

void LinearSolver::solve(const Rows<double>& rows, bool same_matrix, std::vector<double>& u,
                         const std::vector<double>& whole_sums, const FarProduct& far_terms) {
  if (!same_matrix) {
    factored_ = false;
    sparse_ = nullptr;
    wide_ = whole_sums.empty() || rows.far.empty() ? 0 : reach_of(rows);
    far_share_ = wide_ > 0 ? 0 : far_share_of(rows);
  }
  // Most matrices serve once, and the eliminations keep no factors.
  if (!same_matrix && rows.far.empty() && !far_terms) {
    if (eliminate<MonotoneElimination<double>>(rows, u)) return;
    if (whole_sums.empty()) {
      if (!eliminate<PivotedElimination<double>>(rows, u)) u.assign(u.size(), std::nan(""));
      return;
    }
  }
  rows.copy_right_side(right_);
  apply(rows, u);
  if (far_terms) {
    u = solve_beside(
        u,
        [&](const std::vector<double>& v) {
          right_ = far_terms(v);
          std::vector<double> image(v.size());
          apply(rows, image);
          return image;
        },
        rows.components());
    return;
  }
  if (!whole_sums.empty() && (wide_ > 0 || sparse_ || !monotone_)) refine(rows, whole_sums, u);
}

void LinearSolver::solve_on_grid(const Rows<double>& rows, bool same_matrix, std::size_t line,
                                 std::vector<double>& u) {
  if (!same_matrix) {
    grid_.reset();  // so that two sets of factors are never in memory
    std::vector<GridEntry<double>> entries;
    entries.reserve(rows.nodes() * rows.components() * (2 + rows.components()) + rows.far.size());
    const auto put = [&](std::size_t r, std::size_t c, double value) {
      entries.push_back({std::uint32_t(r), std::uint32_t(c), value});
    };
    rows.for_each_entry(put);
    for (const SparseEntry& entry : rows.far) put(entry.row, entry.column, -entry.value);
    grid_.emplace(GridShape{{rows.nodes() / line, line}, rows.components()}, std::move(entries));
  }
  rows.copy_right_side(u);
  grid_->solve(u);
}

void LinearSolver::apply(const Rows<double>& rows, std::vector<double>& u) {
  if (!sparse_ && wide_ == 0 && has_long_row(rows) && solve_by_krylov(rows, u)) return;
  if (!sparse_ && far_share_ <= iterated_share) {
    if (!std::exchange(factored_, true)) factor_band(rows);
    if (iterate(rows, u)) return;
  }
  if (!sparse_) sparse_ = factor_whole(rows, far_share_);
  u = sparse_(right_);
}

bool LinearSolver::solve_by_krylov(const Rows<double>& rows, std::vector<double>& u) {
  if (!std::exchange(factored_, true)) factor_band(rows);
  next_ = right_;
  band_.solve(next_.data());
  next_ = solve_beside(next_, [&](const std::vector<double>& v) {
    std::vector<double> image(v.size());
    for (const SparseEntry& entry : rows.far) image[entry.row] -= entry.value * v[entry.column];
    band_.solve(image.data());
    return image;
  });
  if (all_finite(next_)) u = next_;
  return all_finite(next_);
}

/// The residual is taken from differences, so it does not lose the row's sum beside its weights.
/// Corrections that do not shrink show a matrix that is singular to working precision.
void LinearSolver::refine(const Rows<double>& rows, const std::vector<double>& whole_sums,
                          std::vector<double>& u) {
  constexpr double converged = 1e-8;  // the next correction is about its square
  constexpr int most_passes = 12;
  const std::size_t m = rows.components();
  std::vector<double> correction;
  for (int pass = 0; pass < most_passes; ++pass) {
    rows.copy_right_side(right_);
    for (std::size_t r = 0; r < u.size(); ++r) right_[r] -= whole_sums[r] * u[r];
    for (std::size_t i = 0; i < m; ++i) {
      for (std::size_t slot = 0; slot < rows.slots().weights(); ++slot) {
        const double* weights = rows.column(i, slot);
        for (std::size_t j = slot < m ? 1 : 0; j + (slot < 2 * m ? 0 : 1) < rows.nodes(); ++j)
          right_[j * m + i] -= weights[j] * (u[j * m + i] - u[j * m + slot - m]);
      }
    }
    for (const auto& [r, column, weight] : rows.far) right_[r] -= weight * (u[r] - u[column]);
    correction.assign(u.size(), 0);
    apply(rows, correction);
    for (std::size_t r = 0; r < u.size(); ++r) u[r] += correction[r];
    if (!(max_norm(correction) > converged * max_norm(u))) return;
  }
  u.assign(u.size(), std::nan(""));
}

void LinearSolver::factor_band(const Rows<double>& rows) {
  const std::size_t m = rows.components();
  if (wide_ > 0) check_solve_size(1, rows.nodes() * m, (wide_ + 4) * sizeof(double));
  band_.reset(rows.nodes() * m, wide_ > 0 ? wide_ : 2 * m - 1);
  rows.for_each_entry([&](std::size_t r, std::size_t c, double value) { band_(r, c) = value; });
  for (std::size_t k = 0; k < rows.far.size() && wide_ > 0; ++k)
    band_(rows.far[k].row, rows.far[k].column) -= rows.far[k].value;
  monotone_ = wide_ == 0 && has_monotone_band(rows);
  monotone_ ? band_.factor_monotone(row_sums(rows)) : band_.factor();
}

/// Takes the far weights to the right side. If the band is an M-matrix, each pass leaves no more
/// than `far_share_` of the error; if not, the passes may fail.
bool LinearSolver::iterate(const Rows<double>& rows, std::vector<double>& u) {
  constexpr double converged = 1e-14;  // of the solution, so that time steps add up to no error
  constexpr int most_passes = 130;
  if (rows.far.empty() || wide_ > 0) {
    std::swap(u, right_);
    band_.solve(u.data());
    return true;
  }
  for (int pass = 0; pass < most_passes; ++pass) {
    next_ = right_;
    for (const SparseEntry& entry : rows.far) next_[entry.row] += entry.value * u[entry.column];
    band_.solve(next_.data());
    std::swap(u, next_);
    for (std::size_t r = 0; r < u.size(); ++r) next_[r] -= u[r];
    if (far_share_ * max_norm(next_) <= converged * max_norm(u)) return true;
  }
  return false;
}

}  // namespace layercheck::detail
