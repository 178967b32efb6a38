#pragma once

// The resolution that somebody else's solver really used.

#include "layercheck/study.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {

/// Walks to the last level, and counts the levels after t = 0.
inline std::size_t count_steps(Computed& level) {
  std::size_t steps = level.time > 0 ? 1 : 0;
  while (level.next()) ++steps;
  return steps;
}

/// Sets `remark` if the solution has other numbers of steps than the task: those in x at once, and
/// those in t when somebody has walked its levels.
void watch_resolution(const Subject& subject, Computed& computed, const Task& task,
                      std::string& remark);

/// That remark for the saved results of a time-dependent study, or "".
std::string other_saved_resolution(const Study& study, const Subject& subject);

enum class TimeCut : std::uint8_t { by_solver, left_to_us, unseen };

/// Who cuts the time steps of a task with parts, by the levels that the solver gives and by how
/// they change with M. Throws InputError if it leaves them uncut, and cannot be passed another M.
TimeCut time_cut_of(const Subject& subject, const Task& cut, const std::string& row);

}  // namespace layercheck::detail
