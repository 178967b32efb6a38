#include <fmt/format.h>

#include "layercheck/detail/files.hpp"
#include "layercheck/detail/process.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/outside.hpp"
#include "placeholders.hpp"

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
  const std::vector<std::string> words = detail::split_words(command, "--solver");
  const std::set<std::string> used = detail::placeholders(
      command, study, {"N", "output", "problem", "full_problem", "parts"}, "--solver");
  Subject subject;
  subject.name = detail::printable(command);
  subject.flags = "--solver " + detail::shell_word(command);
  subject.takes_full_problem = used.contains("full_problem");
  subject.takes_any_problem = used.contains("problem") || subject.takes_full_problem;
  subject.takes_any_N = used.contains("N") || subject.takes_any_problem;
  if (!subject.takes_any_problem) subject.inputs = used;
  subject.solve = [words, used, seconds](const Task& task) {
    const detail::ScratchFolder scratch;
    const std::map<std::string, std::filesystem::path> files{
        {"output", scratch.path() / "output.csv"},
        {"problem", scratch.path() / "problem.json"},
        {"full_problem", scratch.path() / "problem.json"}};
    if (used.contains("problem") || used.contains("full_problem"))
      detail::write_scratch(files.at("problem"), problem_json(task));
    detail::Command run{{}, seconds};
    std::string shown;  // with file placeholders left in, so that messages do not vary
    for (const std::string& word : words) {
      run.words.push_back(detail::fill(word, [&](const std::string& name) {
        return files.contains(name) ? files.at(name).string() : detail::value_for(task, name);
      }));
      shown += " " + detail::shell_word(detail::fill(word, [&](const std::string& name) {
                 return files.contains(name) ? "{" + name + "}" : detail::value_for(task, name);
               }));
    }
    std::string errors;
    return detail::in_context<NoAnswer>(
        "the command" + detail::printable(shown) + ": ", errors, [&] {
          detail::Output output = detail::run(run);
          scratch.require_room();
          errors = output.errors;
          if (used.contains("output")) output.out = read_output(files.at("output"));
          return parse_solver_output(output.out, task.system, task.N, task.M);
        });
  };
  return subject;
}

}  // namespace layercheck
