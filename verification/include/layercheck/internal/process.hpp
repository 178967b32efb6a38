#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "layercheck/error.hpp"

namespace layercheck::detail {

/// Further runs would only waste time.
struct TimedOut : NoAnswer {
  using NoAnswer::NoAnswer;
};

/// Thrown after stop_children(); not a NoAnswer, so that nothing absorbs it.
struct Interrupted : std::exception {};

struct Command {
  std::vector<std::string> words;
  double seconds = 120;
  std::filesystem::path folder = {};  ///< the current one if empty
};

struct Output {
  std::string out;
  std::string errors;  ///< the last lines of stderr, ready to append to a message
};

/// The last lines of a program's stderr, ready to append to a message.
std::string tail_of(const std::filesystem::path& path);
/// Throws Interrupted after stop_children().
void throw_if_stopping();

bool is_on_path(const std::string& program);

/// Runs a program in a process group of its own, none of which outlives the call.
/// Throws NoAnswer, with the tail of its stderr, unless it exits with 0.
Output run(const Command& command);

}  // namespace layercheck::detail
