#include "layercheck/parallel.hpp"

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <thread>
#include <vector>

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

void report(std::size_t done, std::size_t total) {
  const std::lock_guard lock(settings().mutex);
  if (settings().listener) settings().listener(settings().stage, done, total);
}

/// A container or a batch system may grant fewer than the machine has. Empty if unknown.
cpu_set_t usable_cores() {
  cpu_set_t cores{};
  ::sched_getaffinity(0, sizeof cores, &cores);
  return cores;
}

/// Linux leaves a new thread on its parent's core for some milliseconds, the time of a whole
/// table. Banning that core for a moment moves it at once.
void move_off(int core, pthread_t thread, const cpu_set_t& cores) {
  cpu_set_t others = cores;
  CPU_CLR(std::size_t(core), &others);
  if (::pthread_setaffinity_np(thread, sizeof others, &others) == 0) {
    ::pthread_setaffinity_np(thread, sizeof cores, &cores);
  }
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
  if (inside_loop) return;
  {
    const std::lock_guard lock(settings().mutex);
    settings().stage = stage;
  }
  report(0, 0);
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
  const cpu_set_t cores = usable_cores();
  const std::size_t threads = std::min(
      {jobs > 0 ? jobs : std::size_t(CPU_COUNT(&cores)), at_once > 0 ? at_once : count, count});
  {
    const int home = ::sched_getcpu();
    const auto help = [&] {
      move_off(home, ::pthread_self(), cores);
      drain();
    };
    std::vector<std::jthread> helpers;
    // Whichever of the two runs first does the moving.
    for (std::size_t k = 1; k < threads; ++k)
      move_off(home, helpers.emplace_back(help).native_handle(), cores);
    drain();
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace detail
}  // namespace layercheck
