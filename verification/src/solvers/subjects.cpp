#include <fmt/format.h>

#include <algorithm>

#include "layercheck/detail/files.hpp"
#include "layercheck/detail/process.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/outside.hpp"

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

/// Replaces each {name}; other braces stay, for they belong to the user's own code.
std::string fill(const std::string& text,
                 const std::function<std::string(const std::string&)>& value) {
  std::string result;
  for (std::size_t k = 0; k < text.size(); ++k) {
    const std::size_t close = text[k] == '{' ? text.find('}', k) : std::string::npos;
    const std::string name =
        close == std::string::npos ? "" : canonical_name(text.substr(k + 1, close - k - 1));
    if (text.compare(k, 2, "{{") == 0 || text.compare(k, 2, "}}") == 0) {
      result += text[k++];
    } else if (name.empty()) {
      result += text[k];
    } else {
      result += value(name);
      k = close;
    }
  }
  return result;
}

std::set<std::string> placeholders(const std::string& text, const Study& study,
                                   std::vector<std::string> known, const char* flag) {
  for (const auto& entry : study.rows[0].values) known.push_back(entry.first);
  std::set<std::string> used;
  fill(text, [&](const std::string& name) {
    if (std::ranges::count(known, name) == 0) {
      throw InputError(
          fmt::format("{} has the unknown placeholder {{{}}}. {}Choose from {}, or "
                      "double the braces to keep them.",
                      flag, name, did_you_mean(name, known), fmt::join(known, ", ")));
    }
    return *used.insert(name).first;
  });
  if (used.contains("problem")) return used;
  if (!used.contains("N") && study.N.size() > 1) {
    throw InputError(fmt::format("{} does not depend on N. Put {{N}} in it.", flag));
  }
  std::map<std::vector<double>, const Row*> seen;
  for (const Row& row : study.rows) {
    std::vector<double> key;
    for (const auto& [name, value] : row.values) {
      if (used.contains(name)) key.push_back(value_of(value));
    }
    const auto [other, added] = seen.emplace(key, &row);
    if (added || study.describe(row) == study.describe(*other->second)) continue;
    throw InputError(fmt::format(
        "{} is the same for the rows {} and {}. Add placeholders, such as "
        "{{{}}}, or fix the row with --set.",
        flag, study.describe(*other->second), study.describe(row), study.sweep_variables.at(0)));
  }
  return used;
}

std::string value_for(const Task& task, const std::string& name) {
  return name == "N" ? std::to_string(task.N) : fmt::format("{}", task.parameters.at(name));
}

/// Other spellings that a script may have used for a number in a file name.
std::string existing_file(const std::string& pattern, const Task& task) {
  const auto spelled = [&](const char* format) {
    return fill(pattern, [&](const std::string& name) {
      const double value = name == "N" ? double(task.N) : task.parameters.at(name);
      return value == std::floor(value) ? value_for(task, name)
                                        : fmt::format(fmt::runtime(format), value);
    });
  };
  for (const char* format : {"{}", "{:g}"}) {
    std::error_code ignored;
    if (std::filesystem::exists(spelled(format), ignored)) return spelled(format);
  }
  return spelled("{}");
}

/// Runs `action`, and puts `context` before the message of whatever it throws.
template <class Unreadable>
Computed in_context(const std::string& context, const std::string& after,
                    const std::function<Computed()>& action) {
  try {
    return action();
  } catch (const detail::TimedOut& error) {
    throw detail::TimedOut(context + error.what());
  } catch (const NoAnswer& error) {
    throw NoAnswer(context + error.what() + after);
  } catch (const WrongAnswer& error) {
    throw WrongAnswer(context + error.what());
  } catch (const InputError& error) {
    throw Unreadable(context + "the output is unreadable: " + error.what() + after);
  }
}

}  // namespace

Subject command_subject(const Study& study, const std::string& command, double seconds) {
  const std::vector<std::string> words = split_words(command);
  const std::set<std::string> used =
      placeholders(command, study, {"N", "output", "problem"}, "--solver");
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
    if (used.contains("problem")) detail::write_atomically(files.at("problem"), problem_json(task));
    detail::Command run{{}, seconds};
    std::string shown;  // with file placeholders left in, so that messages do not vary
    for (const std::string& word : words) {
      run.words.push_back(fill(word, [&](const std::string& name) {
        return files.contains(name) ? files.at(name).string() : value_for(task, name);
      }));
      shown += " " + detail::shell_word(fill(word, [&](const std::string& name) {
                 return files.contains(name) ? "{" + name + "}" : value_for(task, name);
               }));
    }
    std::string errors;
    return in_context<NoAnswer>("the command" + detail::printable(shown) + ": ", errors, [&] {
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

Subject results_subject(const Study& study, const std::string& pattern) {
  placeholders(pattern, study, {"N"}, "--results");
  Subject subject;
  subject.name = "the files " + detail::printable(pattern);
  subject.flags = "--results " + detail::shell_word(pattern);
  subject.inputs.emplace();
  subject.solve = [pattern](const Task& task) {
    const std::string path = existing_file(pattern, task);
    const std::string bytes = detail::read_bytes(path, limits::solver_output_bytes);
    return in_context<InputError>(detail::printable(path) + ": ", "",
                                  [&] { return parse_solver_output(bytes, task.system, task.N); });
  };
  return subject;
}

}  // namespace layercheck
