#include "arguments.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <fnmatch.h>

#include "layercheck/internal/files.hpp"
#include "layercheck/internal/warnings.hpp"
#include "layercheck/outside.hpp"
#include "news.hpp"
#include "terminal.hpp"

namespace layercheck::cli {
namespace {

namespace fs = std::filesystem;
using detail::printable;

/// Whether a pattern with placeholders could name this file.
bool could_name(const std::string& pattern, const std::string& file) {
  std::string glob;
  bool inside = false;
  for (const char c : fs::weakly_canonical(fs::absolute(pattern)).string()) {
    if (!inside) glob += c == '{' ? std::string("[0-9-]*") : std::string{'\\', c};
    inside = c == '{' || (inside && c != '}');
  }
  return ::fnmatch(glob.c_str(), fs::canonical(file).c_str(), FNM_PATHNAME) == 0;
}

}  // namespace

void protect_inputs(const Options& o) {
  std::vector<std::string> inputs = o.studies;
  inputs.insert(inputs.end(), {o.file, o.script});
  for (const SolverFlags& flags : o.solvers) {
    const std::string call = flags("function") + flags("code");
    inputs.insert(inputs.end(), {flags("script"), call.substr(0, call.find(':', call.find('.')))});
    std::ranges::copy(detail::split(flags("solver"), ' '), std::back_inserter(inputs));
  }
  std::error_code unknown;
  const bool same_file = !o.output.empty() && !o.junit.empty() && !o.output.starts_with("/dev/") &&
                         (fs::weakly_canonical(fs::absolute(o.output), unknown) ==
                              fs::weakly_canonical(fs::absolute(o.junit), unknown) ||
                          fs::equivalent(o.output, o.junit, unknown));
  if (same_file) throw InputError("-o and --junit name the same file. Choose two names.");
  for (const std::string& output : {o.output, o.junit}) {
    std::error_code ignored;
    if (!fs::is_regular_file(output, ignored)) continue;
    const auto same = [&](const std::string& input) {
      return fs::equivalent(input, output, ignored);
    };
    if (std::ranges::any_of(inputs, same) ||
        std::ranges::any_of(o.solvers, [&](const SolverFlags& flags) {
          return flags.contains("results") && could_name(flags("results"), output);
        })) {
      throw InputError(fmt::format("{} is an input, and would be overwritten. Choose another name.",
                                   printable(output)));
    }
  }
}

Study load(const Options& o, const std::string& path) {
  Study study = read_study(path, o.settings);
  if (o.max_N > 0) study.expect.max_N = o.max_N;
  study.expect.search = study.expect.search && !o.no_search;
  // A parameter that no formula uses may be meant for the user's solver.
  const bool built_in = o.solvers.empty();
  for (const std::string& warning : built_in ? study.warnings : detail::warnings_of_reading(study))
    note("warning: " + warning);
  if (o.method.empty()) return study;
  std::vector<std::string> names;
  const bool exact = std::ranges::count(study.methods, o.method, &MethodChoice::name) > 0;
  for (const MethodChoice& choice : study.methods) {
    names.push_back(choice.name);
    if ((exact ? choice.name != o.method
               : detail::lower_case(choice.name) != detail::lower_case(o.method)) &&
        std::to_string(names.size()) != o.method)
      continue;
    study.methods = {MethodChoice(choice)};
    return study;
  }
  throw InputError(fmt::format("{} has no method \"{}\". Give its number, or one of: {}.", path,
                               o.method, fmt::join(names, "; ")));
}

Study load_checked(const Options& o) {
  Study study = load(o, o.studies.at(0));
  if (const auto warning = check_closed_form(study)) note("warning: " + *warning);
  return study;
}

static Subject subject_of(const SolverFlags& flags, const Study& study, double timeout) {
  if ((flags.contains("inputs") || flags.contains("until")) && !flags.contains("script"))
    throw InputError("--inputs and --until belong to --script. Give that before them.");
  if (flags.contains("interpreter") && flags.contains("worker"))
    throw InputError("--interpreter excludes --worker. Keep one.");
  if (!(flags("function") + flags("script") + flags("code")).empty())
    return interpreted_subject(
        study, {flags("function"), flags("script"), flags("inputs"), flags("outputs"),
                flags("interpreter"), timeout, flags("worker"), flags("layout"), flags("code"),
                flags.contains("until") ? std::stoul(flags("until")) : 0});
  if (flags.contains("interpreter") || flags.contains("worker"))
    throw InputError(
        "--interpreter and --worker belong to --function or --script. Give one of those.");
  const ResultFormat format{flags("outputs"), flags("layout")};
  if (flags.contains("solver")) return command_subject(study, flags("solver"), timeout, format);
  if (flags.contains("results")) return results_subject(study, flags("results"), format);
  throw InputError(
      "--outputs, --layout and --label describe your own solver. Give --function, --script, "
      "--code, "
      "--solver or --results.");
}

std::vector<Subject> subjects_of(const Options& o, const Study& study) {
  std::vector<Subject> subjects;
  std::set<std::string> names;
  for (const MethodChoice& choice : o.with_built_in ? study.methods : std::vector<MethodChoice>{})
    names.insert(choice.name);
  for (const SolverFlags& flags : o.solvers) {
    Subject& subject = subjects.emplace_back(subject_of(flags, study, o.timeout));
    if (flags.contains("label")) {
      subject.name = printable(flags("label"));
      subject.flags += " --label " + detail::shell_word(flags("label"));
    }
    if (!names.insert(subject.name).second)
      throw InputError(
          fmt::format("two solvers are called {}. Give each its own --label.", subject.name));
  }
  if (subjects.empty() || o.with_built_in) subjects.push_back(built_in_subject());
  return subjects;
}

void note_row(const Study& study) {
  if (study.columns.empty()) return;
  note(fmt::format("Using {}{}.", study.describe(study.rows[0]),
                   study.rows.size() > 1 ? ", the sweep's first row; --set chooses another" : ""));
}

VerifyOptions verify_options(const Options& o, const Study& study) {
  return {o.only, o.seed, o.cases, o.certify, listener_for(study)};
}

double time_of(const Options& o, const Row& row, const System& system) {
  const double end = value_of(system.duration);
  if (o.time.empty()) return end;
  if (!system.evolves()) throw InputError("--time needs a time-dependent study. Leave it out.");
  const double time =
      value_of(substitute(read_formula({o.time, "--time"}, {row.values, {}}, false), row.values));
  if (time >= 0 && time <= end) return time;
  throw InputError(
      fmt::format("--time is {:g}, outside the study. Choose from 0 to {:g}.", time, end));
}

/// --norm and --parts each imply their kind of error.
std::optional<ErrorMeasure> measure_of(const Options& o) {
  const std::string kind = !o.error.empty()  ? detail::lower_case(o.error)
                           : o.parts > 0     ? "refined"
                           : !o.norm.empty() ? "global"
                           : o.certify       ? "nodal"
                                             : "";
  if (kind.empty()) return std::nullopt;
  return ErrorMeasure{parse_error_kind(kind), detail::lower_case(o.norm), o.parts, o.certify};
}

Format format_of(const Options& o, Format fallback) {
  const std::vector<std::string> names{"text", "csv", "json", "markdown", "latex"};
  return o.format.empty() ? fallback : Format(std::ranges::find(names, o.format) - names.begin());
}

ExitCode code_of(Verdict verdict) {
  return verdict == Verdict::pass ? done : verdict == Verdict::fail ? failed : no_answer;
}

void deliver(const Options& o, const std::string& text) {
  o.output.empty() ? print(text) : detail::write_atomically(o.output, text);
}

}  // namespace layercheck::cli
