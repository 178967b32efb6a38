// The forcing and the boundary data as code in users' languages.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "json.hpp"
#include "layercheck/detail/files.hpp"
#include "layercheck/writers.hpp"

namespace layercheck {
namespace {

std::string language_name(Language language) {
  return std::array{"study", "c", "python", "matlab", "fortran"}.at(std::size_t(language));
}

/// Free-form Fortran allows 132 characters on a line.
std::string continued(std::string line) {
  std::string text;
  for (; line.size() > 100; line = "&" + line.substr(100)) text += line.substr(0, 100) + "&\n";
  return text + line;
}

using Assignments = std::vector<std::pair<std::string, Formula>>;

Assignments assignments_of(const System& system) {
  Assignments result;
  for (std::size_t i = 0; i < system.size(); ++i)
    result.emplace_back(fmt::format("f{}", i + 1), system.forcing[i]);
  for (std::size_t i = 0; i < system.size(); ++i) {
    result.emplace_back("left_" + system.unknowns[i], system.at_left[i].data);
    result.emplace_back("right_" + system.unknowns[i], system.at_right[i].data);
  }
  return result;
}

/// New names for the parameters that the language would take for something else.
Bindings safe_names(const Assignments& assignments, Language language) {
  const auto folded = [&](std::string name) {
    for (char& c : name) c = language == Language::fortran ? char(std::tolower(c)) : c;
    return name;
  };
  const std::vector<std::string> reserved = detail::split(
      std::array{"", "auto case char const do double else float for if int long pow short",
                 "and as def del else for from if in is lambda not or", "case else end for if",
                 "acos"}
          .at(std::size_t(language)),
      ' ');
  std::set<std::string> taken(reserved.begin(), reserved.end());
  taken.insert("x");
  for (const std::string& name : function_names()) taken.insert(name);
  std::set<std::string> parameters;
  for (const auto& [name, value] : assignments) {
    taken.insert(folded(name));
    parameters.merge(names_in(value));
  }
  Bindings renamed;
  for (const std::string& name : parameters) {
    if (name == "x" || name == "pi") continue;
    std::string safe = name;
    while (!taken.insert(folded(safe)).second) safe += '_';
    if (safe != name) renamed[name] = Formula::name(safe);
  }
  return renamed;
}

}  // namespace

std::string write_forcing(const System& system, const std::vector<Language>& languages,
                          Format format) {
  std::map<std::string, std::map<std::string, std::string>> all;
  std::string text;
  const Assignments assignments = assignments_of(system);
  for (const Language language : languages) {
    const char* comment = std::array{"#", "//", "#", "%", "!"}.at(std::size_t(language));
    text += fmt::format(
        "{}{} {}: f<i> is what remains on the right of equation i once all unknowns are on the "
        "left\n",
        text.empty() ? "" : "\n", comment, language_name(language));
    const Bindings renamed = safe_names(assignments, language);
    for (const auto& [name, safe] : renamed)
      text += fmt::format("{} {} stands for {}\n", comment, safe.text(), name);
    for (const auto& [name, value] : assignments) {
      const std::string line =
          name + " = " +
          (all[language_name(language)][name] = to_string(substitute(value, renamed), language));
      text += language == Language::fortran ? continued(line) + "\n"
                                            : line + (language == Language::python ? "\n" : ";\n");
    }
  }
  return format == Format::json ? detail::json_text(all) : text;
}

}  // namespace layercheck
