#include "layercheck/detail/process.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <atomic>
#include <boost/process/args.hpp>
#include <boost/process/child.hpp>
#include <boost/process/exe.hpp>
#include <boost/process/extend.hpp>
#include <boost/process/search_path.hpp>
#include <csignal>
#include <fstream>
#include <mutex>
#include <thread>

#include "layercheck/detail/files.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/outside.hpp"

namespace layercheck {
namespace {

std::atomic<int> running = 0;
std::atomic<bool> stopping = false;

}  // namespace

// Each running call sees the flag within milliseconds, and kills its own group as it unwinds.
bool stop_children() noexcept {
  stopping = true;
  return running > 0;
}

namespace detail {
namespace {

namespace bp = boost::process;
namespace fs = std::filesystem;

struct Running {
  Running() { ++running; }
  Running(const Running&) = delete;
  Running& operator=(const Running&) = delete;
  ~Running() { --running; }
};

class Group {
 public:
  explicit Group(pid_t leader) : leader_(leader) {}
  Group(const Group&) = delete;
  Group& operator=(const Group&) = delete;
  ~Group() {
    ::kill(-leader_, SIGKILL);
    ::waitpid(leader_, nullptr, 0);
  }
  /// Leaves the leader unreaped, so that its number cannot pass to another process.
  [[nodiscard]] std::optional<siginfo_t> outcome() const {
    siginfo_t info{};
    const int result = ::waitid(P_PID, id_t(leader_), &info, WEXITED | WNOHANG | WNOWAIT);
    return result == 0 && info.si_pid != 0 ? std::optional(info) : std::nullopt;
  }

 private:
  pid_t leader_;
};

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

/// The read end of a pipe that already holds the whole input, so that no write can meet SIGPIPE.
int prepared_input(const Command& command) {
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0)
    throw NoAnswer("cannot open a pipe: too many open files.");
  if (command.input) {
    command.input(::fdopen(ends[1], "w"));
  } else {
    ::close(ends[1]);
  }
  return ends[0];
}

pid_t start(const Command& command, const fs::path& out, const fs::path& errors) {
  const std::string& name = command.words.at(0);
  const std::string program =
      name.find('/') == std::string::npos ? bp::search_path(name).string() : name;
  if (program.empty()) {
    throw NoAnswer(
        fmt::format("cannot run {}: it is not on PATH. Install it, or give its path, "
                    "as in ./{}.",
                    printable(name), printable(name)));
  }
  static std::mutex mutex;  // Boost's own pipe would leak into a child forked at the same time
  const std::lock_guard lock(mutex);
  const int input = prepared_input(command);
  const auto set_up = [&](auto&) {
    ::setpgid(0, 0);
    ::prctl(PR_SET_PDEATHSIG, SIGKILL);
    std::signal(SIGPIPE, SIG_DFL);
    ::dup2(input, STDIN_FILENO);
    ::dup2(::open(out.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600), STDOUT_FILENO);
    ::dup2(::open(errors.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600), STDERR_FILENO);
    if (!command.folder.empty() && ::chdir(command.folder.c_str()) != 0) ::_exit(127);
  };
  std::error_code error;
  bp::child child(bp::exe = program,
                  bp::args = std::vector(command.words.begin() + 1, command.words.end()),
                  bp::extend::on_exec_setup = set_up, error);
  ::close(input);
  child.detach();
  if (!error) return child.id();
  throw NoAnswer(
      fmt::format("cannot run {}: {}. Make it executable, or name its interpreter first.",
                  printable(name), error.message()));
}

}  // namespace

bool is_on_path(const std::string& program) { return !bp::search_path(program).empty(); }

Output run(const Command& command) {
  using Clock = std::chrono::steady_clock;
  const Running counted;
  if (stopping) throw Interrupted();
  const ScratchFolder scratch;
  const fs::path out = scratch.path() / "stdout";
  const fs::path errors = scratch.path() / "stderr";
  const Group group(start(command, out, errors));
  const Clock::time_point started = Clock::now();
  std::optional<siginfo_t> outcome;
  while (!outcome) {
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
    outcome = group.outcome();
    if (stopping) throw Interrupted();
    if (fs::file_size(out) + fs::file_size(errors) > limits::solver_output_bytes) {
      throw TimedOut(
          fmt::format("it printed more than the limit of {} MiB, and was stopped. Print "
                      "only the table.",
                      limits::solver_output_bytes >> 20));
    }
    if (!outcome &&
        std::chrono::duration<double>(Clock::now() - started).count() > command.seconds) {
      throw TimedOut(
          fmt::format("it timed out after {:g} s, and was stopped. Look for a hang, or "
                      "raise --timeout.{}",
                      command.seconds, tail_of(errors)));
    }
  }
  if (outcome->si_code != CLD_EXITED || outcome->si_status != 0) {
    throw NoAnswer(fmt::format(
        "it {} {}.{}", outcome->si_code == CLD_EXITED ? "exited with code" : "was killed by signal",
        outcome->si_status, tail_of(errors)));
  }
  return {read_bytes(out, limits::solver_output_bytes), tail_of(errors)};
}

}  // namespace detail
}  // namespace layercheck
