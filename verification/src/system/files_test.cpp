#include "layercheck/detail/platform.hpp"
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

namespace fs = std::filesystem;

TEST(Files, KeepTheirLinksAndTheirMode) {
  const detail::ScratchFolder scratch;
  const fs::path& folder = scratch.path();
  fs::create_symlink("target", folder / "dangling");
  detail::write_atomically(folder / "dangling", "the first text");
  EXPECT_TRUE(fs::is_symlink(folder / "dangling"));
  fs::permissions(folder / "target", fs::perms(0640));
  detail::write_atomically(folder / "target", "second");
  EXPECT_EQ(fs::status(folder / "target").permissions(), fs::perms(0640));
  fs::create_hard_link(folder / "target", folder / "twin");
  for (const char* text : {"a longer third", "short"}) {
    detail::write_atomically(folder / "dangling", text);
    EXPECT_EQ(detail::read_bytes(folder / "twin", 100), text);
  }
  fs::create_symlink("loop", folder / "loop");
  EXPECT_THAT(refusal([&] { detail::write_atomically(folder / "loop", ""); }),
              HasSubstr("cannot write"));
}

TEST(Files, AreLeftAloneIfReadOnlyOrNeverCommitted) {
  const detail::ScratchFolder scratch;
  const fs::path path = scratch.path() / "a";
  detail::write_atomically(path, "kept");
  { const detail::Draft abandoned(path, "lost"); }
  fs::permissions(path, fs::perms(0444));
  EXPECT_THAT(refusal([&] { detail::write_atomically(path, "lost"); }), HasSubstr("read-only"));
  EXPECT_EQ(detail::read_bytes(path, 100), "kept");
  EXPECT_EQ(std::distance(fs::directory_iterator(scratch.path()), {}), 1);
}

TEST(Platform, FindsTheTightestQuotaInEitherVersionOfControlGroups) {
  const detail::ScratchFolder scratch;
  const auto put = [&](const fs::path& name, const std::string& text) {
    fs::create_directories((scratch.path() / name).parent_path());
    detail::write_scratch(scratch.path() / name, text);
  };
  const auto quota = [&](const std::string& membership) {
    put("own", membership);
    return detail::platform::cpu_quota(scratch.path() / "own", scratch.path());
  };
  put("a/b/cpu.max", "max 100000\n");
  EXPECT_EQ(quota("0::/a/b\n"), std::nullopt);
  put("a/cpu.max", "150000 100000\n");
  EXPECT_EQ(quota("0::/a/b\n"), 1.5);
  put("cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
  put("cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(quota("5:cpuset:/\n4:cpu,cpuacct:/docker/unseen\n"), 0.5);
}

}  // namespace
}  // namespace layercheck::fixtures
