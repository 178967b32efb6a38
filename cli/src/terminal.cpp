#include "terminal.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "layercheck/parallel.hpp"
#include "layercheck/writers.hpp"

namespace layercheck::cli {
namespace {

/// Held while anything is written, so that the progress line never splits a message.
struct Screen {
  std::mutex mutex;
  bool has_progress = false;

  void clear() {
    if (std::exchange(has_progress, false)) std::fputs("\r\033[K", stderr);
  }
};

Screen& screen() {
  static Screen shared;
  return shared;
}

bool is_terminal(int descriptor) {
  const char* kind = std::getenv("TERM");
  return ::isatty(descriptor) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

}  // namespace

void note(const std::string& text) {
  const std::lock_guard lock(screen().mutex);
  screen().clear();
  std::fputs((plain(text) + "\n").c_str(), stderr);
}

void print(const std::string& text) {
  const std::lock_guard lock(screen().mutex);
  screen().clear();
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0)
    return;
  throw NoAnswer(
      errno == EPIPE
          ? "the output is incomplete: its reader closed the pipe. Use -o FILE to keep all of it."
      : errno == ENOSPC
          ? "cannot write the output: the disk is full. Free some space, or write elsewhere."
          : "cannot write the output: " + std::generic_category().message(errno) + ".");
}

bool use_colour() { return is_terminal(STDOUT_FILENO) && std::getenv("NO_COLOR") == nullptr; }

Progress::Progress(std::string first_stage) : stage_(std::move(first_stage)) {
  if (!is_terminal(STDERR_FILENO)) return;
  set_progress_listener([this](const std::string& stage, std::size_t done, std::size_t total) {
    const std::lock_guard lock(mutex_);
    if (!stage.empty()) stage_ = stage;
    done_ = done;
    total_ = total;
  });
  thread_ = std::thread(&Progress::show, this);
}

Progress::~Progress() {
  if (!thread_.joinable()) return;
  set_progress_listener({});
  {
    const std::lock_guard lock(mutex_);
    finished_ = true;
  }
  wake_.notify_one();
  thread_.join();
  screen().clear();
}

void Progress::show() {
  std::unique_lock lock(mutex_);
  for (int tick = 1;
       !wake_.wait_for(lock, std::chrono::milliseconds(200), [&] { return finished_; }); ++tick) {
    if (tick < 10) continue;
    const std::size_t filled = total_ == 0 ? 0 : 20 * done_ / total_;
    const std::string bar =
        total_ == 0 ? "" : fmt::format(" [{:<20}] {}/{}", std::string(filled, '#'), done_, total_);
    const std::lock_guard writing(screen().mutex);
    std::fputs(fmt::format("\r\033[K{} s  {}{}", tick / 5, stage_, bar).c_str(), stderr);
    screen().has_progress = true;
  }
}

}  // namespace layercheck::cli
