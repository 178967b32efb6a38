#pragma once

#include <filesystem>
#include <stdexcept>
#include <string>
#include <vector>

namespace layercheck::detail {

/// Throws InputError if the file cannot be read or is longer than `limit`.
std::string read_bytes(const std::filesystem::path& path, std::size_t limit);
/// UTF-8 with plain newlines, from UTF-8, UTF-16 or Windows-1252 with any line ends.
std::string decode_text(const std::string& bytes);
std::vector<std::string> split(const std::string& text, char separator);
/// Splits at the commas that are outside brackets, quotes and the head of a lambda.
std::vector<std::string> split_list(const std::string& text);
std::string trim(const std::string& text);
/// Somebody else's text, made safe to quote in a message: no control characters, and backquotes
/// doubled so that they do not mark mathematics.
std::string printable(const std::string& text);
/// One word for a POSIX shell.
std::string shell_word(const std::string& text);

/// ASCII only, whatever the host program's locale.
std::string lower_case(std::string text);

/// New contents for a file, made ready beside it, so that several can be replaced together.
/// Links are followed and kept. Throws NoAnswer if the disk is full, InputError for any other
/// cause.
class Draft {
 public:
  Draft(std::filesystem::path path, std::string bytes, bool overwrite = true);
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft();
  void commit();

 private:
  std::filesystem::path path_, target_;
  std::filesystem::path draft_;  // empty if the target must be written in place
  std::string bytes_;
  bool overwrite_;
};

/// The file is either written whole or left as it was. A name for an open stream, such as
/// /dev/stdout, is added to.
void write_atomically(const std::filesystem::path& path, const std::string& bytes,
                      bool overwrite = true);
/// Throws what write_atomically would, as far as that shows beforehand. It changes nothing.
void require_writable(const std::filesystem::path& path);
/// The same for new files in a folder, which may have yet to be made.
void require_writable_folder(const std::filesystem::path& folder);

/// The temporary folder is full. Not a NoAnswer, so that it never counts against a solver.
class NoRoom : public std::exception {
 public:
  explicit NoRoom(int error);
  [[nodiscard]] const char* what() const noexcept override { return message_.what(); }

 private:
  std::runtime_error message_;
};

/// For a new file in a scratch folder, which need not survive a crash.
void write_scratch(const std::filesystem::path& path, const std::string& bytes);

/// A new folder that is removed with its contents.
class ScratchFolder {
 public:
  ScratchFolder();  ///< under TMPDIR
  explicit ScratchFolder(const std::filesystem::path& parent);
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// Throws NoRoom if what another program wrote here may have been cut short.
  void require_room() const;

 private:
  std::filesystem::path path_;
  int shortages_before_;
};

}  // namespace layercheck::detail
