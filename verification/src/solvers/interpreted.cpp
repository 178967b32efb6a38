// A function or a script, called in interpreters that stay alive.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "arguments.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/outside.hpp"
#include "matlab.hpp"
#include "names.hpp"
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
  std::string file;
  Call call;
};

Target target_of(const Interpreted& solver, const Study& study) {
  const auto language_of = [&](const std::string& file) {
    return file.ends_with(".py")   ? Language::python
           : solver.worker.empty() ? Language::matlab
                                   : Language::study;
  };
  if (solver.function.empty()) {
    if (solver.outputs.empty())
      throw InputError(
          "--script needs --outputs, the variables that hold x and the solution, as in --outputs "
          "'x, u'.");
    return {solver.script, Call::of_script(solver.inputs, study, language_of(solver.script))};
  }
  const std::string text = trim(solver.function);
  const std::size_t colon = text.find(':', text.find('.'));
  const std::size_t open = text.find('(', colon);
  if (open == std::string::npos || open == colon + 1 || !text.ends_with(')')) {
    throw error_at({text, "--function"}, 0, "this is not a file and a call",
                   "Write it like 'mine.py:solve(N, eps)' or 'mine.m:mine(N, eps)'.");
  }
  const std::string file = text.substr(0, colon);
  return {file, Call::of_function(trim(text.substr(colon + 1)), study, language_of(file))};
}

/// Those of the equations that the call does not name.
std::set<std::string> unpassed_parameters(const Call& call, const Study& study) {
  std::set<std::string> names;
  for (const auto& [left, right] : equation_sides(study.system))
    names.merge(layercheck::names_in(left - right));
  std::erase_if(names, [&](const std::string& name) {
    return !study.rows[0].values.contains(name) || call.used.contains(name);
  });
  return names;
}

WorkerPlan plan_for(const Interpreted& solver, const Target& target, const Study& study) {
  const std::string source = read_bytes(target.file, 16 * limits::study_bytes);
  const std::vector<std::string> inputs = target.call.keywords();
  if (target.call.function.empty() && std::ranges::count(inputs, "") > 0)
    throw InputError("--inputs needs a name for each value, as in --inputs 'n=N, epsilon=eps'.");
  const std::size_t results = solver.outputs.empty()
                                  ? traits_of(study.system).coordinates.size() + study.system.size()
                                  : split_list(solver.outputs).size();

  WorkerPlan plan{{}, worker_sources(), solver.seconds};
  plan.files.insert(
      {{"file", std::filesystem::absolute(target.file).lexically_normal().string()},
       {"function", target.call.function},
       {"outputs", solver.outputs},
       {"inputs", fmt::to_string(fmt::join(inputs, " "))},
       {"count", std::to_string(results)},
       {"unpassed", fmt::to_string(fmt::join(unpassed_parameters(target.call, study), ", "))}});
  if (!solver.worker.empty()) {
    if (target.call.is_chain())
      throw InputError(
          "with --worker, only the last brackets of --function can take N and the parameters. Wrap "
          "the call in a function.");
    plan.words = split_words(solver.worker, "--worker");
    return plan;
  }
  if (target.file.ends_with(".py")) {
    plan.words = {solver.interpreter.empty() ? "python3" : solver.interpreter,
                  "{folder}/worker.py"};
    return plan;
  }
  if (target.call.function.empty()) {
    add_matlab_script(plan, {decode_text(source), printable(target.file)}, inputs);
  } else if (target.call.function != std::filesystem::path(target.file).stem() ||
             target.call.is_chain() || std::ranges::count(inputs, "") < std::ssize(inputs)) {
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
  const detail::Target target = detail::target_of(solver, study);

  if (solver.worker.empty() && !target.file.ends_with(".py") && !target.file.ends_with(".m"))
    throw InputError(fmt::format(
        "{} is neither a .py nor a .m file. For another language, use --solver or --worker.",
        detail::printable(target.file)));
  const detail::Call& call = target.call;
  const bool is_script = call.function.empty();
  const std::vector<std::string> outputs = detail::split_list(solver.outputs);
  const bool may_be_keys =
      !is_script && target.file.ends_with(".py") && std::ranges::count(outputs, "x") == 0;
  if (!outputs.empty() && !may_be_keys)  // so that a mistake in it shows before any work
    detail::order_of_outputs(outputs, detail::Roles(study.system), is_script);
  detail::require_distinct_cells(call.used, study, is_script ? "--inputs" : "--function", "", "");
  const auto pool = std::make_shared<detail::Pool>(
      detail::plan_for(solver, target, study),
      [call](const Task& task) { return call.written_for(task); }, study);
  const auto run = [pool, is_script](const Task& task) -> detail::Reader {
    return [arrays = pool->call(task), is_script](detail::Request& request) mutable {
      return detail::from_arrays(detail::as_returned(std::move(arrays), request, is_script),
                                 request);
    };
  };
  Subject subject;
  subject.solve =
      detail::solver_from(run, study.system, {solver.outputs, solver.layout}, call.used);
  subject.name = detail::printable(is_script ? target.file : solver.function);
  subject.takes_any_N = call.used.contains("N");
  subject.inputs = call.used;
  for (const auto& [name, value] : {std::pair{"--function", solver.function},
                                    {"--script", solver.script},
                                    {"--inputs", solver.inputs},
                                    {"--outputs", solver.outputs},
                                    {"--layout", solver.layout},
                                    {"--interpreter", solver.interpreter},
                                    {"--worker", solver.worker}}) {
    if (!value.empty())
      subject.flags +=
          fmt::format("{}{} {}", subject.flags.empty() ? "" : " ", name, detail::shell_word(value));
  }
  return subject;
}

}  // namespace layercheck
