#include "layercheck/parallel.hpp"

#include "fixtures.hpp"

namespace layercheck::fixtures {
namespace {

TEST(Parallel, VisitsEveryIndexAndThrowsTheFirstError) {
  std::vector<int> visits(1000);
  detail::for_each_index(visits.size(), [&](std::size_t k) { ++visits[k]; });
  EXPECT_EQ(visits, std::vector<int>(1000, 1));
  EXPECT_EQ(refusal([] {
              detail::for_each_index(1000, [](std::size_t k) {
                if (k >= 500) throw InputError(std::to_string(k));
              });
            }),
            "500");
}

}  // namespace
}  // namespace layercheck::fixtures
