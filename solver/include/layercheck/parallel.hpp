#pragma once

#include <cstddef>
#include <functional>
#include <string>

namespace layercheck {

/// The most threads that sweeps may use from now on; 0 for one per core. Results do not depend on
/// it.
void set_jobs(std::size_t jobs);

/// Told, from any thread, of each step of long work; `total` is 0 when only the stage is known.
using ProgressListener =
    std::function<void(const std::string& stage, std::size_t done, std::size_t total)>;
void set_progress_listener(ProgressListener listener);

namespace detail {

void begin_stage(const std::string& stage);
/// The progress of one long solve; inside a loop, the loop's own is shown.
void report_steps(std::size_t done, std::size_t total);

/// Runs work(0), ..., work(count - 1) in parallel. Of several exceptions, the lowest index's is
/// thrown, so that errors too are the same for any number of threads.
/// `at_once` limits the threads, if it is not 0.
void for_each_index(std::size_t count, const std::function<void(std::size_t)>& work,
                    std::size_t at_once = 0);

/// Runs both, each with its own loops, so that one fills the cores while the other waits or works
/// alone. Only the second reports progress. They run in turn if set_jobs has set a limit.
void run_together(const std::function<void()>& quiet, const std::function<void()>& main);

}  // namespace detail
}  // namespace layercheck
