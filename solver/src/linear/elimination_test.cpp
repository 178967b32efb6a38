#include "fixtures.hpp"
#include "layercheck/internal/precise.hpp"
#include "layercheck/solve.hpp"

namespace layercheck::fixtures {
namespace {

TEST(Elimination, TakesOnlyTheRowsOfAnMMatrix) {
  const auto accepts = [](std::size_t m, std::size_t i, std::size_t slot, double entry) {
    detail::Rows<double> rows(m);
    rows.reset(3);
    for (std::size_t k = 0; k < m; ++k) std::fill_n(rows.column(k, 3 * m), 3, 1.0);
    rows.row(1, i)[slot] = entry;
    return detail::MonotoneElimination<double>(m, 3).absorb(rows);
  };
  for (const std::size_t m : {1U, 2U, 3U}) {
    for (std::size_t i = 0; i < m; ++i) {
      for (std::size_t slot = 0; slot <= 3 * m; ++slot) {
        if (slot == m + i) continue;  // the diagonal is not stored
        SCOPED_TRACE(testing::Message() << m << " equations, row " << i << ", entry " << slot);
        EXPECT_TRUE(accepts(m, i, slot, 0.1));
        EXPECT_FALSE(accepts(m, i, slot, -0.1));
        EXPECT_FALSE(accepts(m, i, slot, std::nan("")));
      }
    }
  }
}

}  // namespace
}  // namespace layercheck::fixtures
