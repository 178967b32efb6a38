#include "commands.hpp"

#include <fmt/format.h>

#include "layercheck/internal/files.hpp"
#include "layercheck/internal/results.hpp"
#include "layercheck/internal/typed_methods.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/parallel.hpp"
#include "terminal.hpp"

namespace layercheck::cli {
namespace {

namespace fs = std::filesystem;
using detail::printable;

ExitCode show(const Options& o) {
  const Study study = load(o, o.studies.at(0));
  std::string text = write(study, format_of(o));
  for (std::size_t k = 0; k < study.methods.size(); ++k) {
    for (const detail::RowExpansion& row : detail::expansions_of(study, k)) {
      const std::string whose =
          study.methods.size() > 1 ? "In " + printable(study.methods[k].name) + ", " : "Expanded, ";
      if (format_of(o) == Format::text) text += plain(whose + row.text) + ".\n";
    }
  }
  deliver(o, text);
  return done;
}

ExitCode solve(const Options& o) {
  Study study = load_checked(o);
  const auto sets_N = [](const std::string& setting) {
    return canonical_name(setting.substr(0, setting.find('='))) == "N";
  };
  const bool given = std::ranges::any_of(study.settings, sets_N);
  if (given && study.N.size() > 1) note("Using the first N; the command table takes several.");
  const Task task = study.task(study.rows[0], given                      ? study.N[0]
                                              : study.system.is_planar() ? 64
                                                                         : 1024);
  const Format format = format_of(o, Format::csv);
  if (task.N * (study.system.is_planar() ? task.N : 1) > limits::aligned_rows &&
      format != Format::csv && format != Format::json) {
    throw InputError(
        fmt::format("N = {} is above the limit of {} for this format. Use --format csv or json.",
                    task.N, limits::aligned_rows));
  }
  const Subject subject = built_in_subject();
  const MethodSummary method = summarize(study, subject);
  note_row(study);
  if (study.methods.size() > 1) note("Using the first of the methods; --method chooses another.");
  note(fmt::format("Method: {}, {}.\nProblem: {}.", method.description,
                   detail::describe(task.resolution()), method.layers));
  const double time = time_of(o, study.rows[0], task.system);
  Computed computed = subject.solve(task);
  while (computed.time < time * (1 - 1e-12) && computed.next()) continue;
  if (computed.advance)
    note(fmt::format("Time: `t = {:g}`; --time chooses another.", computed.time));
  deliver(o, write(computed.solution, task, format));
  return done;
}

ExitCode table(const Options& o) {
  const Study study = load_checked(o);
  std::vector<Table> tables;
  for (const Subject& subject : subjects_of(o, study))
    std::ranges::move(
        make_tables(study, subject, measure_of(o).value_or(ErrorMeasure{}), o.components),
        std::back_inserter(tables));
  std::set<std::string> said;
  for (const Table& one : tables) {
    const std::string whose =
        o.solvers.size() + std::size_t(o.with_built_in) > 1 ? one.method.name + ": " : "";
    if (const std::string method = "Method: " + one.method.description + ".";
        format_of(o) == Format::csv && said.insert(method).second)
      note(method);
    for (const std::string& warning : one.warnings) {
      if (said.insert(whose + warning).second) note("warning: " + whose + warning);
    }
  }
  deliver(o, write(tables, format_of(o)));
  return done;
}

ExitCode forcing(const Options& o) {
  std::vector<Language> languages;
  for (const auto& [name, language] : {std::pair{"c", Language::c},
                                       {"python", Language::python},
                                       {"matlab", Language::matlab},
                                       {"fortran", Language::fortran}}) {
    if (o.languages.empty() || std::ranges::count(o.languages, name) > 0)
      languages.push_back(language);
  }
  deliver(o, write_forcing(load_checked(o).system, languages, format_of(o)));
  return done;
}

void save_counterexamples(const Options& o, Verification& verification) {
  for (CheckResult& check : verification.checks) {
    if (!check.counterexample) continue;
    const fs::path path =
        (fs::path(o.counterexamples) / check.counterexample->file_name).lexically_normal();
    check.counterexample->file_name = path.string();
    try {
      if (!o.counterexamples.empty()) fs::create_directories(o.counterexamples);
      if (!fs::exists(path)) detail::write_atomically(path, check.counterexample->study, false);
    } catch (const std::runtime_error& error) {  // the verdict matters more than the file
      note(fmt::format("warning: the counterexample was not saved, but --format json holds it: {}",
                       error.what()));
    }
  }
}

ExitCode verify(const Options& o) {
  if (o.list) {
    deliver(o, write(list_checks(), format_of(o)));
    return done;
  }
  if (o.studies.empty()) throw InputError("verify needs a study file, or --list.");
  const Study study = load(o, o.studies[0]);
  Verification verification =
      layercheck::verify(study, subjects_of(o, study), verify_options(o, study));
  save_counterexamples(o, verification);
  const bool on_screen = format_of(o) == Format::text && o.output.empty();
  for (const std::string& warning : verification.warnings) {
    if (std::ranges::count(study.warnings, warning) > 0) continue;  // shown when it was read
    if (!on_screen || !warning.starts_with("not checked")) note("warning: " + warning);
  }
  if (!o.junit.empty()) detail::write_atomically(o.junit, write_junit(verification));
  const bool colour = on_screen && use_colour();
  deliver(o, o.verbose && format_of(o) == Format::text ? write_verbose(verification, colour)
                                                       : write(verification, format_of(o), colour));
  const auto open =
      std::ranges::find(verification.checks, Verdict::inconclusive, &CheckResult::verdict);
  if (verification.verdict == Verdict::inconclusive && open != verification.checks.end()) {
    note(fmt::format("layercheck: no verdict; {}: {}", open->info.id, open->summary));
  }
  return code_of(verification.verdict);
}

ExitCode baseline(const Options& o) {
  const Study study = load_checked(o);
  const std::vector<Subject> subjects = subjects_of(o, study);
  const std::optional<ErrorMeasure> measure = measure_of(o);
  if (o.action == "check") {
    const BaselineCheck check = check_baseline(study, subjects, o.file, measure);
    if (!o.junit.empty()) detail::write_atomically(o.junit, write_junit(check, study.title));
    deliver(o, write(check, format_of(o)));
    if (!check.passed() && (format_of(o) == Format::csv || format_of(o) == Format::latex)) {
      note(printable(write(check, Format::text)));
    }
    if (!check.passed() && subjects[0].is_built_in)
      note("This ran the study's own method. For your solver, add its flag, such as --function.");
    return check.passed() ? done : failed;
  }
  if (subjects.size() > 1)
    throw InputError("a baseline is of one solver. Record each in its own --file.");
  const std::string earlier =
      fs::is_regular_file(o.file) ? detail::read_bytes(o.file, 64 * limits::study_bytes) : "";
  if (!earlier.empty() && !is_recorded_baseline(earlier)) {
    throw InputError(fmt::format(
        "{} is not a recorded baseline, so it was left as it is. Choose another --file.",
        printable(o.file)));
  }
  const ErrorMeasure chosen = measure.value_or(recorded_measure(earlier).value_or(ErrorMeasure{}));
  detail::write_atomically(o.file, record_baseline(study, subjects[0], chosen));
  note(fmt::format("Recorded the {} table in {}.", to_string(chosen.kind), printable(o.file)));
  return done;
}

ExitCode selftest(const Options& o) {
  const SelfTest result = self_test();
  deliver(o, write(result, format_of(o)));
  return result.passed() ? done : failed;
}

/// Counterexamples are not among them: the verdict is given even if they cannot be saved.
void require_outputs(const Options& o) {
  if (o.action == "record") return detail::require_writable(o.file);
  if (!o.output.empty() && o.command != "report") detail::require_writable(o.output);
  if (!o.junit.empty()) detail::require_writable(o.junit);
}

}  // namespace

ExitCode run(const Options& options) {
  static const std::map<std::string, ExitCode (*)(const Options&)> commands{
      {"init", init},           {"show", show},        {"solve", solve},   {"table", table},
      {"reference", reference}, {"forcing", forcing},  {"verify", verify}, {"baseline", baseline},
      {"report", report},       {"selftest", selftest}};
  protect_inputs(options);
  require_outputs(options);
  set_jobs(options.jobs);
  const Progress progress(options.command);
  return commands.at(options.command)(options);
}

}  // namespace layercheck::cli
