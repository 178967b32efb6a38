#include "layercheck/detail/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <fstream>

#include "layercheck/error.hpp"

namespace layercheck::detail {
namespace {

namespace fs = std::filesystem;

std::string reason(int error) { return std::generic_category().message(error); }

[[noreturn]] void cannot_write(const fs::path& path, int error) {
  if (error == ENOSPC || error == EDQUOT || error == EFBIG) {
    throw NoAnswer(
        fmt::format("cannot write {}: the disk is full ({}). Free some space, or write "
                    "elsewhere.",
                    path.string(), reason(error)));
  }
  throw InputError(fmt::format("cannot write {}: {}. {}", path.string(), reason(error),
                               error == EEXIST
                                   ? "It was left as it is; choose another name."
                                   : "Choose a file in a folder that you can write to."));
}

/// Returns errno, or 0. Closes the descriptor.
int write_all(int descriptor, const std::string& bytes) {
  int error = 0;
  for (std::size_t done = 0; done < bytes.size() && error == 0;) {
    const ssize_t count = ::write(descriptor, bytes.data() + done, bytes.size() - done);
    if (count >= 0) done += std::size_t(count);
    if (count < 0 && errno != EINTR) error = errno;
  }
  return ::close(descriptor) != 0 && error == 0 ? errno : error;
}

}  // namespace

std::string read_bytes(const fs::path& path, std::size_t limit) {
  std::ifstream file(path, std::ios::binary);
  std::string bytes;
  std::array<char, 1 << 14> block{};
  while (file && bytes.size() <= limit) {
    file.read(block.data(), block.size());
    bytes.append(block.data(), std::size_t(file.gcount()));
  }
  if (bytes.size() > limit) {
    throw InputError(fmt::format("{} exceeds the limit of {} MiB. Check that it is the right file.",
                                 path.string(), limit >> 20));
  }
  if (!file.eof()) {
    throw InputError(
        fmt::format("cannot read {}: {}. Check the path.", path.string(), reason(errno)));
  }
  return bytes;
}

void write_atomically(const fs::path& path, const std::string& bytes, bool overwrite) {
  std::error_code ignored;
  const fs::file_status status = fs::status(path, ignored);
  if (overwrite && fs::exists(status) && !fs::is_regular_file(status)) {  // a device or a pipe
    const int descriptor = ::open(path.c_str(), O_WRONLY | O_CLOEXEC);
    if (const int error = descriptor < 0 ? errno : write_all(descriptor, bytes))
      cannot_write(path, error);
    return;
  }
  const fs::path target = fs::exists(status) ? fs::canonical(path) : path;
  static std::atomic<int> serial = 0;
  const fs::path draft =
      target.parent_path() / fmt::format(".layercheck-{}-{}", ::getpid(), serial++);
  const int descriptor = ::open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor < 0) cannot_write(path, errno);
  int error = write_all(descriptor, bytes);
  if (fs::exists(status)) fs::permissions(draft, status.permissions(), ignored);
  if (error == 0 && ::renameat2(AT_FDCWD, draft.c_str(), AT_FDCWD, target.c_str(),
                                overwrite ? 0 : RENAME_NOREPLACE) != 0) {
    // Some network file systems cannot refuse to replace, but can refuse to link.
    error = errno != EINVAL ? errno : ::link(draft.c_str(), target.c_str()) == 0 ? 0 : errno;
  }
  fs::remove(draft, ignored);
  if (error != 0) cannot_write(path, error);
}

ScratchFolder::ScratchFolder(const fs::path& parent) {
  std::string name = (parent / ".layercheck-XXXXXX").string();
  if (::mkdtemp(name.data()) == nullptr) cannot_write(parent, errno);
  path_ = fs::absolute(name);
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

}  // namespace layercheck::detail
