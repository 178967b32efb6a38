#include "layercheck/report.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "commands.hpp"
#include "layercheck/internal/files.hpp"
#include "terminal.hpp"

namespace layercheck::cli {
namespace {

/// Without --jobs and the folder's name, which do not change the report.
std::string report_command(const Options& o, const std::vector<Subject>& subjects) {
  std::string text = "layercheck report";
  for (const std::string& path : o.studies) text += " " + detail::shell_word(path);
  const auto flag = [&](const char* name, const std::string& value) {
    if (!value.empty()) text += fmt::format(" {} {}", name, detail::shell_word(value));
  };
  for (const std::string& setting : o.settings) flag("--set", setting);
  flag("--method", o.method);
  flag("--published", o.file);
  for (const Subject& subject : subjects) text += subject.flags.empty() ? "" : " " + subject.flags;
  if (o.with_built_in) text += " --with-built-in";
  flag("--only", fmt::to_string(fmt::join(o.only, ",")));
  flag("--cases", o.cases ? std::to_string(*o.cases) : "");
  flag("--seed", std::to_string(o.seed));
  flag("--max-N", o.max_N > 0 ? std::to_string(o.max_N) : "");
  if (o.no_search) text += " --no-search";
  if (o.certify) text += " --certify";
  if (o.self_test) text += " --selftest";
  return text + " -o report";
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

}  // namespace

ExitCode report(const Options& o) {
  std::vector<Study> studies;
  studies.reserve(o.studies.size());
  for (const std::string& path : o.studies) studies.push_back(load(o, path));
  if (!o.file.empty()) studies[0].published = o.file;
  require_gnuplot();
  require_report_folder(o.output);
  Report result{{}, {}, "", report_date(), !o.no_pdf};
  for (const Study& study : studies) {
    const std::vector<Subject> subjects = subjects_of(o, study);
    result.command = report_command(o, subjects);
    const Dossier& dossier =
        result.studies.emplace_back(make_dossier(study, subjects, verify_options(o, study)));
    note(fmt::format("{}: {}", detail::printable(study.path), to_string(dossier.verdict())));
    for (const auto* warnings : {&dossier.verification.warnings, &dossier.omissions}) {
      for (const std::string& warning : *warnings) note("warning: " + warning);
    }
  }
  if (o.self_test) result.self_test = self_test();
  for (const std::string& warning : write_report(result, o.output)) note("warning: " + warning);
  print(fmt::format("Verdict: {}. The report is {}\n", to_string(result.verdict()),
                    (std::filesystem::path(o.output) / "index.html").string()));
  return code_of(result.verdict());
}

}  // namespace layercheck::cli
