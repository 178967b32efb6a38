// A program written against layercheck::verification of release 0.1.0. Never edit it.

#include "expect.hpp"
#include "layercheck/baseline.hpp"
#include "layercheck/dossier.hpp"
#include "layercheck/gtest.hpp"
#include "layercheck/outside.hpp"
#include "layercheck/selftest.hpp"
#include "layercheck/study.hpp"
#include "layercheck/table.hpp"
#include "layercheck/verify.hpp"

using namespace layercheck;

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test
  const Study study = read_study("manufactured.toml", {"eps=0.001"});
  const Subject ours = built_in_subject();
  const Row row = study.row_with({{"eps", Formula::number(0.5)}});
  const Task task = study.task(row, 8, 0);
  EXPECT(parse_study(study.text).rows.size() == 2 && study.where.accepts(row.values));
  EXPECT(study.describe(row) == "`eps = 0.5`" && study.N.at(0) == 128 && task.N == 8);
  EXPECT(std::abs(study.truth(row, 9)({End::left, 0}, 0) - 2) < 1e-8 && !check_closed_form(study));
  EXPECT(to_string(summarize(study, ours).rate.value_or(0)) == "ln(N)/N");
  EXPECT(known_rate(ProblemClass::convection, task.system, task.method).rate);

  const Table table = make_tables(study, ours, parse_error_kind("nodal"), false).at(0);
  EXPECT(table.is_true_error() && to_string(table.kind) == "nodal" && table.order > 0.5);
  const std::string baseline = record_baseline(study, ours, ErrorKind::global);
  EXPECT(is_recorded_baseline(baseline) && recorded_kind(baseline) == ErrorKind::global);
  EXPECT(check_baseline(read_study("exact.toml"), ours, "exact.json", ErrorKind::nodal).passed());
  EXPECT(BaselineCheck::Cell{"row", "8", "1", 1, 2, 0.5, false}.moved());

  const VerifyOptions options{{"hypotheses"}, 1, std::nullopt};
  const Verification verification = verify(study, ours, options);
  EXPECT(verification.count(Verdict::pass) == 1 && to_string(verification.verdict) == "pass");
  EXPECT(verification.checks.at(0).info.id == list_checks().at(0).id);
  EXPECT(replay_command({"a.toml", "", "--cases 0"}) == "layercheck verify a.toml --cases 0");
  EXPECT(passes(study, ours, {"m-matrix"}) && converges_uniformly(study, ours));
  EXPECT(obeys_maximum_principle(study, ours));

  const Dossier dossier = make_dossier(study, ours, options);
  const Figure& figure = dossier.figures.at(0);
  EXPECT(dossier.verdict() == Verdict::pass && dossier.tables.size() == 3);
  EXPECT(figure.id == "solution" && !figure.caption.empty() && figure.x_label == "`x`");
  EXPECT(figure.curves.at(0).style == Curve::Style::line);

  EXPECT(parse_solver_output("0 1\n0.5 2\n1 3\n", task.system, 2).solution(1, 0) == 2);
  EXPECT(command_subject(study, "mine {problem}", 1).takes_any_problem);
  EXPECT(!results_subject(study, "{N}.txt").takes_any_N && problem_json(task).starts_with('{'));
  SelfTest (*const run)() = &self_test;
  EXPECT(run != nullptr && Specimen{"name", "text", true, Verdict::fail, {}, ""}.as_expected());
  EXPECT(examine_misprints().at(0).printed_refuted && !stop_children());
}
