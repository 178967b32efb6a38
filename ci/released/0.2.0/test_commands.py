"""What the program of release 0.2.0 added, and every later one must keep. Never change these tests.

The JSON files beside them were written by that release.
"""
import json
import math
import runpy

from support import HERE, Case

fields = runpy.run_path(str(HERE.parent / "test_released.py"))["fields"]

MAIN = "--only uniform-convergence"
FUNCTION = "--function 'solvers.py:solve(N, eps)'"
SCRIPT = "--script script.py --inputs 'n=N, epsilon=eps' --outputs 'nodes, values'"
BASELINES = """beam-nodal delay-nodal delay-two-mesh fisher-two-mesh guess-nodal heat-bisected
heat-two-mesh interface-nodal jump-global layer-balanced layer-derivative layer-energy layer-l2
layer-nodal layer-refined quasilinear-nodal semilinear-global shift-nodal turning-nodal
twin-nodal""".split()
# Somebody else's solver, in each way of naming it, and the baseline that it must meet.
SOLVERS = [
    ("layer-function", FUNCTION),
    ("layer-function", "--function \"solvers.py:solve(N, mesh='fitted', eps=eps)\""),
    ("layer-function", "--function 'solvers.py:backwards([N, 1/eps], True)' --outputs 'U, _, x'"),
    ("layer-function", f"{SCRIPT} --interpreter PYTHON --timeout 60"),
    ("layer-function", f"{FUNCTION} --worker 'PYTHON worker.py'"),
    ("layer-parts", "--function 'solvers.py:solve(N, eps, parts)'"),
    ("layer-parts", "--solver 'PYTHON solvers.py {N} {eps} {parts}'"),
    ("elements-function", "--function 'solvers.py:quadratic(N, eps)'"),
    ("heat-function", "--function 'solvers.py:heat(N, M)'"),
    ("heat-function", "--solver 'PYTHON solvers.py heat {N} {M}'"),
]
DOCUMENTS = {
    "show": (0, "show delay.toml"),
    "solve in time": (0, "solve heat.toml -N 8 -M 4 --time 0.25"),
    "table in time": (0, "table heat.toml -N 8,16 -M N --error nodal"),
    "table with a norm": (0, "table jump.toml --norm energy"),
    "certified table": (0, "table layer.toml -N 8,16 --certify"),
    "reference in time": (0, "reference heat.toml --at 0.5 --time 0.25 --digits 4"),
    "certified reference": (0, "reference layer.toml --at eps --digits 8 --certify"),
    "claims": (1, "verify claims.toml --only claim-1,claim-6 --certify"),
    "rate": (0, f"verify layer.toml {MAIN}"),
    "orders": (0, "verify heat.toml --method 1 --only time-order,space-order"),
}
PROBLEMS = ["delay", "interface", "shift"]
EXIT_CODES = [
    (0, "init new.toml --for solvers.py"),
    (0, "show layer.toml --set eps=0.5 -o shown.txt"),
    (2, "show missing.toml"),
    (0, "reference layer.toml --at 0 --derivative 4 --digits 8"),
    (2, "reference layer.toml --at 0 --time 1"),
    (2, "reference heat.toml --at 0 --time 1"),
    (3, "reference semilinear.toml --at 0.5 --certify"),
    (0, "forcing fisher.toml --language matlab"),
    (0, "table layer.toml --error refined --parts 3 --format latex"),
    (2, "table layer.toml --error nodal --norm l2"),
    (2, "table layer.toml --error two-mesh --certify"),
    (2, f"table layer.toml --error refined {FUNCTION}"),
    (2, "table layer.toml --function 'missing.py:solve(N, eps)'"),
    (2, "table layer.toml --script script.py"),
    (2, "table shift.toml --solver 'PYTHON solvers.py keep {problem}'"),
    (3, "table layer.toml --function 'solvers.py:solve(N, eps, 0)'"),
    (0, "verify semilinear.toml --only hypotheses -v"),
    (0, "verify semilinear.toml --only hypotheses --verbose"),
    (1, "baseline check layer.toml --file layer-energy.json --norm l2"),
    (1, "baseline check layer.toml --file layer-refined.json --parts 4"),
    (1, "baseline check heat.toml --file heat-two-mesh.json -M N"),
]
# Each is right by a theorem or a closed form, whatever the rule that decides it.
VERDICTS = [
    ("claims.toml", {f"claim-{k}": "pass" for k in (1, 2, 3, 4)}),
    ("claims.toml", {"claim-5": "fail", "claim-6": "fail"}),
    ("layer.toml --certify", {"certificates": "pass"}),
    ("heat.toml --method 1", {"time-order": "pass", "space-order": "pass", "claim-1": "pass"}),
    ("semilinear.toml", {"hypotheses": "pass", "uniform-convergence": "pass"}),
    (f"layer.toml {FUNCTION}", {"uniform-convergence": "pass"}),
    ("layer.toml --function \"solvers.py:solve(N, eps, 1, 'uniform')\"",
     {"uniform-convergence": "fail"}),
    (f"tolerance.toml {FUNCTION}", {"uniform-convergence": "pass"}),
    (f"tolerance.toml -N 8,16 {FUNCTION}", {"uniform-convergence": "fail"}),
]
REPORT = "report heat.toml -N 8,16 --method 1 --only hypotheses --no-pdf -o report"


class Commands(Case):
    def released(self, name):
        return set(json.loads((HERE / "fields.json").read_text())[name])

    def problem(self, study):
        solver = "--solver 'PYTHON solvers.py keep {full_problem}'"
        self.run_line(f"table {study}.toml -j 1 {solver}", 3)
        return json.loads((self.folder / "problem.json").read_text())

    def test_stored_studies_of_every_class_meet_their_stored_baselines(self):
        for baseline in BASELINES:
            with self.subTest(baseline):
                self.assert_meets(baseline)

    def test_every_way_to_name_a_solver_gives_the_stored_table(self):
        for baseline, flags in SOLVERS:
            with self.subTest(flags):
                self.assert_meets(baseline, flags)

    def test_stored_studies_keep_their_meaning(self):
        for line, expected in [
            ("guess.toml --at 0.5", 4.0914672462),  # 2 ln cosh(a/4), where a = sqrt(2) cosh(a/4)
            ("heat.toml --at 0.5 --time 0.25", math.exp(-(1 + 0.1 * math.pi**2) / 4)),
            ("turning.toml --at 0.1", math.erf(math.sqrt(0.5))),
            ("twin.toml --at eps", math.exp(-2 * 0.99)),
            ("beam.toml --at 0.5", 0.125 - 0.05 * math.tanh(2.5)),
        ]:
            with self.subTest(line):
                value = self.document(f"reference {line} --digits 7")["points"][0]["u"][0]
                self.assertAlmostEqual(float(value), expected, delta=1e-6)  # 7 digits of a norm < 5

    def test_every_json_field_is_still_there_with_its_type(self):
        for name, (code, line) in DOCUMENTS.items():
            with self.subTest(line):
                document = self.document(line, code)
                self.assertEqual(document["format"], 1)
                self.assertEqual(self.released(name) - fields(document), set())

    def test_the_full_problem_keeps_its_fields(self):
        for study in PROBLEMS:
            with self.subTest(study):
                problem = self.problem(study)
                self.assertEqual(problem["format"], 2)
                self.assertEqual(self.released(f"problem of {study}") - fields(problem), set())

    def test_every_command_keeps_its_flags_and_exit_codes(self):
        for code, line in EXIT_CODES:
            with self.subTest(line):
                self.run_line(line, code)

    def test_every_new_check_keeps_its_id_and_its_right_verdicts(self):
        listed = {check["id"] for check in self.document("verify --list")["checks"]}
        self.assertLessEqual({"time-order", "space-order", "certificates"}, listed)
        for line, expected in VERDICTS:
            with self.subTest(line):
                code = int("fail" in expected.values())
                checks = self.document(f"verify {line} --only {','.join(expected)}", code)["checks"]
                self.assertEqual({check["id"]: check["verdict"] for check in checks}, expected)

    def test_a_report_in_time_keeps_its_files_and_fields(self):
        self.run_line(REPORT)
        report = self.folder / "report"
        self.assertEqual({f for f in self.released("files") if not (report / f).exists()}, set())
        results = json.loads((report / "results.json").read_text())
        self.assertEqual(self.released("report") - fields(results), set())

    def test_a_report_takes_the_new_flags(self):
        flags = f"-N 8,16 --set eps=0.1 --only certificates --certify {SCRIPT} --no-pdf"
        self.run_line(f"report layer.toml {flags} -o report")
        results = json.loads((self.folder / "report/results.json").read_text())
        self.assertIn(".studies[].tables[].rows[].enclosures[][]: number", fields(results))
