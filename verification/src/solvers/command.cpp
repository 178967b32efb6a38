#include <fmt/format.h>

#include "calls.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/outside.hpp"
#include "placeholders.hpp"
#include "results.hpp"

namespace layercheck {
namespace {

/// NumPy and MATLAB add an extension of their own to the name that they are given.
std::string read_output(const std::filesystem::path& path) {
  for (const char* added : {"", ".npy", ".npz", ".mat"}) {
    if (std::filesystem::exists(path.string() + added))
      return detail::read_bytes(path.string() + added, limits::solver_output_bytes);
  }
  throw NoAnswer("it wrote nothing to {output}.");
}

}  // namespace

Subject command_subject(const Study& study, const std::string& command, double seconds) {
  return command_subject(study, command, seconds, {});
}

Subject command_subject(const Study& study, const std::string& command, double seconds,
                        const ResultFormat& format) {
  const std::vector<std::string> words = detail::split_words(command, "--solver");
  const std::set<std::string> used = detail::placeholders(
      command, study, {"N", "output", "problem", "full_problem", "parts"}, "--solver");
  Subject subject;
  subject.name = detail::printable(command);
  subject.flags = "--solver " + detail::shell_word(command) + detail::flags_of(format);
  subject.takes_full_problem = used.contains("full_problem");
  subject.takes_any_problem = used.contains("problem") || subject.takes_full_problem;
  subject.takes_any_N = used.contains("N") || subject.takes_any_problem;
  if (!subject.takes_any_problem) subject.inputs = used;
  const auto run_once = [words, used, seconds](const Task& task) -> detail::Reader {
    const detail::ScratchFolder scratch;
    const std::string problem = scratch.path() / "problem.json";
    const std::map<std::string, std::string> files{
        {"output", scratch.path() / "output.csv"}, {"problem", problem}, {"full_problem", problem}};
    if (used.contains("problem") || used.contains("full_problem"))
      detail::write_scratch(problem, problem_json(task));
    detail::Command run{{}, seconds};
    std::string shown;  // with file placeholders left in, so that messages do not vary
    for (const std::string& word : words) {
      run.words.push_back(detail::fill(word, [&](const std::string& name) {
        return files.contains(name) ? files.at(name) : detail::value_for(task, name);
      }));
      shown += " " + detail::shell_word(detail::fill(word, [&](const std::string& name) {
                 return files.contains(name) ? "{" + name + "}" : detail::value_for(task, name);
               }));
    }
    detail::CallContext context{"the command" + detail::printable(shown) + ": ", "",
                                detail::unreadable_output};
    std::string bytes = detail::in_context<NoAnswer>(context, [&] {
      detail::Output output = detail::run(run);
      context.after = output.errors;
      scratch.require_room();
      return used.contains("output") ? read_output(files.at("output")) : std::move(output.out);
    });
    return [context, bytes = std::move(bytes)](detail::Request& request) {
      return detail::in_context<NoAnswer>(context,
                                          [&] { return detail::from_bytes(bytes, request); });
    };
  };
  subject.solve =
      detail::solver_from(run_once, study.system, format,
                          subject.takes_any_problem ? std::set<std::string>{"N", "M"} : used);
  return subject;
}

}  // namespace layercheck
