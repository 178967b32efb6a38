// Shifts break the band.

#include "layercheck/internal/sparse.hpp"

#include <Eigen/SparseLU>
#include <memory>

namespace layercheck::detail {

std::function<std::vector<double>(std::vector<double>)> factor_sparse(
    std::size_t size, const std::vector<SparseEntry>& entries, bool pivoting) {
  std::vector<double> scales(size);
  for (const SparseEntry& entry : entries)
    scales[entry.row] = std::max(scales[entry.row], std::abs(entry.value));
  std::vector<Eigen::Triplet<double>> triplets;
  triplets.reserve(entries.size());
  for (const SparseEntry& entry : entries) {
    if (entry.value != 0)
      triplets.emplace_back(int(entry.row), int(entry.column), entry.value / scales[entry.row]);
  }
  const auto count = Eigen::Index(size);
  Eigen::SparseMatrix<double> matrix(count, count);
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  const auto factors = std::make_shared<Eigen::SparseLU<Eigen::SparseMatrix<double>>>();
  if (!pivoting) factors->setPivotThreshold(0);
  factors->compute(matrix);
  return [factors, scales, count](std::vector<double> b) {
    if (factors->info() != Eigen::Success) return std::vector<double>(b.size(), std::nan(""));
    for (std::size_t r = 0; r < b.size(); ++r) b[r] /= scales[r];
    const Eigen::VectorXd x =
        factors->solve(Eigen::VectorXd(Eigen::Map<Eigen::VectorXd>(b.data(), count)));
    return std::vector<double>(x.begin(), x.end());
  };
}

}  // namespace layercheck::detail
