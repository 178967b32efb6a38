#include "layercheck/internal/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <charconv>
#include <climits>
#include <fstream>
#include <optional>

#include "layercheck/detail/platform.hpp"
#include "layercheck/error.hpp"

namespace layercheck::detail {
namespace {

namespace fs = std::filesystem;

std::string reason(int error) { return std::generic_category().message(error); }

bool is_full(int error) { return error == ENOSPC || error == EDQUOT || error == EFBIG; }

fs::path temporary_folder() {
  const char* named = std::getenv("TMPDIR");
  return named == nullptr || *named == '\0' ? "/tmp" : named;
}

/// Whether it is, or lies in, a scratch folder of ours under TMPDIR.
bool is_temporary(const fs::path& path) {
  std::error_code ignored;
  return path.string().starts_with(
      fs::absolute(temporary_folder() / ".layercheck-", ignored).string());
}

[[noreturn]] void cannot_write(const fs::path& path, int error) {
  if (is_full(error) && is_temporary(path)) throw NoRoom(error);
  if (is_full(error)) {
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

/// Returns errno, or 0.
int write_all(int descriptor, const std::string& bytes) {
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t count = ::write(descriptor, bytes.data() + done, bytes.size() - done);
    if (count >= 0) done += std::size_t(count);
    if (count < 0 && errno != EINTR) return errno;
  }
  return 0;
}

/// Returns the first of `error` and what syncing and closing meet. Not every file can be synced.
int sync_and_close(int descriptor, int error) {
  if (error == 0 && ::fsync(descriptor) != 0 && errno != EINVAL && errno != EROFS &&
      errno != ENOTSUP)
    error = errno;
  return ::close(descriptor) != 0 && error == 0 ? errno : error;
}

/// The number in /dev/fd/N, wherever that folder really lies.
std::optional<int> descriptor_named(const fs::path& path) {
  std::error_code ignored;
  const std::string name = path.filename().string();
  int number = 0;
  const bool numeric = std::from_chars(name.data(), name.data() + name.size(), number).ptr ==
                       name.data() + name.size();
  return numeric && !name.empty() && fs::equivalent(path.parent_path(), "/dev/fd", ignored)
             ? std::optional(number)
             : std::nullopt;
}

/// Where a chain of links ends, whether or not a file is there.
fs::path follow_links(const fs::path& given) {
  constexpr int most_links = 40;  // as Linux allows
  fs::path path = given;
  std::error_code ignored;
  for (int count = 0; !descriptor_named(path) && fs::is_symlink(path, ignored); ++count) {
    if (count == most_links) cannot_write(given, ELOOP);
    path = path.parent_path() / fs::read_symlink(path);
  }
  return path;
}

/// The descriptor through which a file is already being written. Replacing it would cut that off.
std::optional<int> stream_for(const fs::path& target) {
  if (const std::optional<int> named = descriptor_named(target)) return named;
  struct stat file {};
  if (::stat(target.c_str(), &file) != 0 || !S_ISREG(file.st_mode)) return std::nullopt;
  for (const int descriptor : {STDOUT_FILENO, STDERR_FILENO}) {
    struct stat stream {};
    if (::fstat(descriptor, &stream) == 0 && stream.st_dev == file.st_dev &&
        stream.st_ino == file.st_ino)
      return descriptor;
  }
  return std::nullopt;
}

/// For a device, or a file that a rename would part from its other names or its owner. What it
/// grows by is written first, so that a full disk leaves the old contents.
int write_in_place(const fs::path& target, const std::string& bytes) {
  const int descriptor = ::open(target.c_str(), O_WRONLY | O_CLOEXEC);
  struct stat file {};
  if (descriptor < 0 || ::fstat(descriptor, &file) != 0) return errno;
  if (!S_ISREG(file.st_mode)) return sync_and_close(descriptor, write_all(descriptor, bytes));
  const std::size_t kept = std::min(std::size_t(file.st_size), bytes.size());
  ::lseek(descriptor, off_t(kept), SEEK_SET);
  int error = write_all(descriptor, bytes.substr(kept));
  const off_t size = error == 0 ? off_t(bytes.size()) : file.st_size;
  ::lseek(descriptor, 0, SEEK_SET);
  if (error == 0) error = write_all(descriptor, bytes.substr(0, kept));
  if (::ftruncate(descriptor, size) != 0 && error == 0) error = errno;
  return sync_and_close(descriptor, error);
}

fs::path usable_temporary_folder() {
  fs::path folder = temporary_folder();
  std::error_code ignored;
  if (fs::is_directory(folder, ignored) && ::access(folder.c_str(), W_OK | X_OK) == 0)
    return folder;
  throw InputError(fmt::format(
      "TMPDIR is {}, which is not a folder that you can write to. Create it, or set TMPDIR to one.",
      printable(folder.string())));
}

/// Returns errno, or 0.
int write_new(const fs::path& path, const std::string& bytes) {
  const int descriptor = ::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor < 0) return errno;
  const int error = write_all(descriptor, bytes);
  return ::close(descriptor) != 0 && error == 0 ? errno : error;
}

/// Counted, since a solver's output may be cut short just before another's is removed.
std::atomic<int> shortages = 0;

/// Only a trial shows a quota, and the blocks that are kept for root.
void look_for_shortage(const fs::path& folder) {
  const fs::path trial = folder / ".room";
  if (is_full(write_new(trial, ".")) && is_temporary(folder)) ++shortages;
  ::unlink(trial.c_str());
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

Draft::Draft(fs::path path, std::string bytes, bool overwrite)
    : path_(std::move(path)),
      target_(overwrite ? follow_links(path_) : path_),
      bytes_(std::move(bytes)),
      overwrite_(overwrite) {
  if (overwrite && stream_for(target_)) return;
  struct stat old {};
  const bool exists = overwrite && ::stat(target_.c_str(), &old) == 0;
  if (exists && S_ISDIR(old.st_mode)) cannot_write(path_, EISDIR);
  if (exists && !S_ISREG(old.st_mode)) return;
  // The second test is for root, who may write anything.
  if (exists && (::faccessat(AT_FDCWD, target_.c_str(), W_OK, AT_EACCESS) != 0 ||
                 (old.st_mode & 0222U) == 0)) {
    throw InputError(
        fmt::format("cannot write {}: it is read-only, and was left as it is. Make it writable, or "
                    "choose another name.",
                    path_.string()));
  }
  if (exists && old.st_nlink > 1) return;
  static std::atomic<int> serial = 0;
  const fs::path draft =
      target_.parent_path() / fmt::format(".layercheck-{}-{}", ::getpid(), serial++);
  const int descriptor = ::open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                                exists ? old.st_mode & 0777U : 0666U);
  if (descriptor < 0 && exists && (errno == EACCES || errno == EROFS)) return;
  if (descriptor < 0) cannot_write(path_, errno);
  const bool same_owner = !exists || ::fchown(descriptor, old.st_uid, old.st_gid) == 0;
  if (exists) ::fchmod(descriptor, old.st_mode & 07777U);
  const int error = sync_and_close(descriptor, same_owner ? write_all(descriptor, bytes_) : 0);
  if (error != 0 || !same_owner) ::unlink(draft.c_str());
  if (error != 0) cannot_write(path_, error);
  if (same_owner) draft_ = draft;
}

Draft::~Draft() {
  if (!draft_.empty()) ::unlink(draft_.c_str());
}

void Draft::commit() {
  int error = 0;
  if (draft_.empty()) {
    const std::optional<int> stream = stream_for(target_);
    if (stream) std::fflush(nullptr);  // what was printed before comes first
    error = stream ? write_all(*stream, bytes_) : write_in_place(target_, bytes_);
  } else {
    error = !overwrite_ ? platform::rename_without_replacing(draft_.c_str(), target_.c_str())
            : ::rename(draft_.c_str(), target_.c_str()) == 0 ? 0
                                                             : errno;
    if (error == EBUSY)
      error = write_in_place(target_, bytes_);  // mounted by itself, as in a container
    // The new name lasts only once its folder is on the disk.
    const int folder = ::open((target_.parent_path() / ".").c_str(), O_RDONLY | O_CLOEXEC);
    if (folder >= 0) sync_and_close(folder, 0);
  }
  if (error != 0) cannot_write(path_, error);
}

void write_atomically(const fs::path& path, const std::string& bytes, bool overwrite) {
  Draft(path, bytes, overwrite).commit();
}

void require_writable(const fs::path& path) {
  const fs::path target = follow_links(path);
  if (const std::optional<int> stream = stream_for(target)) {
    const int flags = ::fcntl(*stream, F_GETFL);
    if (flags < 0 || (flags & O_ACCMODE) == O_RDONLY) cannot_write(path, EBADF);
    return;
  }
  // A draft has a name of its own, and none is made for a device.
  if (::faccessat(AT_FDCWD, target.c_str(), F_OK, AT_EACCESS) != 0 &&
      (errno != ENOENT || path.empty()))
    cannot_write(path, errno);
  const Draft trial(path, ".");
  if (::faccessat(AT_FDCWD, target.c_str(), W_OK, AT_EACCESS) != 0 && errno != ENOENT)
    cannot_write(path, errno);
}

void require_writable_folder(const fs::path& folder) {
  fs::path existing = fs::absolute(folder.empty() ? "." : folder);
  for (struct stat found{}; ::lstat(existing.c_str(), &found) != 0;
       existing = existing.parent_path()) {
    if (existing.filename().string().size() > NAME_MAX) cannot_write(folder, ENAMETOOLONG);
    if (errno != ENOENT || !existing.has_relative_path()) cannot_write(folder, errno);
  }
  std::string trial = (existing / ".layercheck-XXXXXX").string();
  const int descriptor = ::mkstemp(trial.data());
  if (descriptor < 0) cannot_write(folder, errno);
  const int error = write_all(descriptor, ".");
  ::close(descriptor);
  ::unlink(trial.c_str());
  if (error != 0) cannot_write(folder, error);
}

NoRoom::NoRoom(int error)
    : message_(fmt::format(  // NOLINT(bugprone-throw-keyword-missing): a string that copies safely
          error == EFBIG
              ? fmt::runtime("a file in the temporary folder {} has reached the limit on its size. "
                             "Raise that with ulimit -f.")
              : fmt::runtime("the temporary folder {} is full. Free some space there, or set "
                             "TMPDIR to another folder."),
          printable(temporary_folder().string()))) {}

void write_scratch(const fs::path& path, const std::string& bytes) {
  if (const int error = write_new(path, bytes)) cannot_write(path, error);
}

ScratchFolder::ScratchFolder() : ScratchFolder(usable_temporary_folder()) {}

ScratchFolder::ScratchFolder(const fs::path& parent) : shortages_before_(shortages) {
  std::string name = fs::absolute(parent / ".layercheck-XXXXXX").string();
  const int error = ::mkdtemp(name.data()) == nullptr ? errno : 0;
  if (error != 0)
    cannot_write(is_temporary(name) && is_full(error) ? fs::path(name) : parent, error);
  path_ = name;
}

ScratchFolder::~ScratchFolder() {
  look_for_shortage(path_);
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

void ScratchFolder::require_room() const {
  if (rlimit size{}; ::getrlimit(RLIMIT_FSIZE, &size) == 0 && size.rlim_cur != RLIM_INFINITY) {
    for (const fs::directory_entry& file : fs::directory_iterator(path_)) {
      if (file.is_regular_file() && file.file_size() >= size.rlim_cur) throw NoRoom(EFBIG);
    }
  }
  look_for_shortage(path_);
  if (shortages != shortages_before_) throw NoRoom(ENOSPC);
}

}  // namespace layercheck::detail
