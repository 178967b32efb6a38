#include "news.hpp"

#include <unistd.h>

#include <atomic>

#include "layercheck/internal/forecast.hpp"
#include "layercheck/writers.hpp"
#include "terminal.hpp"

namespace layercheck::cli {
namespace {

/// Text is only ever appended, and counted after that, so a signal handler may read it at any time.
struct News {
  std::array<char, 1U << 16> text{};
  std::atomic<std::size_t> length = 0;
  std::mutex mutex;

  void add(const std::string& line) {
    if (length + line.size() > text.size()) return;
    line.copy(&text.at(length), line.size());
    length += line.size();
  }
};
constinit News news;

}  // namespace

decltype(VerifyOptions::listener) listener_for(const Study& study) {
  return [long_run = detail::LongRunNote(study)](const std::string& known, double seconds) mutable {
    const std::lock_guard lock(news.mutex);
    if (news.length == 0) news.add("\nStopped without a verdict. Known so far:\n");
    news.add("  " + plain(known) + "\n");
    if (const std::string text = long_run(seconds); !text.empty()) note(text);
  };
}

void write_news() noexcept {
  if (::write(STDERR_FILENO, news.text.data(), news.length.exchange(0)) < 0) return;
}

}  // namespace layercheck::cli
