#pragma once

// Changing a task's data, which is how properties meet their premises, and testing its solutions.

#include "layercheck/internal/made_problems.hpp"
#include "layercheck/internal/plane.hpp"
#include "layercheck/properties.hpp"

namespace layercheck::detail {

/// The task, normalized, with `map` applied to the sources that the solver takes: minus each
/// forcing, and each boundary, initial or earlier value. Non-negative sources are the premise of
/// the maximum principle.
template <class Map>
Task with_sources(const Subject& subject, Task task, Map map) {
  task.system = normalize(task.system);
  for (Formula& f : task.system.forcing) f = -map(-f);
  if (keeps_data(subject)) return task;
  for (std::size_t i = 0; i < task.system.size(); ++i) {
    for (const Side side : sides_of(task.system)) {
      Formula& data = conditions_on(task.system, side)[i].data;
      data = map(data);
    }
  }
  for (auto* list : {&task.system.initial, &task.system.history})
    std::ranges::transform(*list, list->begin(), map);
  for (PointSource& source : task.system.sources) source.strength = -map(-source.strength);
  return task;
}

inline Task without_sources(const Subject& subject, const Task& task) {
  return with_sources(subject, task, [](const Formula&) { return Formula(0); });
}

/// One solution in a sum of them.
struct Summand {
  Computed level;
  double weight = 1;
  bool reversed = false;  ///< its nodes and its unknowns both run backwards
  bool by_size = false;   ///< its values count without their signs
};

/// Whether the sum lies in the range, at the nodes of its first part and at every time that all
/// parts have. It may miss by the doubt of so many `solves`. The measure is its largest size
/// over the range's; for the range 0 to 0, over that of the parts.
Finding stays_within(const Task& task, std::vector<Summand> sum, Range range, double solves,
                     const std::string& what);

/// "`u1` at node 3, `x = 0.1`", for entry r of a solution.
std::string describe_entry(const Task& task, const Solution<double>& solution, std::size_t r);

}  // namespace layercheck::detail
