#include "layercheck/detail/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <iconv.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <fstream>

#include "layercheck/detail/unicode.hpp"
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

std::string recode(std::string bytes, const char* encoding) {
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  const bool whole = iconv(converter, &in, &unread, &out, &room) != std::size_t(-1);
  iconv_close(converter);
  if (!whole) {
    throw InputError(fmt::format("byte {} is not text in UTF-8 or {}. Save the file as UTF-8.",
                                 bytes.size() - unread + 1, encoding));
  }
  return text.substr(0, text.size() - room);
}

std::string from_windows(const std::string& bytes) {
  // Greek letters and signs in UTF-8 hardly arise by chance, and would be garbled.
  const auto mathematical = [](char32_t c) {
    return (c >= 0x391 && c <= 0x3c9) || (c >= 0x2010 && c <= 0x22ff);
  };
  if (std::ranges::any_of(decode_utf8(bytes), mathematical)) {
    throw InputError(
        "this file mixes UTF-8 with another encoding. Retype the accented letters, and save it as "
        "UTF-8.");
  }
  return recode(bytes, "WINDOWS-1252");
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

std::string decode_text(const std::string& bytes) {
  const bool wide = bytes.size() > 1 && (bytes[0] == 0) != (bytes[1] == 0);
  std::string text = bytes.starts_with("\xff\xfe") || (wide && bytes[1] == 0)
                         ? recode(bytes, "UTF-16LE")
                     : bytes.starts_with("\xfe\xff") || wide ? recode(bytes, "UTF-16BE")
                     : is_utf8(bytes)                        ? bytes
                                                             : from_windows(bytes);
  if (text.starts_with("\xef\xbb\xbf")) text.erase(0, 3);
  if (text.find('\0') != std::string::npos) {
    throw InputError("this is a binary file, not text. Save it as plain text in UTF-8.");
  }
  std::size_t kept = 0;
  for (std::size_t k = 0; k < text.size(); ++k) {
    if (text[k] != '\r' || text[k + 1] != '\n') text[kept++] = text[k] == '\r' ? '\n' : text[k];
  }
  text.resize(kept);
  return text;
}

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    parts.push_back(text.substr(start, end - start));
    start = end + 1;
  }
  return parts;
}

std::string trim(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t\n");
  return first == std::string::npos
             ? ""
             : text.substr(first, text.find_last_not_of(" \t\n") - first + 1);
}

std::string printable(const std::string& text) {
  std::u32string wide;
  for (const char32_t c : decode_utf8(text)) {
    wide.append(c == U'`' ? 2 : 1, c < U' ' && c != U'\n' ? U' ' : c);
  }
  return encode_utf8(wide);
}

std::string shell_word(const std::string& text) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("_-./=,+:").find(char(c)) != std::string::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, plain)) return text;
  return fmt::format("'{}'", fmt::join(split(text, '\''), "'\\''"));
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
