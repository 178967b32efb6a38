#include "../../ci/fuzz/targets.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

TEST(FuzzCorpus, IsAcceptedOrRefusedWithAMessage) {
  for (const auto& [name, target] : {std::pair{"formula", &fuzz::formula},
                                     {"study", &fuzz::study},
                                     {"output", &fuzz::output},
                                     {"table", &fuzz::table}}) {
    for (const auto& file : std::filesystem::directory_iterator(
             std::string(LAYERCHECK_SOURCE_DIR "/ci/fuzz/corpus/") + name)) {
      EXPECT_NO_THROW(target(detail::read_bytes(file.path(), 1 << 20))) << file.path();
    }
  }
}

}  // namespace
}  // namespace layercheck::fixtures
