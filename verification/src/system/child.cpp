#include "child.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <mutex>
#include <utility>

#include "layercheck/detail/platform.hpp"
#include "layercheck/error.hpp"
#include "layercheck/internal/files.hpp"

extern char** environ;  // NOLINT(readability-redundant-declaration): POSIX puts it in no header

namespace layercheck::detail {
namespace {

constexpr int first_free_descriptor = 10;  // above all that a child is given

struct Children {
  /// Held over fork, and wherever a descriptor is not yet marked to close on exec.
  std::mutex mutex;
  std::atomic<int> count = 0;
  std::optional<struct sigaction> displaced;
};

Children children;

std::vector<char*> pointers_to(std::vector<std::string>& texts) {
  std::vector<char*> pointers(texts.size() + 1);
  std::ranges::transform(texts, pointers.begin(), [](std::string& text) { return text.data(); });
  return pointers;
}

/// Between fork and exec, so it allocates nothing.
[[noreturn]] void become(const char* program, char* const* arguments, char* const* environment,
                         const Child::Launch& launch, int report) {
  ::setpgid(0, 0);
  platform::die_with_parent();
  for (const int signal : {SIGPIPE, SIGXFSZ, SIGCHLD}) std::signal(signal, SIG_DFL);
  for (std::size_t k = 0; k < launch.descriptors.size(); ++k) ::dup2(launch.descriptors[k], int(k));
  if (launch.folder.empty() || ::chdir(launch.folder.c_str()) == 0)
    ::execve(program, arguments, environment);
  const int error = errno;
  [[maybe_unused]] const ssize_t written = ::write(report, &error, sizeof error);
  ::_exit(127);
}

}  // namespace

Descriptor::Descriptor(int number)
    : number_(number < 0 ? -1 : ::fcntl(number, F_DUPFD_CLOEXEC, first_free_descriptor)) {
  const int error = errno;
  if (number >= 0) ::close(number);
  if (number_ < 0 && (error == ENOSPC || error == EDQUOT)) throw NoRoom(error);
  if (number_ < 0)
    throw NoAnswer(fmt::format("cannot open a file for a program: {}. Use fewer --jobs.",
                               std::generic_category().message(error)));
}

Descriptor::Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
  std::swap(number_, other.number_);
  return *this;
}

Descriptor::~Descriptor() {
  if (number_ >= 0) ::close(number_);
}

std::pair<Descriptor, Descriptor> socket_pair() {
  const std::lock_guard lock(children.mutex);
  std::array ends{-1, -1};
  ::socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data());
  Descriptor first(ends[0]);
  return {std::move(first), Descriptor(ends[1])};
}

std::filesystem::path find_program(const std::string& name) {
  std::error_code ignored;
  if (name.find('/') != std::string::npos) return std::filesystem::absolute(name, ignored);
  const char* path = std::getenv("PATH");
  // An entry may be relative, and an empty one is the current folder.
  for (const std::string& folder : split(path != nullptr ? path : "/usr/bin:/bin", ':')) {
    std::filesystem::path file =
        std::filesystem::absolute(std::filesystem::path(folder) / name, ignored);
    if (std::filesystem::is_regular_file(file, ignored) && ::access(file.c_str(), X_OK) == 0)
      return file;
  }
  return {};
}

Child::Counted::Counted() {
  const std::lock_guard lock(children.mutex);
  if (children.count++ > 0) return;
  struct sigaction action {};
  ::sigaction(SIGCHLD, nullptr, &action);
  if (action.sa_handler != SIG_IGN && (action.sa_flags & SA_NOCLDWAIT) == 0) return;
  children.displaced = action;
  if (action.sa_handler == SIG_IGN) action.sa_handler = SIG_DFL;
  action.sa_flags &= ~SA_NOCLDWAIT;
  ::sigaction(SIGCHLD, &action, nullptr);
}

Child::Counted::~Counted() {
  const std::lock_guard lock(children.mutex);
  if (--children.count > 0 || !children.displaced) return;
  ::sigaction(SIGCHLD, &*children.displaced, nullptr);
  children.displaced.reset();
}

Child::Child(const Launch& launch) {
  const std::string name = printable(launch.words.at(0));
  const std::filesystem::path program = find_program(launch.words[0]);
  if (program.empty())
    throw NoAnswer(fmt::format(
        "cannot run {0}: it is not on PATH. Install it, or give its path, as in ./{0}.", name));
  std::vector<std::string> words = launch.words;
  std::vector<std::string> variables = launch.environment;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    const std::string_view text = *variable;
    const auto replaces = [&](const std::string& own) {
      return own.starts_with(text.substr(0, text.find('=') + 1));
    };
    if (std::ranges::none_of(launch.environment, replaces)) variables.emplace_back(text);
  }
  const std::vector<char*> arguments = pointers_to(words);
  const std::vector<char*> environment = pointers_to(variables);
  auto [ours, theirs] = socket_pair();  // closed by a successful exec
  int error = 0;
  {
    const std::lock_guard lock(children.mutex);
    leader_ = ::fork();
    if (leader_ == 0)
      become(program.c_str(), arguments.data(), environment.data(), launch, theirs.number());
    if (leader_ < 0) error = errno;
  }
  { const Descriptor closed = std::move(theirs); }
  while (leader_ > 0 && ::read(ours.number(), &error, sizeof error) < 0 && errno == EINTR) continue;
  if (error == 0) return;
  if (leader_ > 0) ::waitpid(leader_, nullptr, 0);
  std::error_code ignored;
  throw NoAnswer(fmt::format("cannot run {}: {}. {}", name, std::generic_category().message(error),
                             leader_ < 0 ? "Use fewer --jobs."
                             : std::filesystem::exists(program, ignored)
                                 ? "Make it executable, or name its interpreter first."
                                 : "Check the path."));
}

Child::~Child() {
  ::kill(-leader_, SIGKILL);
  while (::waitpid(leader_, nullptr, 0) < 0 && errno == EINTR) continue;
}

std::optional<std::string> Child::ending() const {
  // The leader stays unreaped, so that its number cannot pass to another process.
  siginfo_t info{};
  if (::waitid(P_PID, id_t(leader_), &info, WEXITED | WNOHANG | WNOWAIT) != 0) {
    return errno == ECHILD ? std::optional<std::string>("")
                           : std::nullopt;  // the host program reaped it; its output decides
  }
  if (info.si_pid == 0) return std::nullopt;
  if (info.si_code == CLD_EXITED && info.si_status == 0) return "";
  return fmt::format("{} {}",
                     info.si_code == CLD_EXITED ? "exited with code" : "was killed by signal",
                     info.si_status);
}

bool any_child_exists() noexcept { return children.count > 0; }

}  // namespace layercheck::detail
