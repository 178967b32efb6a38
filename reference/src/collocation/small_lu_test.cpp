#include "small_lu.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>

namespace layercheck::detail {
namespace {

std::array<double, 3> solved_by_lu(std::array<double, 9> columns, std::array<double, 3> b) {
  std::array<std::size_t, 3> pivots{};
  factor_lu(columns.data(), pivots.data(), 3);
  solve_lu(columns.data(), pivots.data(), 3, b.data());
  return b;
}

TEST(SmallLu, ExchangesRowsAtEveryStep) {
  // Without exchanges the tiny first pivot would leave no digit. The solution is 1, 2, 3.
  const auto x = solved_by_lu({1e-20, 1, 2, 3, 1, 1, 1, 4, 1}, {9, 15, 7});
  for (std::size_t k = 0; k < 3; ++k) EXPECT_NEAR(x.at(k), double(k + 1), 1e-14);  // rounding
}

TEST(SmallLu, GivesNoFiniteSolutionForASingularMatrix) {
  const auto x = solved_by_lu({1, 2, 4, 2, 4, 8, 0, 1, 1}, {1, 1, 1});
  EXPECT_FALSE(std::ranges::all_of(x, [](double value) { return std::isfinite(value); }));
}

}  // namespace
}  // namespace layercheck::detail
