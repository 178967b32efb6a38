"""Layers inside the interval. Twelve-digit values are from an independent spectral element code."""

import json
import math

from support import EXAMPLES, Case

GALLERY = EXAMPLES / "gallery"
ZERO = ["u(0) = u(1) = 0"]
SWEEP = "sweep.eps = [1e-2, 1e-6]"
ROUNDED = 6e-13  # the values have twelve decimals


class Reference(Case):
    def test_converging_flow(self):
        expected = {"0.25": 0.199999725343, "0.5 - eps": 0.369271883169, "0.5": 0.494401791895,
                    "0.5 + eps": 0.598855148786}
        study = str(GALLERY / "converging-flow.toml")
        self.assert_values(study, expected, ROUNDED, "--set=eps=2^-20")

    def test_unit_delay(self):
        expected = {"2^-10": 0.451471491447, "1 - 2^-10": 0.494636964433, "1": 0.461281620152,
                    "1 + 2^-10": 0.378333178946, "1.5": 0.317460310645}
        self.assert_values(str(GALLERY / "unit-delay.toml"), expected, ROUNDED, "--set=eps=2^-20")

    def test_the_flux_is_continuous_only_where_it_is_written_so(self):
        ends = ["u(0) = 0", "u(1) = 1"]
        p = "parameters.p = 'piecewise(x < 0.5, 1, 10)'"
        self.assert_values(self.study(["(p*u')' = 0"], ends, p), {"0.5": 10 / 11}, 1e-15)
        self.assert_values(self.study(["p*u'' = 0"], ends, p), {"0.5": 0.5}, 1e-15)

    def test_a_point_source_gives_greens_function(self):
        study = self.study(["-2*u'' = 3*dirac(x - 0.3)"], ZERO)
        self.assert_values(study, {"0.3": 1.5 * 0.3 * 0.7, "0.8": 1.5 * 0.3 * 0.2}, 1e-15)

    def test_shifts_of_each_kind_meet_a_closed_form(self):
        for term in ("u(x + 0.3)", "u(x - eps/2)", "u'(x - eps/5)", "u'(x + eps/5)"):
            study = self.study([f"eps*u'' + 3*u' - 2*u + {term} = 0"], ZERO, "sweep.eps = [1e-7]",
                               "manufactured.u = 'cos(x) + exp(-x/eps)'")
            expected = {"eps": math.cos(1e-7) + 1 / math.e, "0.5": math.cos(0.5)}
            self.assert_values(study, expected, 1e-12, "--digits=12")

    def test_a_closed_form_must_have_the_corner_that_its_source_gives(self):
        for height, code in (("0.5", 0), ("0.6", 2)):
            study = self.study(["-u'' = dirac(x - 0.5)"], ZERO,
                               f"exact.u = '{height}*min(x, 1 - x)'")
            self.run_program("reference", study, "--at=0.5", code=code)


class Verdicts(Case):
    def test_each_class_passes_with_no_method(self):
        for equation, history, words in [
            ("-eps*u'' + u' + u = dirac(x - 1/3)", "", "from a point source"),
            ("-eps*u'' + piecewise(x < 0.4, -1, 2)*u' + u = 1", "", "discontinuous"),
            ("eps*u'' + (x - 0.3)*u' - 0.5*u = exp(x)", "", "a cusp of power 0.5"),
            ("-eps*u'' + u + u^3 = piecewise(x < 0.4, 2, 10)", "", "from a jump"),
            ("-eps*u'' + 3*u' + u - u(x - 0.3) = 1", "u(x) = 1", "a shift carries"),
            ("eps*u'' + u'(x - eps/5) - u = 1", "u(x) = 0", "differential-difference"),
        ]:
            lines = [f"history = ['{history}']"] if history else []
            result = self.run_program("verify", self.study([equation], ZERO, *lines, SWEEP))
            self.assertIn(words, result.stdout)

    def test_a_layer_inside_is_resolved_as_well_as_one_at_an_end(self):
        study = self.study(["eps*u'' + sign(x - 0.3)*u' = 1"], ZERO, "sweep.eps = [1e-8, 1e-20]")
        rows = self.json("table", study, "--error=global", "-N128")["rows"]
        self.assertAlmostEqual(rows[1]["values"][0] / rows[0]["values"][0], 1, delta=1e-4)

    def test_the_schemes_keep_the_flux_and_take_the_source(self):
        study = self.study(["-(piecewise(x < 0.3, 1, 10)*u')' = dirac(x - 0.7)"], ZERO,
                           "method.scheme = ['upwind', 'central', 'hybrid', 'fitted']")
        # The solution is piecewise linear, so only rounding is left.
        for table in self.json("table", study, "--error=nodal", "-N64")["tables"]:
            self.assertLess(table["uniform"]["values"][0], 1e-13)

    def test_a_mesh_that_misses_the_layer_is_told_where_and_why(self):
        tau = "min(1/4, 2*sqrt(eps)*ln(N))"
        study = self.study(["-eps*u'' + u = piecewise(x < 0.4, 2, 10)"], ZERO, SWEEP,
                           f"method.transition_points = ['{tau}', '1 - {tau}']",
                           "method.shares = [1, 2, 1]")
        summary = self.checks(study, code=1)["uniform-convergence"]["summary"]
        self.assertIn("at x = 0.4, which comes from a jump in the data", summary)

    def test_no_mesh_is_offered_where_none_fits(self):
        for equation, lines in [
            ("eps*u'' + (x - 0.5)*u' + u/2 = 1", []),
            ("-eps*u'' + 2*u - u(x - 0.05) = 1", ["history = ['u(x) = 0']"]),
        ]:
            study = self.study([equation], ZERO, *lines, "sweep.eps = [1e-8]")
            self.assertIn("no built-in mesh fits", self.run_program("solve", study).stderr)
            study = self.study([equation], ZERO, *lines, "sweep.eps = [1e-8]",
                               "method.mesh = 'shishkin'")
            self.assertIn("no built-in mesh fits", self.run_program("solve", study, code=2).stderr)

    def test_claims_see_a_layer_inside(self):
        layer = "exp(-abs(x - 0.5)/eps)"
        claims = "".join(f'\n[[claim]]\nbound = "abs(u\') <= C*(1 + {layer}/{power})"'
                         for power in ("eps", "sqrt(eps)"))
        study = self.copy(GALLERY / "converging-flow.toml", "s.toml", ("1e-8]", "1e-8]" + claims))
        checks = self.checks(study, "--only=claim-1,claim-2", code=1)
        self.assertEqual([c["verdict"] for c in checks.values()], ["pass", "fail"])

    def test_a_small_offset_is_not_excused_by_a_jump_that_has_its_node(self):
        study = self.study(["-u'' + u = piecewise(x < 0.5, 0, 1)"], ["u(0) = u(1) = 0"],
                           "[method]", 'mesh = "uniform"', 'stencil = """-D2(u) + u = '
                           'heaviside(x - 0.5) + offset"""', "[parameters]", "offset = 0")
        for offset, code in (("0", 0), ("1e-4", 1)):
            self.checks(study, "--only=consistency", f"--set=offset={offset}", code=code)

    def test_the_factor_of_a_shifted_value_is_taken_on_its_range(self):
        for history, verdict in (("0.5", "pass"), ("2", "not-applicable")):  # cos(2) < 0
            study = self.study(["0.01*u'' - 3*u + sin(u(x - 1)) = -x"],
                               ["u(0) = 0.5", "u(2) = 0.2"], f'history = ["u(x) = {history}"]')
            found = self.checks(study, "--only=m-matrix", code=None)
            self.assertEqual(found["m-matrix"]["verdict"], verdict)

    def test_a_jump_excuses_no_offset_that_larger_N_show(self):
        study = self.study(["u''/400 - u = -sign(x - 0.5)"], ZERO, "expect.rate = 'N^-2'")
        (self.folder / "s.py").write_text(
            "from math import *\ndef solve(N, offset):\n    x = [j / N for j in range(N + 1)]\n"
            "    return x, [copysign(1 - cosh(20 * abs(s - .5) - 5) / cosh(5), s - .5)"
            " + s * (1 - s) * (N**-2 + offset) for s in x]\n")
        for offset, code in (("0", 0), ("8e-6", 1)):  # a quarter of it is below (4/2048)^2
            self.checks(study, "--only=consistency", f"--function=s.py:solve(N, {offset})",
                        code=code)

    def test_the_full_problem_holds_the_shift(self):
        study = str(GALLERY / "unit-delay.toml")
        self.run_program("table", study, "--solver", "cp {problem} p.json", code=2)
        self.run_program("table", study, "-j1", "--solver", "cp {full_problem} p.json", code=3)
        problem = json.loads((self.folder / "p.json").read_text())
        shift = problem["python"]["shifts"][0]
        self.assertEqual((problem["format"], problem["points"]), (2, [1]))
        self.assertEqual((shift["distance"], eval(shift["factor"])), (-1, 1))
        self.assertEqual(eval(problem["python"]["history"][0], {"x": -0.25}), 0.75)
