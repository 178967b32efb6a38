#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace layercheck::detail {

/// Throws InputError if the file cannot be read or is longer than `limit`.
std::string read_bytes(const std::filesystem::path& path, std::size_t limit);
/// UTF-8 with plain newlines, from UTF-8, UTF-16 or Windows-1252 with any line ends.
std::string decode_text(const std::string& bytes);
std::vector<std::string> split(const std::string& text, char separator);
std::string trim(const std::string& text);
/// Somebody else's text, made safe to quote in a message: no control characters, and backquotes
/// doubled so that they do not mark mathematics.
std::string printable(const std::string& text);
/// One word for a POSIX shell.
std::string shell_word(const std::string& text);

/// The file is either written whole or left as it was. Throws NoAnswer if the disk is full,
/// InputError for any other cause.
void write_atomically(const std::filesystem::path& path, const std::string& bytes,
                      bool overwrite = true);

/// A new folder that is removed with its contents.
class ScratchFolder {
 public:
  explicit ScratchFolder(
      const std::filesystem::path& parent = std::filesystem::temp_directory_path());
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace layercheck::detail
