#pragma once

// Changing a task's data, which is how properties meet their premises.

#include "layercheck/properties.hpp"

namespace layercheck::detail {

/// The task, normalized, with `map` applied to its sources: minus each forcing, and each
/// boundary, initial or earlier value. Non-negative sources are the premise of the maximum
/// principle.
template <class Map>
Task with_sources(Task task, Map map) {
  task.system = normalize(task.system);
  for (std::size_t i = 0; i < task.system.size(); ++i) {
    task.system.forcing[i] = -map(-task.system.forcing[i]);
    task.system.at_left[i].data = map(task.system.at_left[i].data);
    task.system.at_right[i].data = map(task.system.at_right[i].data);
  }
  for (auto* list : {&task.system.initial, &task.system.history})
    std::ranges::transform(*list, list->begin(), map);
  for (PointSource& source : task.system.sources) source.strength = -map(-source.strength);
  return task;
}

inline Task without_sources(const Task& task) {
  return with_sources(task, [](const Formula&) { return Formula(0); });
}

/// For a nonlinear problem: slightly larger data give a larger solution; and with `stability`, one
/// that is larger by no more than the data allow.
Finding compare_nonlinear(const Subject& subject, const Task& task, bool stability);

/// For a time-dependent problem: every level lies within solution_bounds.
Finding stays_within_bounds(const Subject& subject, const Task& task);
/// Those bounds: the data's range, with what the forcing can add to it until the end.
Range bounds_in_time(const System& system);

/// "`u1` at node 3, `x = 0.1`", for entry r of a solution.
std::string describe_entry(const Task& task, const Solution<double>& solution, std::size_t r);

}  // namespace layercheck::detail
