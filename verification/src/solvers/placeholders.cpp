#include "placeholders.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "layercheck/internal/counts.hpp"

namespace layercheck::detail {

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
  const std::vector<std::string> counts = traits_of(study.system).counts;
  known.insert(known.end(), counts.begin() + 1, counts.end());  // N is among them already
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
  if (!used.contains("problem") && !used.contains("full_problem"))
    require_distinct_cells(used, study, flag, "{", "}");
  return used;
}

void require_distinct_cells(const std::set<std::string>& used, const Study& study, const char* flag,
                            const char* open, const char* close) {
  if (!used.contains("N") && study.N.size() > 1) {
    throw InputError(fmt::format("{} does not depend on N. Put {}N{} in it.", flag, open, close));
  }
  std::map<std::vector<double>, const Row*> seen;
  for (const Row& row : study.rows) {
    std::vector<double> key;
    for (const auto& [name, value] : row.values) {
      if (used.contains(name)) key.push_back(value_of(value));
    }
    const auto [other, added] = seen.emplace(key, &row);
    if (added || study.describe(row) == study.describe(*other->second)) continue;
    throw InputError(
        fmt::format("{} is the same for the rows {} and {}. Pass a parameter, such as {}{}{}, or "
                    "fix the row with --set.",
                    flag, study.describe(*other->second), study.describe(row), open,
                    study.sweep_variables.at(0), close));
  }
}

std::string value_for(const Task& task, const std::string& name) {
  if (task.parameters.contains(name)) return fmt::format("{}", task.parameters.at(name));
  return std::to_string(name == "parts" ? task.parts : count_named(name, task.resolution()));
}

std::vector<std::string> split_words(const std::string& command, const char* flag) {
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
          fmt::format("{} runs without a shell, so \"{}\" has no meaning. Put "
                      "the pipeline in a script, or write to {{output}}.",
                      flag, c));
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
  if (quote != 0)
    throw InputError(fmt::format("{} has a quote that is never closed. Close it.", flag));
  if (words.empty()) throw InputError(fmt::format("{} is empty. Give a command.", flag));
  return words;
}

}  // namespace layercheck::detail
