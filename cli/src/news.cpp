#include "news.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <atomic>

#include "layercheck/writers.hpp"
#include "terminal.hpp"

namespace layercheck::cli {
namespace {

/// Text is only ever appended, and counted after that, so a signal handler may read it at any time.
struct News {
  std::array<char, 1U << 16> text{};
  std::atomic<std::size_t> length = 0;
  std::mutex mutex;
  bool has_warned = false;

  void add(const std::string& line) {
    if (length + line.size() > text.size()) return;
    line.copy(&text.at(length), line.size());
    length += line.size();
  }
};
constinit News news;

}  // namespace

decltype(VerifyOptions::listener) listener_for(const Study& study) {
  constexpr double minutes_from = 90;  // seconds
  const std::size_t shorter = std::min(std::size_t{study.system.evolves() ? 128U : 256U},
                                       study.expect.max_N.value_or(SIZE_MAX));
  const bool may_cap = shorter != study.expect.max_N;
  return [=](const std::string& known, double seconds_left) {
    const std::lock_guard lock(news.mutex);
    if (news.length == 0) news.add("\nStopped without a verdict. Known so far:\n");
    news.add("  " + plain(known) + "\n");
    if (seconds_left < minutes_from || std::exchange(news.has_warned, true)) return;
    note(
        fmt::format("This may take {:.0f} minutes or more. {}--no-search{} it; Ctrl-C prints what "
                    "is known so far.",
                    seconds_left / 60, may_cap ? fmt::format("--max-N {} and ", shorter) : "",
                    may_cap ? " shorten" : " shortens"));
  };
}

void write_news() noexcept {
  if (::write(STDERR_FILENO, news.text.data(), news.length.exchange(0)) < 0) return;
}

}  // namespace layercheck::cli
