// A program written against layercheck::reports of release 0.1.0. Never edit it.

#include "expect.hpp"
#include "layercheck/report.hpp"
#include "layercheck/writers.hpp"

using namespace layercheck;

int main(int /*count*/, char** words) {  // NOLINT(bugprone-exception-escape): it fails the test
  const Study study = read_study("exact.toml");
  const Subject ours = built_in_subject();
  const Task task = study.task(study.rows[0], 4);
  const Dossier dossier = make_dossier(study, ours, {{"hypotheses"}});
  const BaselineCheck baseline = check_baseline(study, ours, "exact.json");
  const ReferenceValues values{{"u"}, {}, 5, 0, {{"0", {{"1.5", 1e-6}}}}};
  for (const Format format :
       {Format::text, Format::csv, Format::json, Format::markdown, Format::latex}) {
    for (const std::string& text :
         {write(dossier.tables, format), write(ours.solve(task).solution, task, format),
          write(values, format), write(dossier.verification, format, false),
          write(list_checks(), format), write(baseline, format), write(SelfTest{}, format)}) {
      EXPECT(!text.empty());
    }
  }
  EXPECT(write_junit(dossier.verification).starts_with("<?xml"));
  EXPECT(write_junit(baseline, "title").starts_with("<?xml"));
  EXPECT(!write_forcing(study.system, {Language::python}, Format::text).empty());
  EXPECT(plain("`x`") == "x" && !version().empty());

  require_gnuplot();
  const Report report{{dossier}, std::nullopt, "command", "", false};
  const std::filesystem::path folder = words[1];
  EXPECT(report.verdict() == Verdict::pass && write_report(report, folder).empty());
  EXPECT(std::filesystem::exists(folder / "index.html"));
}
