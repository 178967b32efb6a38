// A function or a script, called in interpreters that stay alive.

#include "interpreted.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "layercheck/internal/form.hpp"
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
  std::string source;
  Call call;
};

bool is_python(const std::string& file) {
  return file.ends_with(".py") || file.ends_with(".ipynb");
}

/// The file, and what follows its colon.
std::pair<std::string, std::string> file_and_code(const Interpreted& solver) {
  if (solver.function.empty() && solver.code.empty()) return {solver.script, ""};
  const std::string text = trim(solver.function + solver.code);
  const std::size_t colon = text.find(':', text.find('.'));
  const std::size_t open = text.find('(', colon);
  if (!solver.code.empty() && (colon == std::string::npos || colon + 1 == text.size()))
    throw error_at({text, "--code"}, 0, "this is not a file and statements",
                   "Write it like 'mine.py:m = Model(eps); m.solve(N)'.");
  if (solver.code.empty() &&
      (open == std::string::npos || open == colon + 1 || !text.ends_with(')')))
    throw error_at({text, "--function"}, 0, "this is not a file and a call",
                   "Write it like 'mine.py:solve(N, eps)' or 'mine.m:mine(N, eps)'.");
  return {text.substr(0, colon), trim(text.substr(colon + 1))};
}

Target target_of(const Interpreted& solver, const Study& study) {
  const auto [file, code] = file_and_code(solver);
  if (solver.worker.empty() && !is_python(file) && !file.ends_with(".m"))
    throw InputError(fmt::format(
        "{} is no .py, .ipynb or .m file. For another language, use --solver or --worker.",
        printable(file)));
  if (code.empty() && solver.outputs.empty())
    throw InputError(
        "--script needs --outputs, the variables that hold x and the solution, as in --outputs "
        "'x, u'.");
  const Call::Setting setting{study,
                              is_python(file)         ? Language::python
                              : solver.worker.empty() ? Language::matlab
                                                      : Language::study,
                              read_bytes(file, limits::solver_output_bytes)};
  return {file, setting.source,
          !solver.code.empty() ? Call::of_code(code, setting)
          : code.empty()       ? Call::of_script(solver.inputs, setting)
                               : Call::of_function(code, setting)};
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
  const std::vector<std::string> inputs = target.call.keywords();
  if (target.call.function.empty() && std::ranges::count(inputs, "") > 0)
    throw InputError("--inputs needs a name for each value, as in --inputs 'n=N, epsilon=eps'.");
  const std::size_t results =
      solver.outputs.empty() ? traits_of(study.system).coordinates.size() + study.system.shown() +
                                   std::size_t(study.system.is_planar())  // triangles
                             : split_list(solver.outputs).size();

  // Labels of a function's results include x, and are names.
  const std::vector<std::string> listed = split_list(solver.outputs);
  const bool are_variables =
      solver.outputs.find_first_of(".([{") != std::string::npos ||
      std::ranges::count(listed, "x") + std::ranges::count(listed, study.system.variable) == 0;

  WorkerPlan plan{{}, worker_sources(), solver.seconds};
  plan.files.insert(
      {{"file", std::filesystem::absolute(target.file).lexically_normal().string()},
       {"function", target.call.function},
       {"code", target.call.code},
       {"until", std::to_string(solver.until)},
       {"outputs", solver.outputs},
       {"variables", are_variables ? "first" : ""},
       {"coordinates", fmt::to_string(fmt::join(traits_of(study.system).coordinates, " "))},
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
  if (is_python(target.file)) {
    plan.reloads = true;
    plan.files["worker.py"] = "from layercheck_serving.serving import main\nmain()\n";
    plan.words = {solver.interpreter.empty() ? "python3" : solver.interpreter,
                  "{folder}/worker.py"};
    return plan;
  }
  start_in_matlab(plan, {decode_text(target.source), printable(target.file)}, target.call, solver);
  return plan;
}

}  // namespace

std::vector<Array> run_once(const Study& study, const Interpreted& solver) {
  const Target target = target_of(solver, study);
  return Worker(plan_for(solver, target, study))
      .call(target.call.written_for(study.task(study.rows[0], study.N[0])));
}

std::string flags_for(const Interpreted& solver) {
  std::string flags;
  for (const auto& [name, value] :
       {std::pair{"--function", solver.function},
        {"--script", solver.script},
        {"--code", solver.code},
        {"--inputs", solver.inputs},
        {"--until", solver.until > 0 ? std::to_string(solver.until) : ""},
        {"--outputs", solver.outputs},
        {"--layout", solver.layout},
        {"--interpreter", solver.interpreter},
        {"--worker", solver.worker}}) {
    if (!value.empty())
      flags += fmt::format("{}{} {}", flags.empty() ? "" : " ", name, detail::shell_word(value));
  }
  return flags;
}

}  // namespace detail

Subject interpreted_subject(const Study& study, const Interpreted& solver) {
  const detail::Target target = detail::target_of(solver, study);
  const detail::Call& call = target.call;
  const bool is_script = call.function.empty();
  if (is_script && !solver.outputs.empty())  // so that a mistake in it shows before any work
    detail::order_of_outputs(detail::split_list(solver.outputs), detail::Roles(study.system), true);
  detail::require_distinct_cells(call.used, study,
                                 !call.code.empty() ? "--code"
                                 : is_script        ? "--inputs"
                                                    : "--function",
                                 "", "");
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
  subject.name = detail::printable(solver.script + solver.function + solver.code);
  subject.takes_any_N = call.used.contains("N");
  subject.inputs = call.used;
  subject.flags = detail::flags_for(solver);
  if (call.form && call.form->frees_the_forcing() && subject.takes_any_N) {
    subject.form = call.form;
    subject.takes_rectangles = subject.takes_any_problem = subject.takes_nonlinear =
        subject.takes_full_problem = subject.takes_nonlinear_shifts = true;
  }
  return subject;
}

}  // namespace layercheck
