#include <fmt/chrono.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <fnmatch.h>

#include "layercheck/certificate.hpp"
#include "layercheck/decomposition.hpp"
#include "layercheck/detail/files.hpp"
#include "layercheck/detail/other_solutions.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/outside.hpp"
#include "layercheck/parallel.hpp"
#include "layercheck/report.hpp"
#include "layercheck/writers.hpp"
#include "options.hpp"
#include "signature.hpp"
#include "starter.hpp"
#include "terminal.hpp"

namespace layercheck::cli {
namespace {

namespace fs = std::filesystem;
using detail::printable;

Format format_of(const Options& o, Format fallback = Format::text) {
  const std::vector<std::string> names{"text", "csv", "json", "markdown", "latex"};
  return o.format.empty() ? fallback : Format(std::ranges::find(names, o.format) - names.begin());
}

ExitCode code_of(Verdict verdict) {
  return verdict == Verdict::pass ? done : verdict == Verdict::fail ? failed : no_answer;
}

void deliver(const Options& o, const std::string& text) {
  o.output.empty() ? print(text) : detail::write_atomically(o.output, text);
}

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

void protect_inputs(const Options& o) {
  std::vector<std::string> inputs = o.studies;
  inputs.insert(inputs.end(), {o.file, o.script, o.function.substr(0, o.function.rfind(':'))});
  std::ranges::copy(detail::split(o.solver, ' '), std::back_inserter(inputs));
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
        (!o.results.empty() && could_name(o.results, output))) {
      throw InputError(fmt::format("{} is an input, and would be overwritten. Choose another name.",
                                   printable(output)));
    }
  }
}

Study load(const Options& o, const std::string& path) {
  Study study = read_study(path, o.settings);
  for (const std::string& warning : study.warnings) {
    if ((o.solver + o.results + o.function + o.script).empty()) note("warning: " + warning);
  }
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

Subject subject_of(const Options& o, const Study& study) {
  if (!o.function.empty() || !o.script.empty())
    return interpreted_subject(
        study, {o.function, o.script, o.inputs, o.outputs, o.interpreter, o.timeout, o.worker});
  if (!o.outputs.empty() || !o.interpreter.empty() || !o.worker.empty())
    throw InputError(
        "--outputs, --interpreter and --worker belong to --function or --script. Give one of "
        "those.");
  if (!o.solver.empty()) return command_subject(study, o.solver, o.timeout);
  return o.results.empty() ? built_in_subject() : results_subject(study, o.results);
}

void note_row(const Study& study) {
  if (study.columns.empty()) return;
  note(fmt::format("Using {}{}.", study.describe(study.rows[0]),
                   study.rows.size() > 1 ? ", the sweep's first row; --set chooses another" : ""));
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

ExitCode init(const Options& o) {
  const std::string path = o.file.empty() ? "study.toml" : o.file;
  const std::string flags = o.script.empty() ? "" : flags_for_solver(o.script);
  detail::write_atomically(path, starter_study, false);
  const std::string next = "layercheck verify " + detail::shell_word(path);
  note(printable(
      fmt::format("Wrote {}. Edit it, then run{}:{}", path,
                  flags.find('?') == std::string::npos ? "" : " this, with each ? filled in",
                  flags.empty() ? " " + next : "")));
  if (!flags.empty()) print(next + " " + flags + "\n");
  return done;
}

ExitCode show(const Options& o) {
  deliver(o, write(load(o, o.studies.at(0)), format_of(o)));
  return done;
}

ExitCode solve(const Options& o) {
  Study study = load_checked(o);
  const auto sets_N = [](const std::string& setting) {
    return canonical_name(setting.substr(0, setting.find('='))) == "N";
  };
  const bool given = std::ranges::any_of(study.settings, sets_N);
  if (given && study.N.size() > 1) note("Using the first N; the command table takes several.");
  const Task task = study.task(study.rows[0], given ? study.N[0] : 1024);
  const Format format = format_of(o, Format::csv);
  if (task.N > limits::aligned_rows && format != Format::csv && format != Format::json) {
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
  if (task.system.evolves())
    note(fmt::format("Time: `t = {:g}`; --time chooses another.", computed.time));
  deliver(o, write(computed.solution, task, format));
  return done;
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

ExitCode table(const Options& o) {
  const Study study = load_checked(o);

  const std::vector<Table> tables = make_tables(
      study, subject_of(o, study), measure_of(o).value_or(ErrorMeasure{}), o.components);
  for (const Table& one : tables) {
    if (format_of(o) == Format::csv) note("Method: " + one.method.description + ".");
    for (const std::string& warning : one.warnings) note("warning: " + warning);
  }
  deliver(o, write(tables, format_of(o)));
  return done;
}

Reference reference_at(const Options& o, const System& system, int digits, double time) {
  if (!system.evolves()) return solve_reference(system, digits);
  Reference truth = solve_in_time(system, digits).at_time(time);
  const double reached = truth.error_estimate() / truth.norm();
  if (!(reached > std::pow(10.0, -digits))) return truth;
  const std::string cause = examine(system).compatibility.detail;
  const std::string text =
      fmt::format("the error is about {:.1e} of the solution. {}", reached,
                  cause.empty() ? "It is rough, or more digits need more than double precision."
                                : "The data are not compatible: " + cause + ".");
  if (o.digits) throw NoAnswer("accuracy not reached: " + text + " Ask for fewer digits.");
  note("Note: " + text);
  return truth;
}

/// The bound is on the distance of the very digits that are printed.
void replace_estimates(std::vector<Decimal>& values, const Certificate& certificate,
                       const Formula& x) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Range error =
        certificate.enclose(parse_formula(values[i].text) - unknown_symbol(i, 0), x);
    values[i].error = std::max({-error.least, error.greatest, certificate.error_bound()});
    if (!std::isfinite(values[i].error))
      throw NoAnswer("not certified: the point " + to_string(x) +
                     " cannot be enclosed. Write it more simply.");
  }
}

ExitCode reference(const Options& o) {
  const Study study = load_checked(o);
  const Row& row = study.rows[0];
  const Task task = study.task(row, study.N[0]);
  std::vector<Formula> points;
  points.reserve(o.at.size());
  for (const std::string& text : o.at)
    points.push_back(substitute(read_formula({text, "--at"}, {row.values, {}}, false), row.values));
  note_row(study);
  if (o.certify && (o.reduced || o.derivative > 0))
    throw NoAnswer(
        "not certified: certificates cover the values of the full problem, and neither derivatives "
        "nor the reduced one.");
  const int digits = o.digits.value_or(task.system.evolves() ? 6 : 30);
  const double time = time_of(o, row, task.system);
  const std::optional<Certificate> certificate =
      o.certify ? std::optional(certify(task.system, digits)) : std::nullopt;
  const Reference truth =
      certificate
          ? certificate->reference()
          : reference_at(o, o.reduced ? reduced_problem(task.system) : task.system, digits, time);
  if (const std::string which = detail::which_solution(task.system, truth); !which.empty())
    note("Note: " + which);
  ReferenceValues values{study.system.unknowns, task.parameters, digits, o.derivative};
  if (task.system.evolves()) values.time = time;
  values.certified = o.certify;
  for (const Formula& x : points) {
    std::vector<Decimal> u = truth.decimals(x, o.derivative);
    if (certificate) replace_estimates(u, *certificate, x);
    values.points.push_back({decimal_text(x, digits + 20), std::move(u)});
  }
  deliver(o, write(values, format_of(o)));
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
      fs::create_directories(o.counterexamples);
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
      layercheck::verify(study, subject_of(o, study), {o.only, o.seed, o.cases, o.certify});
  save_counterexamples(o, verification);
  const bool on_screen = format_of(o) == Format::text && o.output.empty();
  for (const std::string& warning : verification.warnings) {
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
  const Subject subject = subject_of(o, study);
  const std::optional<ErrorMeasure> measure = measure_of(o);
  if (o.action == "check") {
    const BaselineCheck check = measure ? check_baseline(study, subject, o.file, *measure)
                                        : check_baseline(study, subject, o.file);
    if (!o.junit.empty()) detail::write_atomically(o.junit, write_junit(check, study.title));
    deliver(o, write(check, format_of(o)));
    if (!check.passed() && (format_of(o) == Format::csv || format_of(o) == Format::latex)) {
      note(printable(write(check, Format::text)));
    }
    return check.passed() ? done : failed;
  }
  const std::string earlier =
      fs::is_regular_file(o.file) ? detail::read_bytes(o.file, 64 * limits::study_bytes) : "";
  if (!earlier.empty() && !is_recorded_baseline(earlier)) {
    throw InputError(fmt::format(
        "{} is not a recorded baseline, so it was left as it is. Choose another --file.",
        printable(o.file)));
  }
  const ErrorMeasure chosen = measure.value_or(recorded_measure(earlier).value_or(ErrorMeasure{}));
  detail::write_atomically(o.file, record_baseline(study, subject, chosen));
  note(fmt::format("Recorded the {} table in {}.", to_string(chosen.kind), printable(o.file)));
  return done;
}

/// Without --jobs and the folder's name, which do not change the report.
std::string report_command(const Options& o) {
  std::vector<std::string> words{"layercheck", "report"};
  words.insert(words.end(), o.studies.begin(), o.studies.end());
  const auto flag = [&](const char* name, const std::string& value) {
    if (!value.empty()) words.insert(words.end(), {name, value});
  };
  for (const std::string& setting : o.settings) flag("--set", setting);
  flag("--method", o.method);
  flag("--published", o.file);
  flag("--solver", o.solver);
  flag("--results", o.results);
  flag("--function", o.function);
  flag("--script", o.script);
  flag("--inputs", o.inputs);
  flag("--outputs", o.outputs);
  flag("--interpreter", o.interpreter);
  flag("--worker", o.worker);
  flag("--only", fmt::to_string(fmt::join(o.only, ",")));
  flag("--cases", o.cases ? std::to_string(*o.cases) : "");
  flag("--seed", std::to_string(o.seed));
  if (o.certify) words.emplace_back("--certify");
  if (o.self_test) words.emplace_back("--selftest");
  flag("-o", "report");
  std::ranges::transform(words, words.begin(), detail::shell_word);
  return fmt::to_string(fmt::join(words, " "));
}

std::string report_date() {
  const char* epoch = std::getenv("SOURCE_DATE_EPOCH");
  if (epoch == nullptr || *epoch == '\0') return "";
  const std::string digits = epoch;
  if (digits.size() > 11 || digits.find_first_not_of("0123456789") != std::string::npos) {
    throw InputError("SOURCE_DATE_EPOCH is not a number of seconds. Correct it, or unset it.");
  }
  return fmt::format("{:%Y-%m-%d}", fmt::gmtime(std::time_t(std::stoll(digits))));
}

ExitCode report(const Options& o) {
  std::vector<Study> studies;
  studies.reserve(o.studies.size());
  for (const std::string& path : o.studies) studies.push_back(load(o, path));
  if (!o.file.empty()) studies[0].published = o.file;
  require_gnuplot();
  Report result{{}, {}, report_command(o), report_date(), !o.no_pdf};
  for (const Study& study : studies) {
    const Dossier& dossier = result.studies.emplace_back(
        make_dossier(study, subject_of(o, study), {o.only, o.seed, o.cases, o.certify}));
    note(fmt::format("{}: {}", printable(study.path), to_string(dossier.verdict())));
    for (const auto* warnings : {&dossier.verification.warnings, &dossier.omissions}) {
      for (const std::string& warning : *warnings) note("warning: " + warning);
    }
  }
  if (o.self_test) result.self_test = self_test();
  for (const std::string& warning : write_report(result, o.output)) note("warning: " + warning);
  print(fmt::format("Verdict: {}. The report is {}\n", to_string(result.verdict()),
                    (fs::path(o.output) / "index.html").string()));
  return code_of(result.verdict());
}

ExitCode selftest(const Options& o) {
  const SelfTest result = self_test();
  deliver(o, write(result, format_of(o)));
  return result.passed() ? done : failed;
}

}  // namespace

ExitCode run(const Options& options) {
  static const std::map<std::string, ExitCode (*)(const Options&)> commands{
      {"init", init},           {"show", show},        {"solve", solve},   {"table", table},
      {"reference", reference}, {"forcing", forcing},  {"verify", verify}, {"baseline", baseline},
      {"report", report},       {"selftest", selftest}};
  protect_inputs(options);
  set_jobs(options.jobs);
  const Progress progress(options.command);
  return commands.at(options.command)(options);
}

}  // namespace layercheck::cli
