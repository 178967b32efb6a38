#include "layercheck/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

#include "layercheck/detail/platform.hpp"

namespace layercheck {
namespace {

struct Settings {
  std::atomic<std::size_t> jobs = 0;
  std::mutex mutex;
  ProgressListener listener;
  std::string stage;
};

Settings& settings() {
  static Settings shared;
  return shared;
}

thread_local bool is_quiet = false;

void report(std::size_t done, std::size_t total) {
  if (is_quiet) return;
  const std::lock_guard lock(settings().mutex);
  if (settings().listener) settings().listener(settings().stage, done, total);
}

thread_local bool inside_loop = false;

}  // namespace

void set_jobs(std::size_t jobs) { settings().jobs = jobs; }

void set_progress_listener(ProgressListener listener) {
  const std::lock_guard lock(settings().mutex);
  settings().listener = std::move(listener);
}

namespace detail {

void begin_stage(const std::string& stage) {
  if (inside_loop || is_quiet) return;
  {
    const std::lock_guard lock(settings().mutex);
    settings().stage = stage;
  }
  report(0, 0);
}

void report_steps(std::size_t done, std::size_t total) {
  if (!inside_loop) report(done, total);
}

void run_together(const std::function<void()>& quiet, const std::function<void()>& main) {
  const bool in_turn = inside_loop || settings().jobs > 0 || platform::usable_cores() < 2;
  std::future<void> other =
      std::async(in_turn ? std::launch::deferred : std::launch::async | std::launch::deferred,
                 [&, caller = std::this_thread::get_id()] {
                   is_quiet = std::this_thread::get_id() != caller;
                   quiet();
                 });
  main();
  other.get();
}

void for_each_index(std::size_t count, const std::function<void(std::size_t)>& work,
                    std::size_t at_once) {
  if (inside_loop || count < 2) {
    for (std::size_t index = 0; index < count; ++index) work(index);
    return;
  }
  // Indices are handed out in order, so none below a failure is ever skipped.
  std::atomic<std::size_t> next = 0;
  std::atomic<std::size_t> done = 0;
  std::atomic<std::size_t> failed_at = count;
  std::exception_ptr failure;
  std::mutex mutex;
  const auto drain = [&] {
    inside_loop = true;
    for (std::size_t index = next++; index < failed_at; index = next++) {
      try {
        work(index);
        report(++done, count);
      } catch (...) {
        const std::lock_guard lock(mutex);
        if (index > failed_at) continue;
        failed_at = index;
        failure = std::current_exception();
      }
    }
    inside_loop = false;
  };
  // Plain threads: starting a task scheduler would take longer than a whole table.
  const std::size_t jobs = settings().jobs;

  const std::size_t threads =
      std::min({jobs > 0 ? jobs : platform::usable_cores(), at_once > 0 ? at_once : count, count});
  const int home = platform::current_core();
  const auto help = [&, quiet = is_quiet] {
    is_quiet = quiet;
    platform::move_off(home);
    drain();
  };
  std::vector<std::thread> helpers;
  try {
    // Whichever of the two runs first does the moving.
    for (std::size_t k = 1; k < threads; ++k) platform::move_off(home, &helpers.emplace_back(help));
  } catch (const std::system_error&) {
    report(0, count);  // a limit on threads only makes it slower
  }
  drain();
  for (std::thread& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace detail
}  // namespace layercheck
