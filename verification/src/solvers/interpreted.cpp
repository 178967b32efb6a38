// A function or a script, called in interpreters that stay alive.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <mutex>

#include "arguments.hpp"
#include "arrays.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/outside.hpp"
#include "placeholders.hpp"
#include "worker.hpp"

namespace layercheck {
namespace detail {
namespace {

constexpr std::size_t audited_call = 3;  // by then a worker has had other arguments
constexpr double same_result = 1e-9;     // of its norm; threaded libraries may round differently

constexpr const char* silenced_functions =
    "annotation axes axis box cla clc clf close colorbar colormap contour contourf drawnow "
    "exportgraphics ezplot figure fplot gca gcf "
    "get grid hold imagesc keyboard legend line loglog mesh pause plot plot3 print saveas savefig "
    "scatter semilogx semilogy set sgtitle "
    "shg spy stairs stem subplot surf text title view xlabel xlim xticks ylabel ylim yticks zlabel";

const std::map<std::string, std::string>& worker_sources() {
  static const std::map<std::string, std::string> sources{
#include "workers.inc"
  };
  return sources;
}

class Pool {
 public:
  explicit Pool(WorkerPlan plan) : plan_(std::move(plan)) {}

  std::vector<Array> call(const std::string& arguments) {
    auto [worker, calls] = take();
    const auto give_back = [&, &own = worker, count = calls + 1] {
      const std::lock_guard lock(mutex_);
      if (own->is_ready()) idle_.emplace_back(std::move(own), count);
    };
    try {
      std::vector<Array> arrays = worker->call(arguments);
      if (calls + 1 >= audited_call && !audited_.exchange(true)) audit(arguments, arrays);
      give_back();
      return arrays;
    } catch (const NoAnswer&) {
      give_back();
      throw;
    }
  }

 private:
  std::pair<std::unique_ptr<Worker>, std::size_t> take() {
    {
      const std::lock_guard lock(mutex_);
      if (!idle_.empty()) {
        auto last = std::move(idle_.back());
        idle_.pop_back();
        return last;
      }
    }
    return {std::make_unique<Worker>(plan_), 0};
  }

  /// Workers clear what a call leaves in variables. This catches what they cannot clear.
  void audit(const std::string& arguments, const std::vector<Array>& arrays) const {
    const std::vector<Array> fresh = Worker(plan_).call(arguments);
    const auto alike = [](const Array& a, const Array& b) {
      const double norm = max_norm(a.values);
      // A lone number beside the solution may be the time that it took.
      return a.values.size() < 2 || std::ranges::equal(a.values, b.values, [&](double u, double v) {
               return !(std::abs(u - v) > same_result * norm);
             });
    };
    if (std::ranges::equal(arrays, fresh, alike)) return;
    throw InputError(
        "the solver gives another result in a fresh interpreter, so it keeps state between calls "
        "or uses random numbers. Remove that, or run it with --solver.");
  }

  WorkerPlan plan_;
  std::mutex mutex_;
  std::vector<std::pair<std::unique_ptr<Worker>, std::size_t>>
      idle_;  // with their numbers of calls
  std::atomic<bool> audited_ = false;
};

struct Target {
  std::string file, function, arguments;
};

Target target_of(const Interpreted& solver) {
  if (solver.function.empty()) {
    if (solver.outputs.empty())
      throw InputError(
          "--script needs --outputs, the variables that hold x and the solution, as in --outputs "
          "'x, u'.");
    return {solver.script, "", solver.inputs};
  }
  const std::string text = trim(solver.function);
  const std::size_t colon = text.find(':', text.find('.'));
  const std::size_t open = text.find('(', colon);
  if (open == std::string::npos || open == colon + 1 || !text.ends_with(')')) {
    throw error_at({text, "--function"}, 0, "this is not a file and a call",
                   "Write it like 'mine.py:solve(N, eps)' or 'mine.m:mine(N, eps)'.");
  }
  // The last bracket that closes at the end, so that 'Solver().run(N)' may be called.
  std::size_t start = text.size() - 1;
  for (int depth = 1; depth > 0 && start > open;) {
    --start;
    depth += int(text[start] == ')') - int(text[start] == '(');
  }
  return {text.substr(0, colon), trim(text.substr(colon + 1, start - colon - 1)),
          text.substr(start + 1, text.size() - start - 2)};
}

/// For a function, the places among its results of x and then of the others; _ and ~ are skipped.
std::vector<std::size_t> result_order(const Interpreted& solver, bool in_time) {
  const std::vector<std::string> names = split_list(solver.outputs);
  if (solver.function.empty() || names.empty()) return {};
  std::vector order{std::size_t(std::ranges::find(names, "x") - names.begin())};
  if (order[0] == names.size())
    throw InputError(
        "--outputs has no x. Name the function's results in their order, as in --outputs 'U, _, "
        "x'.");
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (k != order[0] && names[k] != "_" && names[k] != "~")
      order.insert(in_time && names[k] == "t" ? order.begin() + 1 : order.end(), k);
  }
  return order;
}

WorkerPlan plan_for(const Interpreted& solver, const Target& target, const Arguments& arguments,
                    std::size_t unknowns) {
  const std::string source = read_bytes(target.file, 16 * limits::study_bytes);
  const std::vector<std::string> inputs = arguments.keywords();
  if (target.function.empty() && std::ranges::count(inputs, "") > 0)
    throw InputError("--inputs needs a name for each value, as in --inputs 'n=N, epsilon=eps'.");
  const std::size_t results =
      solver.outputs.empty() ? unknowns + 1 : split_list(solver.outputs).size();
  WorkerPlan plan{{}, worker_sources(), solver.seconds};
  plan.files.insert({{"file", std::filesystem::absolute(target.file).lexically_normal().string()},
                     {"function", target.function},
                     {"outputs", solver.outputs},
                     {"inputs", fmt::to_string(fmt::join(inputs, " "))},
                     {"count", std::to_string(results)}});
  if (!solver.worker.empty()) {
    plan.words = split_words(solver.worker, "--worker");
    return plan;
  }
  if (target.file.ends_with(".py")) {
    plan.words = {solver.interpreter.empty() ? "python3" : solver.interpreter,
                  "{folder}/worker.py"};
    return plan;
  }
  if (target.function.empty()) {
    plan.files["layercheck_script.m"] =
        with_inputs({decode_text(source), printable(target.file)}, inputs);
  } else if (target.function != std::filesystem::path(target.file).stem() ||
             std::ranges::count(inputs, "") < std::ssize(inputs)) {
    throw InputError(fmt::format(
        "MATLAB calls the function in {} by the file's name, and its arguments by their places. "
        "Write {}(N, ...).",
        printable(target.file), printable(std::filesystem::path(target.file).stem().string())));
  }
  for (const std::string& name : split(silenced_functions, ' ')) {
    plan.files["silent/" + name + ".m"] = fmt::format(
        "function varargout = {}(varargin)\nvarargout = num2cell(zeros(1, nargout));\nend\n", name);
  }
  const std::string program = !solver.interpreter.empty() ? solver.interpreter
                              : is_on_path("matlab")      ? "matlab"
                                                          : "octave-cli";
  const std::string start = "addpath(getenv('LAYERCHECK_WORKER')); layercheck_worker";
  const bool octave =
      lower_case(std::filesystem::path(program).filename().string()).find("octave") !=
      std::string::npos;
  plan.words =
      octave ? std::vector<std::string>{program, "--quiet", "--no-history", "--eval",
                                        "warning('off', 'Octave:shadowed-function'); " + start}
             : std::vector<std::string>{program, "-batch", start};
  return plan;
}

}  // namespace
}  // namespace detail

Subject interpreted_subject(const Study& study, const Interpreted& solver) {
  const detail::Target target = detail::target_of(solver);
  const char* flag = target.function.empty() ? "--inputs" : "--function";
  if (solver.worker.empty() && !target.file.ends_with(".py") && !target.file.ends_with(".m"))
    throw InputError(fmt::format(
        "{} is neither a .py nor a .m file. For another language, use --solver or --worker.",
        detail::printable(target.file)));
  const detail::Arguments arguments(target.arguments, study, flag);
  detail::require_distinct_cells(arguments.used, study, flag, "", "");
  const Language language = target.file.ends_with(".py") ? Language::python
                            : solver.worker.empty()      ? Language::matlab
                                                         : Language::study;
  const auto pool = std::make_shared<detail::Pool>(detail::plan_for(
      solver, target, arguments, study.system.size() + std::size_t(study.system.evolves())));
  Subject subject;
  subject.solve = [pool, arguments, language,
                   order = detail::result_order(solver, study.system.evolves())](const Task& task) {
    std::vector<detail::Array> arrays = pool->call(arguments.written_for(task, language));
    if (!order.empty()) {
      arrays.resize(std::max(arrays.size(), std::ranges::max(order) + 1));
      std::vector<detail::Array> chosen;
      chosen.reserve(order.size());
      for (const std::size_t place : order) chosen.push_back(std::move(arrays[place]));
      arrays = std::move(chosen);
    }
    return detail::from_arrays(std::move(arrays), task.system, task.N * task.parts, task.M);
  };
  subject.name = detail::printable(target.function.empty() ? target.file : solver.function);
  subject.takes_any_N = arguments.used.contains("N");
  subject.inputs = arguments.used;
  for (const auto& [name, value] : {std::pair{"--function", solver.function},
                                    {"--script", solver.script},
                                    {"--inputs", solver.inputs},
                                    {"--outputs", solver.outputs},
                                    {"--interpreter", solver.interpreter},
                                    {"--worker", solver.worker}}) {
    if (!value.empty())
      subject.flags +=
          fmt::format("{}{} {}", subject.flags.empty() ? "" : " ", name, detail::shell_word(value));
  }
  return subject;
}

}  // namespace layercheck
