#include "dense_matrix.hpp"

#include <gtest/gtest.h>

namespace layercheck::detail {
namespace {

TEST(DenseMatrix, AgreesWithPlainProductsToItsBitsAndKeepsNaN) {
  constexpr std::size_t n = 9;
  std::vector<Float115> entries;
  std::vector<Float115> vector;
  for (std::size_t k = 0; k < n * n; ++k)
    entries.push_back(k < n ? Float115(0) : sin(Float115(k * k)));
  for (std::size_t k = 0; k < n; ++k) vector.push_back(ldexp(cos(Float115(k)), -20 * int(k)));
  std::vector<Float115> result(n);
  for (const std::size_t bits : {60U, 111U, 112U, 300U}) {
    const DenseMatrix<Float115> matrix(entries, n, bits);
    matrix.apply(vector.data(), result.data());
    for (std::size_t r = 0; r < n; ++r) {
      for (std::size_t c = 0; c < n; ++c) result[r] -= entries[r * n + c] * vector[c];
      EXPECT_LT(abs(result[r]), ldexp(Float115(8 * n), -int(bits)));  // a few units for each term
    }
  }
  vector[3] = std::nan("");
  DenseMatrix<Float115>(entries, n, 60).apply(vector.data(), result.data());
  EXPECT_TRUE(isnan(result[1]));
}

}  // namespace
}  // namespace layercheck::detail
