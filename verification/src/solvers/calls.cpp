#include "calls.hpp"

#include <fmt/format.h>

#include <mutex>

#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/results.hpp"

namespace layercheck::detail {

Computed solve_cell(const Subject& subject, const Task& task, const std::string& row) {
  const CallContext cell{fmt::format("for {}, {}: ", row, describe(task.resolution()))};
  Computed computed = in_context(cell, [&] { return solve_checked(subject, task); });
  watch_levels(computed, [cell](Computed& level, const std::function<bool(Computed&)>& advance) {
    return in_context(cell, [&] { return advance(level); });
  });
  return computed;
}

Subject remembering(Subject subject) {
  if (subject.capabilities().follows_method()) return subject;
  struct Memory {
    std::mutex mutex;
    std::map<std::tuple<Resolution, std::size_t, std::map<std::string, double>>, Computed> answers;
  };
  subject.solve = [solve = subject.solve, memory = std::make_shared<Memory>()](const Task& task) {
    const auto key = std::tuple(task.resolution(), task.parts, task.parameters);
    {
      const std::lock_guard lock(memory->mutex);
      if (memory->answers.contains(key)) return memory->answers.at(key);
    }
    Computed computed = solve(task);
    if (computed.advance) return computed;  // its levels are too many to keep
    const std::lock_guard lock(memory->mutex);
    return memory->answers[key] = std::move(computed);
  };
  return subject;
}

}  // namespace layercheck::detail
