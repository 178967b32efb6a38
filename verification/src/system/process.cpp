#include "layercheck/internal/process.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <atomic>
#include <fstream>
#include <thread>

#include "child.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/outside.hpp"

namespace layercheck {
namespace {

std::atomic<bool> stopping = false;

}  // namespace

// Each running call sees the flag within milliseconds, and kills its own group as it unwinds.
bool stop_children() noexcept {
  stopping = true;
  return detail::any_child_exists();
}

namespace detail {

namespace fs = std::filesystem;

std::string tail_of(const fs::path& path) {
  constexpr std::streamoff most_bytes = 1500;
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  file.seekg(std::max<std::streamoff>(0, file.tellg() - most_bytes));
  const std::string text = trim(printable({std::istreambuf_iterator(file), {}}));
  if (text.empty()) return "";
  const std::vector<std::string> lines = split(text, '\n');
  const auto first = lines.end() - std::min<std::ptrdiff_t>(std::ssize(lines), 12);
  return fmt::format("\nIts stderr ends:\n  | {}", fmt::join(first, lines.end(), "\n  | "));
}

void throw_if_stopping() {
  if (stopping) throw Interrupted();
}

bool is_on_path(const std::string& program) { return !find_program(program).empty(); }

Output run(const Command& command) {
  using Clock = std::chrono::steady_clock;
  throw_if_stopping();
  const Child::Counted counted;  // from before the scratch folder exists until it is gone
  const ScratchFolder scratch;
  const fs::path out = scratch.path() / "stdout";
  const fs::path errors = scratch.path() / "stderr";
  const Descriptor input(::open("/dev/null", O_RDONLY | O_CLOEXEC));
  const Descriptor out_file(::open(out.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
  const Descriptor errors_file(::open(errors.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
  const Child child(
      {command.words, command.folder, {input.number(), out_file.number(), errors_file.number()}});
  const Clock::time_point started = Clock::now();
  std::optional<std::string> ending;
  while (!ending) {
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
    ending = child.ending();
    throw_if_stopping();
    if (fs::file_size(out) + fs::file_size(errors) > limits::solver_output_bytes) {
      throw TimedOut(fmt::format(
          "it printed more than the limit of {} MiB, and was stopped. Print only the table.",
          limits::solver_output_bytes >> 20));
    }
    if (!ending &&
        std::chrono::duration<double>(Clock::now() - started).count() > command.seconds) {
      throw TimedOut(fmt::format(
          "it timed out after {:g} s, and was stopped. Look for a hang, or raise --timeout.{}",
          command.seconds, tail_of(errors)));
    }
  }
  scratch.require_room();
  if (!ending->empty()) throw NoAnswer(fmt::format("it {}.{}", *ending, tail_of(errors)));
  return {read_bytes(out, limits::solver_output_bytes), tail_of(errors)};
}

}  // namespace detail
}  // namespace layercheck
