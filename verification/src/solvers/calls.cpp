#include "calls.hpp"

#include <fmt/format.h>

#include <mutex>

#include "layercheck/internal/levels.hpp"
#include "layercheck/internal/process.hpp"
#include "layercheck/internal/results.hpp"

namespace layercheck::detail {

Computed solve_cell(const Subject& subject, const Task& task, const std::string& row) {
  const auto in_place =
      [place = fmt::format("for {}, {}: ", row, describe(task.resolution()))](const auto& action) {
        const auto named = [&](const std::exception& error) { return place + error.what(); };
        try {
          return action();
        } catch (const TimedOut& error) {
          throw TimedOut(named(error));
        } catch (const NoAnswer& error) {
          throw NoAnswer(named(error));
        } catch (const WrongAnswer& error) {
          throw WrongAnswer(named(error));
        } catch (const InputError& error) {
          throw InputError(named(error));
        }
      };
  Computed computed = in_place([&] { return solve_checked(subject, task); });
  watch_levels(computed,
               [in_place](Computed& level, const std::function<bool(Computed&)>& advance) {
                 return in_place([&] { return advance(level); });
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
    if (task.system.evolves()) return solve(task);  // too large to keep
    const auto key = std::tuple(task.resolution(), task.parts, task.parameters);
    {
      const std::lock_guard lock(memory->mutex);
      if (memory->answers.contains(key)) return memory->answers.at(key);
    }
    Computed computed = solve(task);
    const std::lock_guard lock(memory->mutex);
    return memory->answers[key] = std::move(computed);
  };
  return subject;
}

}  // namespace layercheck::detail
