#include "linear_solver.hpp"

#include "fixtures.hpp"

namespace layercheck::fixtures {
namespace {

/// With far weights that take this share of each row's sum, and the solution 1 + sin(r).
detail::Rows<double> rows_with_solution(std::size_t m, double weight, double far_share) {
  constexpr std::size_t nodes = 40;
  const auto u = [](std::size_t r) { return 1 + std::sin(double(r)); };
  detail::Rows<double> rows(m);
  rows.reset(nodes);
  const detail::RowSlots slots = rows.slots();
  for (std::size_t r = 0; r < nodes * m; ++r) {
    const auto row = rows.row(r / m, r % m);
    row[slots.right()] = (row[slots.sum()] = 2) * u(r);
    if (r >= m) row[slots.right()] += (row[slots.toward(-1, r % m)] = weight) * (u(r) - u(r - m));
    if (r / m + 1 < nodes)
      row[slots.right()] += (row[slots.after(0)] = 3) * (u(r) - u((r / m + 1) * m));
    if (far_share == 0 || r < 9) continue;
    rows.far.push_back({r, r - 9, 2 * far_share});
    row[slots.right()] -= 2 * far_share * u(r - 9);
  }
  return rows;
}

TEST(LinearSolver, SolvesByEachOfItsMethodsAndAgainWithTheSameMatrix) {
  for (const std::size_t m : {1U, 2U, 3U}) {
    for (const double weight : {5.0, -0.5}) {
      for (const double far_share : {0.0, 0.5, 1.0, -0.9}) {
        const detail::Rows<double> rows = rows_with_solution(m, weight, far_share);
        detail::LinearSolver solver;
        for (const bool same_matrix : {false, true, true}) {
          std::vector<double> u(rows.nodes() * m);
          solver.solve(rows, same_matrix, u);
          // Hundreds of roundings; the matrices are well conditioned.
          for (std::size_t r = 0; r < u.size(); ++r)
            ASSERT_NEAR(u[r], 1 + std::sin(double(r)), 1e-12)
                << m << " " << weight << " " << far_share;
        }
      }
    }
  }
}

TEST(LinearSolver, GivesNoNumbersForASingularMatrix) {
  detail::Rows<double> rows(1);
  rows.reset(2);
  rows.row(0, 0)[rows.slots().after(0)] = rows.row(1, 0)[detail::RowSlots::before(0)] = 1;
  rows.row(0, 0)[rows.slots().right()] = 1;
  detail::LinearSolver solver;
  for (const bool same_matrix : {false, true}) {
    std::vector<double> u(2);
    solver.solve(rows, same_matrix, u);
    EXPECT_FALSE(std::isfinite(u[0]));
  }
}

}  // namespace
}  // namespace layercheck::fixtures
