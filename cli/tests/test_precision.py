"""Refined meshes and long numbers, against Tables 8 and 10 of B. Ludwig, Kollokationsverfahren
für singulär gestörte Differentialgleichungen zweiter Ordnung, FernUniversität Hagen, 2017."""
import json
import sys

from support import EXAMPLES, Case

SOLVER = EXAMPLES / "solvers/collocation.py"
STUDY = """
equations = ["-eps*u'' - u' + 2*u = exp(x - 1)"]
boundary = ["u(0) = 0", "u(1) = 0"]
sweep = { eps = [1e-8], N = [128, 256, 512] }
"""
TABLE_8 = [2.61112350e-3, 8.47941203e-4, 2.66121282e-4]
TABLE_10 = [1.6151691e-8, 1.7144835e-10, 1.7833550e-12, 1.6290322e-14, 1.3656573e-16, 1.0706225e-18]
ALL_N = ["-N", "128,256,512,1024,2048,4096"]


def command(k, sigma):
    return ["--solver", f"{sys.executable} {SOLVER} {{N}} {{eps}} {k} {sigma} {{parts}}"]


def function(k, sigma):
    return ["--function", f"{SOLVER}:solve(N, eps, {k}, {sigma}, parts)"]


class Precision(Case):
    def table(self, *flags):
        (self.folder / "study.toml").write_text(STUDY)
        result = self.run_program("table", "study.toml", "--format", "json", *flags)
        return json.loads(result.stdout)["uniform"], result.stderr

    def assert_digits(self, values, expected, digits):
        self.assertEqual(len(values), len(expected))
        for value, printed in zip(values, expected):
            self.assertAlmostEqual(value / printed, 1, digits)

    def test_the_thesis_tables_are_reproduced_to_their_printed_digits(self):
        for solver in (command, function):
            self.assert_digits(self.table("--parts", "7", *solver(1, 8))[0]["values"], TABLE_8, 7)
            uniform, _ = self.table("--error", "refined", "--parts", "7", *ALL_N, *solver(4, 16))
            self.assert_digits(uniform["values"], TABLE_10, 6)

    def test_true_errors_are_measured_down_to_1e_30(self):
        # At order 8, seven parts leave 7^-8 of the error; so the thesis has six digits of it.
        self.assert_digits(self.table("--error", "nodal", *ALL_N, *command(4, 16))[0]["values"],
                           TABLE_10, 5)
        flags = ["-N", "512,1024", *command(8, 16)]
        true = self.table("--error", "nodal", *flags)[0]["values"]
        self.assertLess(true[1], 1e-30)
        self.assert_digits(true, self.table("--parts", "3", *flags)[0]["values"], 3)

    def test_doubles_give_no_order_below_their_digits(self):
        (self.folder / "short.py").write_text(
            f"import runpy\nlong = runpy.run_path({str(SOLVER)!r})['solve']\n"
            "def solve(*given): return [list(map(float, v)) for v in long(*given)]\n"
        )
        call = ["--function", "short.py:solve(N, eps, 4, 16, parts)", "--parts", "7", *ALL_N]
        uniform, warnings = self.table(*call)
        self.assertEqual([order is None for order in uniform["orders"]], [0, 0, 0, 1, 1])
        self.assertIn("give no order", warnings)
        self.assertIn("< ", self.run_program("table", "study.toml", *call).stdout)

    def test_a_mesh_that_is_not_cut_is_refused(self):
        (self.folder / "study.toml").write_text(STUDY)
        for call, cause in [("N*parts, eps, 1, 8", "Keep the mesh"), ("N, eps, 1, 8", "{parts}")]:
            flags = ["--parts", "2", "--function", f"{SOLVER}:solve({call})"]
            self.assertIn(cause, self.run_program("table", "study.toml", *flags, code=2).stderr)

    def test_a_baseline_keeps_its_norm_and_its_parts(self):
        (self.folder / "study.toml").write_text(STUDY)
        for own, other in [(["--norm=energy"], ["--norm=l2"]), (["--parts=3"], ["--parts=4"])]:
            words = ["study.toml", "--file", "b.json"]
            self.run_program("baseline", "record", *words, *own)
            self.run_program("baseline", "record", *words)
            self.run_program("baseline", "check", *words, *own)
            self.run_program("baseline", "check", *words, *other, code=1)
