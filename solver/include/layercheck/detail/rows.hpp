#pragma once

#include <cstddef>
#include <vector>

namespace layercheck::detail {

/// Rows of a block tridiagonal system, stored without their diagonals. Row (j, i) reads
///   row_sum U[j][i] + sum over n in {j-1, j, j+1} and k of weight[n][k] (U[j][i] - U[n][k]) = rhs.
/// It belongs to an M-matrix when its weights and its row sum are not negative.
template <class Real>
class Rows {
 public:
  explicit Rows(std::size_t m = 0) : m_(m) {}

  /// Makes this the zero rows of `count` nodes.
  void reset(std::size_t count) {
    data_.clear();
    data_.resize(count * m_ * width());
  }
  [[nodiscard]] std::size_t components() const { return m_; }
  [[nodiscard]] std::size_t nodes() const { return data_.size() / (m_ * width()); }
  /// A row holds m weights each for the node before, the node itself and the node after,
  /// then the row sum, then the right-hand side.
  [[nodiscard]] std::size_t width() const { return 3 * m_ + 2; }
  [[nodiscard]] Real* row(std::size_t j, std::size_t i) { return &data_[(j * m_ + i) * width()]; }
  [[nodiscard]] const Real* row(std::size_t j, std::size_t i) const {
    return &data_[(j * m_ + i) * width()];
  }

 private:
  std::size_t m_;
  std::vector<Real> data_;
};

}  // namespace layercheck::detail
