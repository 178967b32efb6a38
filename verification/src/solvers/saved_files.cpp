#include <fmt/format.h>

#include "calls.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/outside.hpp"
#include "placeholders.hpp"
#include "results.hpp"

namespace layercheck {
namespace {

/// Other spellings that a script may have used for a number in a file name.
std::string existing_file(const std::string& pattern, const Task& task) {
  const auto spelled = [&](const char* format) {
    return detail::fill(pattern, [&](const std::string& name) {
      const double value = task.parameters.contains(name) ? task.parameters.at(name) : 0;
      return value == std::floor(value) ? detail::value_for(task, name)
                                        : fmt::format(fmt::runtime(format), value);
    });
  };
  for (const char* format : {"{}", "{:g}"}) {
    std::error_code ignored;
    if (std::filesystem::exists(spelled(format), ignored)) return spelled(format);
  }
  return spelled("{}");
}

}  // namespace

Subject results_subject(const Study& study, const std::string& pattern) {
  return results_subject(study, pattern, {});
}

Subject results_subject(const Study& study, const std::string& pattern,
                        const ResultFormat& format) {
  const std::set<std::string> used =
      detail::placeholders(pattern, study, {"N", "parts"}, "--results");
  Subject subject;
  subject.name = "the files " + detail::printable(pattern);
  subject.flags = "--results " + detail::shell_word(pattern) + detail::flags_of(format);
  subject.inputs =
      used.contains("parts") ? std::set<std::string>{"parts"} : std::set<std::string>{};
  const auto open = [pattern](const Task& task) -> detail::Reader {
    const std::string path = existing_file(pattern, task);
    return [path](detail::Request& request) {
      const std::string bytes = detail::read_bytes(path, limits::solver_output_bytes);
      request.is_saved = true;
      return detail::in_context({detail::printable(path) + ": ", "", detail::unreadable_output},
                                [&] { return detail::from_bytes(bytes, request); });
    };
  };
  subject.solve = detail::solver_from(open, study.system, format, {});
  return subject;
}

}  // namespace layercheck
