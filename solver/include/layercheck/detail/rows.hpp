#pragma once

#include <cstddef>
#include <vector>

#include "layercheck/detail/pages.hpp"
#include "layercheck/detail/slots.hpp"

namespace layercheck::detail {

/// Rows and columns count the unknowns node by node.
struct SparseEntry {
  std::size_t row, column;
  double value;
};

/// Rows of a block tridiagonal system, stored without their diagonals. Row (j, i) reads
///   row_sum U[j][i] + sum over n in {j-1, j, j+1} and k of weight[n][k] (U[j][i] - U[n][k]) = rhs.
/// It belongs to an M-matrix when its weights and its row sum are not negative.
template <class Real>
class Rows {
 public:
  /// The entries of one row, by RowSlots.
  template <class Entry>
  struct Entries {
    Entry* first;
    std::size_t stride;
    Entry& operator[](std::size_t slot) const { return first[slot * stride]; }
  };

  template <class Entry>
  using Row = Entries<Entry>;  // its released name

  explicit Rows(std::size_t m = 0) : m_(m) {}

  /// Makes this the zero rows of `count` nodes, and leaves `far` alone.
  void reset(std::size_t count) {
    nodes_ = count;
    data_.clear();
    if (data_.capacity() < count * m_ * width()) reserve_large(data_, count * m_ * width());
    data_.resize(count * m_ * width());
  }

  [[nodiscard]] std::size_t components() const { return m_; }
  [[nodiscard]] std::size_t nodes() const { return nodes_; }
  [[nodiscard]] RowSlots slots() const { return {m_}; }
  [[nodiscard]] std::size_t width() const { return slots().width(); }

  /// One entry of equation i at every node. These lie together, so that loops over them vectorise.
  [[nodiscard]] Real* column(std::size_t i, std::size_t slot) {
    return &data_[(i * width() + slot) * nodes_];
  }
  [[nodiscard]] const Real* column(std::size_t i, std::size_t slot) const {
    return &data_[(i * width() + slot) * nodes_];
  }

  [[nodiscard]] Entries<Real> row(std::size_t j, std::size_t i) {
    return {column(i, 0) + j, nodes_};
  }
  [[nodiscard]] Entries<const Real> row(std::size_t j, std::size_t i) const {
    return {column(i, 0) + j, nodes_};
  }

  /// Calls put(row, column, entry) for the ordinary matrix, without `far`.
  template <class Put>
  void for_each_entry(Put put) const {
    for (std::size_t j = 0; j < nodes_; ++j) {
      for (std::size_t i = 0; i < m_; ++i) {
        const Entries<const Real> stored = row(j, i);
        Real diagonal = stored[slots().sum()];
        for (std::size_t c = 0; c < slots().weights(); ++c) {
          if (stored[c] == 0 || c == slots().own(i)) continue;
          put(j * m_ + i, j * m_ + c - m_, -stored[c]);
          diagonal += stored[c];
        }
        put(j * m_ + i, j * m_ + i, diagonal);
      }
    }
  }

  void copy_right_side(std::vector<Real>& to) const { copy_slot(slots().right(), to); }
  /// One entry of every row, node by node.
  void copy_slot(std::size_t slot, std::vector<Real>& to) const {
    to.resize(nodes_ * m_);
    for (std::size_t i = 0; i < m_; ++i) {
      for (std::size_t j = 0; j < nodes_; ++j) to[j * m_ + i] = column(i, slot)[j];
    }
  }

  /// Weights that shifts give to other nodes: each takes its value times U[column] from the left
  /// side of a row. They are no part of the row's sum, which must cover them in an M-matrix.
  std::vector<SparseEntry> far;

 private:
  std::size_t m_;
  std::size_t nodes_ = 0;
  std::vector<Real> data_;
};

}  // namespace layercheck::detail
