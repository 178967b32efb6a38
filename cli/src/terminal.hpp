#pragma once

#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

namespace layercheck::cli {

/// One line on stderr; backquotes mark mathematics.
void note(const std::string& text);
/// Throws NoAnswer if the pipe is closed or the disk is full.
void print(const std::string& text);
bool use_colour();

/// While it lives, work that outlasts two seconds shows on stderr, if that is a terminal.
class Progress {
 public:
  explicit Progress(std::string first_stage);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

 private:
  void show();

  std::mutex mutex_;
  std::condition_variable wake_;
  std::string stage_;
  std::size_t done_ = 0, total_ = 0;
  bool finished_ = false;
  std::thread thread_;
};

}  // namespace layercheck::cli
