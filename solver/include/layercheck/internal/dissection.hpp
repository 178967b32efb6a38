#pragma once

// Gaussian elimination on a rectangular grid, in the order of nested dissection [George 1973].

#include <array>
#include <complex>
#include <cstdint>
#include <memory>
#include <vector>

namespace layercheck::detail {

/// Unknowns are numbered like Solution::values.
struct GridShape {
  std::array<std::size_t, 2> nodes;
  std::size_t components = 1;
};

/// Entries at one place add up.
template <class Scalar>
struct GridEntry {
  std::uint32_t row, column;
  Scalar value;
};

/// The grid is cut along lines that few entries cross, so any stencil and any elements will do.
template <class Scalar>
class Dissection {
 public:
  Dissection(GridShape shape, std::vector<GridEntry<Scalar>> entries);

  /// In place. A matrix that is singular to working precision gives values that are not finite.
  void solve(std::vector<Scalar>& b) const;

 private:
  /// Unknowns that are eliminated together, by their places in the order of elimination.
  struct Front {
    std::uint32_t first = 0, end = 0;
    std::uint32_t children = 0;
    std::vector<std::uint32_t> rim = {};  ///< the later unknowns that they are coupled with
    /// Their rows, across themselves and the rim; then the rim's rows, across them.
    std::unique_ptr<Scalar[]> factors = {};  // NOLINT(*-avoid-c-arrays): a vector would zero it
  };
  struct Cutter;

  void factor(const std::vector<GridEntry<Scalar>>& entries,
              const std::vector<std::size_t>& starts);

  std::vector<Front> fronts_;
  std::vector<std::uint32_t> order_;  // the unknown at each place
  std::vector<std::uint32_t> swaps_;  // of each row, within its front
  std::vector<double> scales_;        // of each row
  bool singular_ = false;
};

extern template class Dissection<double>;
extern template class Dissection<std::complex<double>>;

}  // namespace layercheck::detail
