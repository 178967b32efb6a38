#pragma once

// Dense blocks, by rows. Sums are taken in one order on every processor.

#include <complex>
#include <cstdint>

namespace layercheck::detail {

template <class Scalar>
struct DenseBlock {
  Scalar* first;
  std::size_t stride;

  [[nodiscard]] Scalar* row(std::size_t r) const { return first + r * stride; }
  [[nodiscard]] DenseBlock from(std::size_t r, std::size_t c) const { return {row(r) + c, stride}; }
};

/// Eliminates the first `pivots` unknowns of a square block, with rows exchanged among those only.
/// Returns the size of the smallest pivot.
template <class Scalar>
double eliminate_front(DenseBlock<Scalar> block, std::size_t size, std::size_t pivots,
                       std::uint32_t* swaps);

double dot(const double* a, const double* b, std::size_t count);
std::complex<double> dot(const std::complex<double>* a, const std::complex<double>* b,
                         std::size_t count);

}  // namespace layercheck::detail
