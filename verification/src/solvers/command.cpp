#include <fmt/format.h>

#include "layercheck/detail/files.hpp"
#include "layercheck/detail/process.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/outside.hpp"
#include "placeholders.hpp"

namespace layercheck {
namespace {

/// Splits as a shell would, with quotes and backslashes, and does nothing else that a shell does.
std::vector<std::string> split_words(const std::string& command) {
  std::vector<std::string> words;
  bool in_word = false;
  char quote = 0;
  for (std::size_t k = 0; k < command.size(); ++k) {
    char c = command[k];
    if (quote == 0 && std::isspace(static_cast<unsigned char>(c)) != 0) {
      in_word = false;
      continue;
    }
    if (quote == 0 && !in_word && std::string_view("|<>&;").find(c) != std::string::npos) {
      throw InputError(
          fmt::format("--solver runs without a shell, so \"{}\" has no meaning. Put "
                      "the pipeline in a script, or write to {{output}}.",
                      c));
    }
    if (!std::exchange(in_word, true)) words.emplace_back();
    if (quote == 0 ? c == '"' || c == '\'' : c == quote) {
      quote = quote == 0 ? c : '\0';
      continue;
    }
    const bool escape =
        c == '\\' && k + 1 < command.size() &&
        (quote == 0 || (quote == '"' && (command[k + 1] == '"' || command[k + 1] == '\\')));
    words.back() += escape ? command[++k] : c;
  }
  if (quote != 0) throw InputError("--solver has a quote that is never closed. Close it.");
  if (words.empty())
    throw InputError("--solver is empty. Give a command, such as 'python3 mine.py {N}'.");
  return words;
}

}  // namespace

Subject command_subject(const Study& study, const std::string& command, double seconds) {
  const std::vector<std::string> words = split_words(command);
  const std::set<std::string> used =
      detail::placeholders(command, study, {"N", "output", "problem"}, "--solver");
  Subject subject;
  subject.name = detail::printable(command);
  subject.flags = "--solver " + detail::shell_word(command);
  subject.takes_any_N = used.contains("N") || used.contains("problem");
  subject.takes_any_problem = used.contains("problem");
  if (!subject.takes_any_problem) subject.inputs = used;
  subject.solve = [words, used, seconds](const Task& task) {
    const detail::ScratchFolder scratch;
    const std::map<std::string, std::filesystem::path> files{
        {"output", scratch.path() / "output.csv"}, {"problem", scratch.path() / "problem.json"}};
    if (used.contains("problem")) detail::write_scratch(files.at("problem"), problem_json(task));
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
          errors = output.errors;
          if (used.contains("output")) {
            if (!std::filesystem::exists(files.at("output")))
              throw NoAnswer("it wrote nothing to {output}.");
            output.out = detail::read_bytes(files.at("output"), limits::solver_output_bytes);
          }
          return parse_solver_output(output.out, task.system, task.N);
        });
  };
  return subject;
}

}  // namespace layercheck
