#include "layercheck/internal/banded.hpp"

#include <gtest/gtest.h>

namespace layercheck::detail {
namespace {

/// The summed error in solving for 1, 2, 3, ... Every other row has a zero on the diagonal, and the
/// rows differ in scale by up to 1e16.
template <class Number>
double error_of_banded(std::size_t size, std::size_t side, Number unit) {
  Banded<Number> matrix;
  matrix.reset(size, side);
  std::vector<Number> b(size);
  for (std::size_t r = 0; r < size; ++r) {
    for (std::size_t c = r - std::min(r, side); c < std::min(r + side + 1, size); ++c) {
      const double entry = c == r && r % 2 == 0 ? 0 : 1.5 + std::sin(double(r * r + 3 * c));
      matrix(r, c) = (c > r ? unit : Number(1)) * entry * std::pow(1e8, double(r % 3));
      b[r] += matrix(r, c) * double(c + 1);
    }
  }
  matrix.factor();
  matrix.solve(b.data());
  double error = 0;
  for (std::size_t r = 0; r < size; ++r) error += std::abs(b[r] - double(r + 1));
  return error;
}

TEST(Banded, SolvesWithPivotingOnThreeDiagonalsAndOnMore) {
  constexpr double rounding = 1e-10;  // values up to 12, and condition numbers below 1e4
  for (const std::size_t side : {1, 2, 3}) {
    for (const std::size_t size : {2, 12}) {
      EXPECT_LT(error_of_banded(size, side, -1.0), rounding) << side;
      EXPECT_LT(error_of_banded(size, side, std::complex(0.6, 0.8)), rounding) << side;
    }
  }
}

TEST(Banded, GivesNoFiniteSolutionForASingularMatrix) {
  EXPECT_FALSE(std::isfinite(error_of_banded(1, 1, 1.0)));
}

}  // namespace
}  // namespace layercheck::detail
