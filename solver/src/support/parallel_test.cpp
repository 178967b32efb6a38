#include "layercheck/parallel.hpp"

#include <thread>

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

TEST(Parallel, KeepsToOneThreadWhenAskedTo) {
  std::vector<std::thread::id> threads(200);
  const auto note_thread = [&](std::size_t k) {
    threads[k] = std::this_thread::get_id();
    std::this_thread::sleep_for(
        std::chrono::microseconds(100));  // long enough for another to start
  };
  detail::for_each_index(threads.size(), note_thread, 1);
  EXPECT_THAT(threads, testing::Each(threads[0]));
}

}  // namespace
}  // namespace layercheck::fixtures
