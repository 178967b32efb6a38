"""Nonlinear problems. The numbered ones are those of the Cash-Mazzia test set."""
import json
import math
from decimal import Decimal, getcontext

from support import EXAMPLES, Case

getcontext().prec = 60
CORNER = "1 + eps*ln(cosh(({} - 0.745)/eps))"
SHOCK = "eps*y'' + y*y' - y = 0"
CASH_MAZZIA = {
    19: ("eps*y'' + exp(y)*y' - pi/2*sin(pi*x/2)*exp(2*y) = 0", 0, 0),
    20: ("eps*y'' + (y')^2 = 1", CORNER.format(0), CORNER.format(1)),
    21: ("eps*y'' = y + y^2 - exp(-2*x/sqrt(eps))", 1, "exp(-1/sqrt(eps))"),
    22: ("eps*y'' + y' + y^2 = 0", 0, 0.5),
    23: ("y'' = sinh(y/eps)/eps", 0, 1),
    24: (
        "eps*(1 + x^2)*y*y'' - (1.2 - 2*eps*x)*y*y' + y'/y + 2*x/(1 + x^2)*(1 - 0.2*y^2) = 0",
        0.9129,
        0.375,
    ),
    25: (SHOCK, "-1/3", "1/3"),
    26: (SHOCK, 1, "-1/3"),
    27: (SHOCK, 1, "1/3"),
    28: (SHOCK, 1, 1.5),
    29: (SHOCK, 0, 1.5),
    30: (SHOCK, "-7/6", 1.5),
}
BRATU = ("y'' + k*exp(y) = 0", 0, 0)
UPPER = '[guess]\ny = "16*x*(1 - x)"\n'


def bratu(theta):
    """y(1/2) for k = 1, by Newton's method on theta = sqrt(2) cosh(theta/4) from this start."""
    theta, root = Decimal(theta), Decimal(2).sqrt()
    for _ in range(12):
        rise, fall = (theta / 4).exp(), (-theta / 4).exp()
        theta -= (theta - root * (rise + fall) / 2) / (1 - root * (rise - fall) / 8)
    return 2 * (theta / root).ln()


class Nonlinear(Case):
    def study(self, problem, rest="", **parameters):
        equation, left, right = problem
        text = f'equations = ["{equation}"]\nboundary = ["y(0) = {left}", "y(1) = {right}"]\n'
        text += f"[parameters]\n{''.join(f'{n} = {v!r}{chr(10)}' for n, v in parameters.items())}"
        (self.folder / "study.toml").write_text(text + rest)
        return "study.toml"

    def values(self, study, *points, digits=12):
        words = [f"--at={point}" for point in points]
        document = self.json("reference", study, "--digits", str(digits), *words)
        return [Decimal(point["u"][0]) for point in document["points"]]

    def test_closed_forms_are_met_to_30_digits(self):
        for eps in ("1e-2", "1e-8"):
            study = self.study(CASH_MAZZIA[21], eps=eps)
            for k, value in enumerate(self.values(study, 0, "sqrt(eps)", "2*sqrt(eps)", digits=30)):
                self.assertLess(abs(value - Decimal(-k).exp()), 1e-30)
        study = self.study(CASH_MAZZIA[20], eps="1e-4")
        points = [Decimal(x) for x in ("0.3", "0.745", "0.7451")]
        for x, value in zip(points, self.values(study, *points, digits=30)):
            s = (x - Decimal("0.745")) * 10000
            self.assertLess(abs(value - 1 - ((s.exp() + (-s).exp()) / 2).ln() / 10000), 2e-30)

    def test_published_and_independent_values_are_met(self):
        cubic = ("-eps*y'' + y + y^3 = 2 + 8*x", 0, 0)
        quasilinear = ("eps*y'' + (2 + y)*y' - y = x", 0, 1)
        conservative = ("eps*y'' + (2*y + y^2/2)' - y = x", 0, 1)
        for problem, eps, expected, places in [
            (CASH_MAZZIA[23], "1/9", {0.75: 0.045978}, 6),
            (CASH_MAZZIA[25], "0.001", {0.75: 0.083456}, 6),
            (CASH_MAZZIA[30], "0.01", {0.25: -0.915668}, 6),
            (cubic, "2^-20", {"2^-10": 0.833959681407, 0.5: 1.634365202332}, 12),
            (cubic, "2^-20", {"1 - 2^-10": 1.924014509218}, 12),
            (quasilinear, "2^-20", {"eps": 0.50591374933, 0.5: 0.720118177489}, 12),
            (conservative, "2^-20", {"eps": 0.50591374933}, 12),
        ]:
            found = self.values(self.study(problem, eps=eps), *expected, digits=14)
            for value, printed in zip(found, expected.values()):
                self.assertAlmostEqual(float(value), printed, places, problem)

    def test_all_of_the_set_solve_without_a_guess(self):
        # The limits at x = 0.9 follow from the reduced equations.
        limits = {19: math.log(1 / (1 + math.cos(0.45 * math.pi))), 22: 1 / 1.9, 28: 1.4, 30: 1.4}
        limits.update({20: 1.155, 21: 0, 25: 0.7 / 3, 26: 0, 27: 0.7 / 3, 29: 1.4})
        for number, problem in CASH_MAZZIA.items():
            for eps in {23: [0.1, 0.02], 24: [0.03, 1e-3]}.get(number, [1e-2, 1e-5]):
                with self.subTest(number=number, eps=eps):
                    value = self.values(self.study(problem, eps=eps), 0.9, digits=8)[0]
                    if eps == 1e-5 and number in limits:
                        self.assertAlmostEqual(float(value), limits[number], delta=10 * eps)

    def test_monotone_problems_with_slopes_at_both_ends(self):
        # Far from x = 0 the solution has died away, so eps u'(0)^2/2 is the integral of f to u(0).
        for equation, slope, value in [
            ("u'' = sinh(u)", -1, 2 * math.asinh(0.5)),
            ("u'' = sinh(u)", -1e4, 2 * math.asinh(5e3)),
            ("1e-12*u'' = sinh(u)", -1e8, 2 * math.asinh(50)),
            ("u'' = exp(u) - 1", -math.sqrt(2 * (math.exp(7) - 8)), 7),
            ("u'' = u^3 + u", -math.sqrt(5100), 10),
        ]:
            with self.subTest(equation=equation, slope=slope):
                study = Case.study(self, [equation], [f"u'(0) = {slope}", "u'(40) = 0"])
                self.assertAlmostEqual(float(self.values(study, 0)[0]), value, 10)
        study = Case.study(self, ["u'' = sinh(u)"], ["u'(0) = -1", "u'(10) = 0"])
        self.run_program("verify", study, "--only", "uniform-convergence")

    def test_more_flux_than_the_reaction_can_take_up_has_no_solution(self):
        study = Case.study(self, ["u'' = tanh(u)"], ["u'(0) = -5", "u'(1) = 0"])
        for command in (["reference", "--at", "0.5"], ["solve"]):
            self.assertIn("no solution", self.run_program(*command, study, code=3).stderr)

    def test_bratu_has_two_solutions_and_then_none(self):
        for guess, theta in (("", 1), (UPPER, 11)):
            value = self.values(self.study(BRATU, guess, k=1), 0.5, digits=30)[0]
            self.assertLess(abs(value - bratu(theta)), 5e-30)
        note = self.run_program("reference", self.study(BRATU, k=1), "--at", "0.5").stderr
        self.assertIn("may have several solutions", note)
        for command in (["reference", "--at", "0.5"], ["solve"], ["verify"]):
            result = self.run_program(*command, self.study(BRATU, k=4), code=3)
            self.assertRegex(result.stderr, "no solution")

    def test_a_solver_on_the_other_branch_is_told_so(self):
        (self.folder / "upper.py").write_text(
            "from math import cosh, log\ndef solve(N):\n x = [j / N for j in range(N + 1)]\n"
            " t = 10.938702772122106 / 2\n"
            " return x, [-2 * log(cosh((s - 0.5) * t) / cosh(t / 2)) for s in x]\n"
        )
        flags = ["--function", "upper.py:solve(N)"]
        told = self.run_program("verify", self.study(BRATU, k=1), *flags, code=3).stdout
        self.assertIn("another true solution, with y(0.5) = 4.09147", told)
        self.run_program("verify", self.study(BRATU, UPPER, k=1), *flags)

    def test_systems_and_nonlinear_conditions_and_diffusion_are_manufactured(self):
        (self.folder / "s.toml").write_text(
            "equations = [\"-0.01*((1 + v^2)*v')' + v^3 + v = u\", \"-0.1*u'' + u*v' + 3*u = 0\"]\n"
            "boundary = [\"u(0) = v(0) = 0\", \"u'(1) + u(1)^3 = 0\", \"v(1) = 0\"]\n"
            "manufactured = { u = 'cos(x)', v = 'exp(-x)' }\nguess = { u = 1, v = '1 - x/2' }\n"
            "method = { scheme = 'central', mesh = 'uniform' }\n"
        )
        u = self.json("reference", "s.toml", "--at", "1")["points"][0]["u"]
        self.assertAlmostEqual(float(u[0]), math.exp(-1), 15)
        self.assertAlmostEqual(float(u[1]), math.cos(1), 15)
        orders = self.json("table", "s.toml", "--error", "nodal")["uniform"]["orders"]
        self.assertAlmostEqual(orders[-1], 2, delta=0.1)

    def test_the_reduced_problem_loses_the_whole_flux(self):
        for flux in ("1 + y^2", "1 + x^2"):
            study = self.study((f"-eps^2*(({flux})*y')' + y = 1 + x", 0, 0), eps=0.01)
            point = self.json("reference", study, "--reduced", "--at=1", "--digits=12")["points"][0]
            self.assertAlmostEqual(float(point["u"][0]), 2, 11)

    def test_the_built_in_solver_keeps_to_the_branch_and_off_poles(self):
        for problem in [
            ("eps^2*y'' = y/(0.1 + y)", 1, 1),
            ("eps^2*y'' + y - y^3 = 0", 0.5, 0.25),
            ("-eps^2*(1 + y^2)*y'' + y = 1 + x", 0, 0),
        ]:
            self.run_program("verify", self.study(problem, "[sweep]\neps = [1e-2, 1e-6]"))

    def test_a_wrong_closed_form_is_rejected(self):
        study = self.study(CASH_MAZZIA[21], '[exact]\ny = "exp(-x/sqrt(eps))"\n', eps=1e-4)
        self.run_program("table", study)
        self.copy(self.folder / study, study, ("y^2", "y^3"))
        self.assertIn("does not satisfy", self.run_program("table", study, code=2).stderr)

    def test_hypotheses_are_decided_on_the_range_of_the_solution(self):
        cases = [(1, 0.9, "pass"), (1, 0.3, "not-applicable"), (0, 1, "not-applicable")]
        for k, right, verdict in cases:
            study = self.study((f"-eps*y'' + y^3 - {k}*y = 0", 1, right), eps=1e-4)
            words = ["verify", study, "--only", "hypotheses", "--format", "json"]
            document = json.loads(self.run_program(*words, code=None).stdout)
            self.assertEqual(document["checks"][0]["verdict"], verdict)
            if verdict == "pass":
                self.assertAlmostEqual(document["hypotheses"]["beta"], 3 * 0.81 - 1, delta=2e-3)

    def test_claims_know_the_reduced_solution(self):
        claims = "".join(
            f'[[claim]]\nbound = "abs({part}) <= C*(eps^{power} + exp(-2*x/eps))"\n'
            for part, power in (("u - reduced(u)", 1), ("u - reduced(u)", 1.2), ("layer(u)", 1))
        )
        text = (EXAMPLES / "gallery/quasilinear.toml").read_text()
        (self.folder / "s.toml").write_text(text + claims)
        only = "--only=claim-1,claim-2,claim-3"
        checks = self.json("verify", "s.toml", only, code=1)["checks"]
        self.assertEqual([check["verdict"] for check in checks], ["pass", "fail", "pass"])

    def test_a_solver_that_reads_the_problem_is_not_given_its_linear_part(self):
        flags = ["--solver", "cat {problem}"]
        result = self.run_program("table", self.study(BRATU, k=1), *flags, code=2)
        self.assertIn("only its linear part", result.stderr)
