#include "layercheck/internal/dissection.hpp"

#include <gtest/gtest.h>

#include <random>

namespace layercheck::fixtures {
namespace {

using detail::Dissection;
using detail::GridEntry;

template <class Scalar>
void expect_a_chosen_solution(detail::GridShape shape, std::size_t reach, Scalar diagonal) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> draw(-1, 1);
  const std::size_t m = shape.components;
  const std::size_t line = shape.nodes[1];
  std::vector<Scalar> right(shape.nodes[0] * line * m);
  std::vector<GridEntry<Scalar>> entries;
  const auto is_near = [&](std::size_t a, std::size_t b) {
    return a <= b + reach && b <= a + reach;
  };
  for (std::uint32_t r = 0; r < right.size(); ++r) {
    for (std::uint32_t c = 0; c < right.size(); ++c) {
      if (!is_near(r / m / line, c / m / line) || !is_near(r / m % line, c / m % line)) continue;
      entries.push_back({r, c, r == c ? diagonal : Scalar(draw(random))});
      right[r] += entries.back().value * std::sin(c);
    }
  }
  Dissection<Scalar>(shape, entries).solve(right);
  // The diagonal outweighs the rest, so only rounding is left.
  for (std::size_t r = 0; r < right.size(); ++r) EXPECT_LT(std::abs(right[r] - std::sin(r)), 1e-13);
}

TEST(Dissection, SolvesAnyStencilOnAnyGrid) {
  expect_a_chosen_solution({{23, 17}, 1}, 1, 10.0);
  expect_a_chosen_solution({{9, 30}, 2}, 2, 60.0);
  expect_a_chosen_solution({{21, 21}, 1}, 1, std::complex<double>(7, 7));
}

TEST(Dissection, GivesNoNumbersForASingularMatrix) {
  std::vector<double> right{1, 2};
  Dissection<double>({{1, 2}}, {{0, 0, 1}, {0, 1, -1}, {1, 0, -1}, {1, 1, 1}}).solve(right);
  EXPECT_TRUE(std::isnan(right[0]));
}

}  // namespace
}  // namespace layercheck::fixtures
