#include "layercheck/internal/cells.hpp"

#include "fixtures.hpp"

namespace layercheck::fixtures {
namespace {

using detail::GridLines;

GridLines lines_for(const std::string& text, bool crossed = false) {
  GridLines lines{{0, 1}, {0, 1}};
  EXPECT_EQ(detail::separate_features({parse_formula(text)}, lines, 6), crossed) << text;
  return lines;
}

double gap_around(const std::vector<detail::Precise>& lines, double at) {
  const auto after = std::ranges::upper_bound(lines, detail::Precise(at));
  return detail::convert<double>(detail::Precise(*after - *std::prev(after)));
}

TEST(Cells, CloseInOnAPulseByTheWidthAlongEachAxis) {
  const GridLines lines = lines_for("exp(-((x - 0.3)/1e-7)^2 - ((t - 0.7)/1e-3)^2)");
  // Eight widths is the most that a tame cell spans.
  EXPECT_LT(gap_around(lines.x, 0.3), 8e-7);
  EXPECT_LT(gap_around(lines.t, 0.7), 8e-3);
  EXPECT_GT(gap_around(lines.t, 0.7), 1e-4);
}

TEST(Cells, CloseInOnAnIslandBetweenJumps) {
  for (const char* text : {"sign((x - 0.3)^2 + (t - 0.7)^2 - 1e-8)",
                           "max(0, x - 0.3)*max(0, t - 0.7)*max(0, 1.0001 - x - t)"}) {
    const GridLines lines = lines_for(text, true);
    EXPECT_LT(std::max(gap_around(lines.x, 0.30001), gap_around(lines.t, 0.70001)), 4e-4) << text;
  }
}

TEST(Cells, LeaveSmoothDataAndSimpleCurvesAlone) {
  for (const GridLines& lines :
       {lines_for("sin(x + t)/(1 + x*t) + sqrt(x*t)"), lines_for("abs(x - t)*sign(t - x)", true),
        lines_for("abs(x - t)*abs(x + t - 0.9)", true)})
    EXPECT_EQ(lines.x.size() + lines.t.size(), 4);
}

}  // namespace
}  // namespace layercheck::fixtures
