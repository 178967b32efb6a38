#pragma once

// Where each number of a row is kept, in a system of m equations.

#include <cstddef>

namespace layercheck::detail {

/// Equation i at one point: the factors of u_i'', of each u_k' and of each u_k, and its right side.
/// A condition is laid out alike, with no diffusion.
struct TermSlots {
  std::size_t m = 0;

  static constexpr std::size_t diffusion = 0;
  [[nodiscard]] static constexpr std::size_t convection(std::size_t k) { return 1 + k; }
  [[nodiscard]] constexpr std::size_t reaction(std::size_t k) const { return 1 + m + k; }
  [[nodiscard]] constexpr std::size_t forcing() const { return 1 + 2 * m; }
  [[nodiscard]] constexpr std::size_t width() const { return 2 + 2 * m; }
  /// Among the terms of all equations, one equation after the other.
  [[nodiscard]] constexpr std::size_t of(std::size_t i, std::size_t slot) const {
    return i * width() + slot;
  }
};

/// A row of a three-point scheme: the weights of each unknown at the node before, at the node
/// itself and at the node after, then the row's sum, then its right side.
struct RowSlots {
  std::size_t m = 0;

  [[nodiscard]] static constexpr std::size_t before(std::size_t k) { return k; }
  [[nodiscard]] constexpr std::size_t own(std::size_t k) const { return m + k; }
  [[nodiscard]] constexpr std::size_t after(std::size_t k) const { return 2 * m + k; }
  /// `side` is -1, 0 or 1.
  [[nodiscard]] constexpr std::size_t toward(int side, std::size_t k) const {
    return std::size_t(side + 1) * m + k;
  }
  [[nodiscard]] constexpr std::size_t weights() const { return 3 * m; }
  [[nodiscard]] constexpr std::size_t sum() const { return 3 * m; }
  [[nodiscard]] constexpr std::size_t right() const { return 3 * m + 1; }
  [[nodiscard]] constexpr std::size_t width() const { return 3 * m + 2; }
};

}  // namespace layercheck::detail
