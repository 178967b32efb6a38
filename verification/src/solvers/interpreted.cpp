// A function or a script, called in interpreters that stay alive.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "arguments.hpp"
#include "arrays.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/outside.hpp"
#include "matlab.hpp"
#include "placeholders.hpp"
#include "pool.hpp"

namespace layercheck {
namespace detail {
namespace {

const std::map<std::string, std::string>& worker_sources() {
  static const std::map<std::string, std::string> sources{
#include "workers.inc"
  };
  return sources;
}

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
    add_matlab_script(plan, {decode_text(source), printable(target.file)}, inputs);
  } else if (target.function != std::filesystem::path(target.file).stem() ||
             std::ranges::count(inputs, "") < std::ssize(inputs)) {
    throw InputError(fmt::format(
        "MATLAB calls the function in {} by the file's name, and its arguments by their places. "
        "Write {}(N, ...).",
        printable(target.file), printable(std::filesystem::path(target.file).stem().string())));
  }
  start_in_matlab(plan, solver.interpreter);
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
  const auto pool = std::make_shared<detail::Pool>(
      detail::plan_for(solver, target, arguments,
                       study.system.size() + std::size_t(study.system.evolves())),
      [arguments, language](const Task& task) { return arguments.written_for(task, language); },
      study);
  Subject subject;
  subject.solve = [pool,
                   order = detail::result_order(solver, study.system.evolves())](const Task& task) {
    std::vector<detail::Array> arrays = pool->call(task);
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
