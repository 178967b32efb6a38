#include "partition.hpp"

#include "fixtures.hpp"

namespace layercheck::fixtures {
namespace {

using detail::Partition;

Partition partition_of(const std::string& equation) {
  return Partition::for_system(system_of({equation}, {"u(0) = 1", "u(1) = 2"}), 9);
}

double width_around(const Partition& partition, const detail::Precise& x) {
  const auto after = std::ranges::upper_bound(partition.points, x);
  return detail::convert<double>(detail::Precise(*after - *std::prev(after)));
}

TEST(Partition, GradesIntoALayerAtEitherEndWithFewElements) {
  const Partition left = partition_of("1e-20*u'' + u' = 1");
  const Partition right = partition_of("1e-20*u'' - u' = 1");
  EXPECT_LT(width_around(left, 0), 4e-20);
  EXPECT_LT(width_around(right, 1 - detail::Precise(1e-30)), 4e-20);
  EXPECT_GT(width_around(left, 0.99), 0.1);
  EXPECT_LT(left.size(), 66);  // fewer than halving would take
}

TEST(Partition, GradesIntoATurningPoint) {
  EXPECT_LT(width_around(partition_of("1e-12*u'' + (x - 0.3)*u' = 0"), 0.3),
            1e-5);  // the layer has width 1.4e-6
}

TEST(Partition, PutsAPointOnAKinkToAHundredDigits) {
  const Partition partition = partition_of("u'' = abs(x^2 - 0.5)");
  std::size_t kinks = 0;
  for (std::size_t k = 0; k <= partition.size(); ++k) {
    if (!partition.is_kink(k)) continue;
    ++kinks;
    EXPECT_TRUE(abs(partition.points[k] - sqrt(detail::Precise(0.5))) < 1e-100);
  }
  EXPECT_EQ(kinks, 1);
}

TEST(Partition, FindsASpikeThatSamplingWouldMiss) {
  EXPECT_LT(width_around(partition_of("u'' = exp(-((x - 0.37)/1e-7)^2)"), 0.37), 1e-6);
}

TEST(Partition, RefinesOnlyWhatIsMarked) {
  Partition partition = partition_of("1e-3*u'' + u' = 1");
  const Partition before = partition;
  std::vector<bool> marked(partition.size());
  marked[2] = true;
  partition.refine(marked);
  ASSERT_EQ(partition.size(), before.size() + 1);
  EXPECT_TRUE(partition.points[2] == before.points[2] && partition.points[4] == before.points[3]);
}

}  // namespace
}  // namespace layercheck::fixtures
