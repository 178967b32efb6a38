#include "layercheck/outside.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

TEST(Files, AreWrittenWholeAndNeverOverwrittenUnasked) {
  const detail::ScratchFolder scratch;
  const auto path = scratch.path() / "a";
  detail::write_atomically(path, "first", false);
  EXPECT_THAT(refusal([&] { detail::write_atomically(path, "second", false); }),
              HasSubstr("left as it is"));
  EXPECT_EQ(detail::read_bytes(path, 100), "first");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch.path()), {}), 1);
  EXPECT_THAT(refusal<NoAnswer>([] { detail::write_atomically("/dev/full", "x"); }),
              HasSubstr("disk is full"));
}

}  // namespace
}  // namespace layercheck::fixtures
