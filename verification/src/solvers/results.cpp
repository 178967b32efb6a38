#include "results.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <mutex>
#include <numeric>

#include "arguments.hpp"
#include "layercheck/internal/files.hpp"
#include "resolution.hpp"

namespace layercheck::detail {
namespace {

/// "xt" from "x, t".
std::string letters_of_layout(const std::string& text, const Roles& roles) {
  std::vector<std::string> axes = roles.coordinates;
  axes.emplace_back("u");
  std::string letters;
  bool is_order = true;
  for (const std::string& word : split_list(text)) {
    const std::string letter = word == roles.variable ? "x" : lower_case(word);
    is_order = is_order && std::ranges::count(axes, letter) > 0 &&
               letters.find(letter) == std::string::npos;
    letters += letter;
  }
  if (is_order && letters.size() != 1) return letters;
  throw InputError(
      fmt::format("--layout '{}' is no order of axes. List each of {} and u for the unknowns at "
                  "most once, and two at least, as in --layout 'x, {}'.",
                  printable(text), fmt::join(roles.coordinates, ", "), axes[1]));
}

/// The layout of the results at another size, or "" if those do not show it either.
std::string layout_elsewhere(const std::function<Reader(const Task&)>& run, const Task& task,
                             const Request& unsettled, const std::set<std::string>& free) {
  for (const Resolution at : {Resolution{task.N, 2 * task.M}, Resolution{2 * task.N, task.M}}) {
    if (at == task.resolution() || !free.contains(at.N == task.N ? "M" : "N")) continue;
    Request request = unsettled;
    request.N = at.N * task.parts;
    request.M = at.M * task.parts;
    try {
      run(task.at(at))(request);
    } catch (const std::runtime_error&) {
      // Nobody asked for that run, so its faults are not reported. It may have shown the layout.
    }
    if (request.layout != unsettled.layout) return request.layout;
  }
  return "";
}

/// A solver that ignores M changes by nothing from M to 2M steps, which would pass for exact.
class StepLog {
 public:
  /// Throws InputError if a run with one level for each of its M steps came back for another M.
  void add(const Task& task, Computed level) {
    const std::size_t steps = count_steps(level);
    const Run run{task.M, steps,
                  std::reduce(level.solution.values.begin(), level.solution.values.end())};
    const std::lock_guard lock(mutex_);
    std::set<Run>& runs = runs_[{task.N, task.parts, task.parameters}];
    for (const Run& other : runs) {
      if (other.M != run.M && other.steps == steps && other.sum == run.sum &&
          (steps == run.M || steps == other.M))
        throw InputError(
            fmt::format("the solver gives the same {} time steps for M = {} and M = {}. Make it "
                        "take M steps, or do not pass it M.",
                        steps, std::min(run.M, other.M), std::max(run.M, other.M)));
    }
    runs.insert(run);
  }

 private:
  struct Run {
    std::size_t M, steps;
    double sum;  // of the last level
    bool operator<(const Run& other) const { return M < other.M; }
  };
  std::mutex mutex_;
  std::map<std::tuple<std::size_t, std::size_t, std::map<std::string, double>>, std::set<Run>>
      runs_;
};

}  // namespace

std::function<Computed(const Task&)> solver_from(std::function<Reader(const Task&)> run,
                                                 const System& system, const ResultFormat& format,
                                                 const std::set<std::string>& free) {
  struct Memory {
    std::mutex mutex;
    std::string layout;
    StepLog steps;
  };
  return [run = std::move(run), outputs = split_list(format.outputs),
          layout = letters_of_layout(format.layout, Roles(system)), free,
          seen = std::make_shared<Memory>()](const Task& task) {
    const Reader read = run(task);
    Request request{task.system, task.N * task.parts, task.M * task.parts, outputs, layout};
    request.ask_solver = [&, blank = request] {
      const std::lock_guard lock(seen->mutex);
      if (seen->layout.empty()) seen->layout = layout_elsewhere(run, task, blank, free);
      return seen->layout;
    };
    Computed computed = read(request);
    if (free.contains("M") && computed.advance) seen->steps.add(task, computed);
    return computed;
  };
}

std::string flags_of(const ResultFormat& format) {
  return (format.outputs.empty() ? "" : " --outputs " + shell_word(format.outputs)) +
         (format.layout.empty() ? "" : " --layout " + shell_word(format.layout));
}

}  // namespace layercheck::detail
