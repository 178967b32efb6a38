// A program written against what the headers of release 0.2.0 added. Never edit it.

#include "../expect.hpp"
#include "layercheck/baseline.hpp"
#include "layercheck/certificate.hpp"
#include "layercheck/dossier.hpp"
#include "layercheck/hypotheses.hpp"
#include "layercheck/limits.hpp"
#include "layercheck/outside.hpp"
#include "layercheck/parallel.hpp"
#include "layercheck/selftest.hpp"
#include "layercheck/subject.hpp"
#include "layercheck/writers.hpp"

using namespace layercheck;

namespace {

Task first_task(const Study& study) { return study.task(study.rows[0], study.N[0]); }

void geometry() {
  const Point point = Point::precisely(End::left, 0.25, 1e-30).moved(1e-30, 1);
  EXPECT(point.rest() == 2e-30 && point.dwarfs(1e-20));
  const Location at = locate(point, 0, 1);
  EXPECT(at.x() == 0.25 && at.from(0.25) == 2e-30 && to_point({1, -0.25}, 0, 1).distance() == 0.25);
  const Mesh mesh = subdivide(mesh_through(0, 1, {{End::left, 0}, {End::right, 0}}), 4);
  EXPECT(mesh.step_at(point) == 1 && mesh.nearest_node(point) == 1 && mesh.location(2).x() == 0.5);
  EXPECT(limits::time_steps >= 1U << 22U && limits::nodes_in_time >= 1U << 30U);
  EXPECT(limits::shifts >= 16 && limits::claims >= 200);
  EXPECT(limits::degree >= 12 && limits::parts >= 64);
}

void systems() {
  const Formula f = parse_formula("t^2");
  EXPECT(f.depends_on("t") && value_of(substitute(derivative(f, "t"), {{"t", 3}})) == 6);

  const System delay = first_task(read_study("delay.toml")).system;
  EXPECT(delay.evolves() && delay.is_linear() && !delay.is_plain() && delay.inertia.size() == 1);
  EXPECT(value_of(delay.duration) == 2 && value_of(delay.shifts.at(0).delay) == 1);
  EXPECT(initial_sides(delay).size() == delay.initial.size());
  EXPECT(history_sides(delay).size() == delay.history.size());
  EXPECT(read_values({{"u(x, 0) = 1"}}, delay, Scope{{}, {}, "x", true}, false).at(0).is_one());
  EXPECT(examine(delay).compatibility.status == Status::holds);
  const Shift shift{0, 0, 1, 2, 3, 4};
  EXPECT(shift.order == 1 && value_of(shift.factor * shift.distance) == 6);

  const System bratu = first_task(read_study("guess.toml")).system;
  EXPECT(value_of(substitute(bratu.nonlinear.at(0), {{unknown_symbol(0, 0).text(), 0}})) == 1);
  EXPECT(bratu.guess.size() == 1 && bratu.at_left[0].nonlinear.is_zero());
  EXPECT(read_study("layer.toml").system.variable == "s");

  const Study interface = read_study("interface.toml");
  const System materials = first_task(interface).system;
  const PointSource& source = materials.sources.at(0);
  EXPECT(value_of(source.at) == 0.7 && source.equation == 0 && !source.strength.is_zero());
  EXPECT(materials.in_flux_form.contains("u") && make_problem(materials).interior.points.size());
  const Hypotheses hypotheses = examine(materials);
  EXPECT(hypotheses.smoothness.status != Status::holds && hypotheses.damped);
  const LayerStructure structure = summarize(interface, built_in_subject()).structure;
  EXPECT(structure.problem_class == ProblemClass::discontinuous);
  EXPECT(to_string(structure.points.at(0).cause) == to_string(InteriorPoint::Cause::jump));
  const Layer layer{End::left, 1e-3, 0, 1, 0.5};
  EXPECT(layer.point == 1U && layer.cusp == 0.5);
  for (const auto& [name, expected] : {std::pair{"shift.toml", ProblemClass::shifted},
                                       {"twin.toml", ProblemClass::twin_layers},
                                       {"turning.toml", ProblemClass::turning_point}})
    EXPECT(summarize(read_study(name), built_in_subject()).structure.problem_class == expected);
}

void certificates() {
  const System line = read_system({{"-u'' + u = x"}}, {{"u(0) = 0"}, {"u(1) = 1"}});
  const Certificate certificate = certify(line, 12);
  EXPECT(certificate.error_bound() <= 1e-12 && certificate.reference().size() == 1);
  const Range square = certificate.enclose(power(unknown_symbol(0, 0), 2), exactly(0.5));
  EXPECT(square.least <= 0.25 && 0.25 <= square.greatest && square.greatest < 0.25 + 1e-11);
  const Range error = certify(line, solve_reference(line, 12)).error_of(1, {End::right, 0.25}, 0);
  EXPECT(error.least <= 0.25 && 0.25 <= error.greatest && error.least > 0.25 - 1e-9);
}

void in_time() {
  const Study study = read_study("heat.toml");
  const Task task = first_task(study);
  EXPECT(task.resolution() == Resolution{16, 8} && study.resolution(32) == Resolution{32, 16});
  EXPECT(study.path_of_refinement().at(1).halved().times(4) == study.resolution(64));
  EXPECT(task.at({8, 2}).M == 2 && task.parts == 1 && task.degree == 1);
  EXPECT(study.time_steps && read_study("delay.toml").paired_time_steps.at(32) == 32);
  EXPECT(task.method.stepper == stepper_names().at(0) && study.claims.size() == 1);

  Computed level = built_in_subject().solve(task);
  while (level.next()) continue;
  EXPECT(level.time == 0.5 && level.degree == 1 && !level.end_added[0] && !level.single_precision);
  EXPECT(level.half_jumps.empty() && level.long_rows.empty() && LongNumber{1, 2, 3}.noise == 3);
  const Reference truth = solve_in_time(task.system, 5, true, {});
  EXPECT(std::abs(truth.at_time(0, 0)({End::left, 0.5}, 0) - 1) < 1e-4);  // sin(pi/2), to 5 digits

  const Subject callable = callable_subject([](const Task&) {
    return std::vector<std::vector<double>>{{0, 0, 0}, {0, 1, 0}, {0.5, 0, 1}, {0.5, 1, 2}};
  });
  for (Computed given :
       {callable.solve(task.at({1, 1})),
        parse_solver_output("0 0 0\n0 1 0\n0.5 0 1\n0.5 1 2\n", task.system, 1, 1)})
    EXPECT(given.next() && given.time == 0.5 && given.solution(1, 0) == 2);
}

void solvers_and_tables() {
  const Study study = read_study("layer.toml");
  const Subject ours = built_in_subject();
  const Capabilities can = ours.capabilities();
  EXPECT(can.insight == Capabilities::Insight::source && can.is_built_in() && can.follows_method());
  EXPECT(can.any_resolution && can.any_problem && can.shows_matrix && can.takes("eps"));
  EXPECT(ours.takes_nonlinear && ours.takes_full_problem && ours.calls_at_once == 0);
  const Subject theirs = interpreted_subject(
      study, Interpreted{"", "script.py", "n=N, epsilon=eps", "nodes, values", "python3", 60, ""});
  EXPECT(check_baseline(study, theirs, "layer-function.json").passed());

  const ErrorMeasure refined{ErrorKind::refined, "", 3, false};
  EXPECT(refined.completed(study).norm == norm_names().at(0));
  EXPECT(recorded_measure(record_baseline(study, ours, refined))->parts == 3);
  EXPECT(check_baseline(study, ours, "layer-refined.json", refined).passed());
  const Table table = make_tables(study, ours, {ErrorKind::nodal, "", 0, true}, false).at(0);
  const Table::Line& line = table.rows.at(0);
  EXPECT(line.floors.at(0) < line.enclosures.at(0).least && table.resolution(0).N == 32);
  EXPECT(table.norm == "max" && table.parts == 2 && table.M.empty());
  const Expectation wanted{std::nullopt, std::nullopt, std::nullopt, 0.1, "l2", 2};
  EXPECT(wanted.tolerance == 0.1 && wanted.norm == "l2" && wanted.degree == 2);
  EXPECT(!table.method.tolerance && table.method.norm == "max" && table.method.degree == 1);
}

void verdicts() {
  const Study study = read_study("claims.toml");
  const Verification found = verify(study, built_in_subject(), {{"claim-1"}, 1, 1, true});
  EXPECT(found.verdict == Verdict::pass && !found.of_papers_class);
  EXPECT(std::ranges::count(found.checks, true, &CheckResult::certified) == 1);
  const CheckResult check{
      Verdict::pass, "", {}, {}, {}, {}, {}, "", "covers", true, 1.5, {{"N", "label", {1}, {2}}}};
  EXPECT(check.covers == "covers" && check.uniform && check.seconds == 1.5);
  EXPECT(check.ratios[0].growing == "N" && check.ratios[0].ratios[0] == 2 && !ErrorSeries{}.over_M);
  EXPECT(!write_verbose(found, false).empty() && write(study, Format::json).starts_with('{'));
  const ReferenceValues values{{"u"}, {}, 5, 0, {{"0", {{"1.5", 1e-6}}}}, 0.5, true};
  EXPECT(values.time == 0.5 && values.certified && !write(values, Format::text).empty());
  const Figure figure;
  EXPECT(!figure.from_zero && figure.row_length == 0 && !figure.in_relief);
  EXPECT(Specimen{"", "", true, Verdict::fail, {}, "", "class", "family"}.family == "family");
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test
  geometry();
  systems();
  certificates();
  in_time();
  solvers_and_tables();
  verdicts();
}
