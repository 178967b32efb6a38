"""Other orders, integrals, conditions that join points, and singular points."""

import json
import math
import unittest
from decimal import Decimal
from pathlib import Path

from support import EXAMPLES, Case

GALLERY = EXAMPLES / "gallery"
UNIT = "interval = [0, 1]"
SWEEP = "sweep.eps = [1e-1, 1e-5]"
ZEROS = ["u(0) = u(1) = 0"]
START = ['initial = ["u(x, 0) = 0"]', "time.end = 1"]
SOLVERS = """
from math import exp, log

def euler(N):
    return [j / N for j in range(N + 1)], [j * (j + 1) / (N * (N + 1)) for j in range(N + 1)]

def fredholm(N, eps, share):
    tau = min(0.25, 2 * eps * log(N))
    x = [4 * s * tau if s < 0.25 else tau + (2 * s - 0.5) * (1 - 2 * tau) if s < 0.75
         else 1 - 4 * (1 - s) * tau for s in (j / N for j in range(N + 1))]
    h = [b - a for a, b in zip(x, x[1:])]
    def solve(f):
        c, u = [0] * N, [0] * (N + 1)
        for j in range(1, N):
            below, above = (2 * eps**2 / (h[j - 1] + h[j]) / step for step in h[j - 1:j + 1])
            pivot = 2 + x[j] + above + below * (1 - c[j - 1])
            c[j], u[j] = above / pivot, (f(x[j]) + below * u[j - 1]) / pivot
        for j in range(N - 1, 0, -1):
            u[j] += c[j] * u[j + 1]
        return u, sum((share * h[j - 1] + (1 - share) * h[j]) * u[j] for j in range(1, N))
    (p, of_p), (q, of_q) = solve(exp), solve(lambda s: s / 2)
    return x, [a - b * of_p / (1 + of_q) for a, b in zip(p, q)]
"""


class Values(Case):
    def test_values_of_independent_methods_are_met(self):
        """Each problem in the file says how its values were found."""
        problems = json.loads(Path(__file__).with_name("orders.json").read_text())
        for name, problem in problems.items():
            keys = [f"{key} = {json.dumps(value)}" for key, value in problem["study"].items()
                    if key != "time"] + ["time.end = 1"] * ("time" in problem["study"])
            for case in problem["cases"]:
                with self.subTest(name, **case["parameters"]):
                    eps = f"parameters.eps = '{case['parameters']['eps']}'"
                    (self.folder / "s.toml").write_text("\n".join([*keys, eps]))
                    result = self.json("reference", "s.toml", f"--digits={case['digits']}",
                                       *(f"--at={x}" for x in case["points"]))
                    wanted = [v for values in case["values"].values() for v in values]
                    got = [p["u"][0] for p in result["points"]]
                    got += result.get("constants", {}).values()
                    self.assertEqual(len(got), len(wanted))
                    # The digits are those of the norm, which is below 2.5.
                    for ours, theirs in zip(got, wanted):
                        self.assertLess(abs(Decimal(ours) - Decimal(theirs)),
                                        Decimal(f"2.5e-{case['digits']}"))

    def test_closed_forms_are_met_within_the_estimate(self):
        e = math.e
        for equations, boundary, keys, value in [
            (["u' = 1 - integral(u(s), s, 0, x)"], ["u(0) = 0"], [UNIT], math.sin(0.7)),
            (["u' = integral(u(s)^2, s, 0, x) + 1 - x^3/3"], ["u(0) = 0"], [UNIT], 0.7),
            (["u' = integral(u(s), s, x - 1/2, x)/(1 - exp(-1/2))"], ["u(0) = 1"],
             [UNIT, 'history = ["u(x) = exp(x)"]'], e**0.7),
            (["u' + integral(u(s)/(2 + x - s), s, x - 1/2, x) = ln(5/4)"], ["u(0) = 1"],
             [UNIT, 'history = ["u(x) = 1"]'], 1),
            (["u'' + integral(abs(x - s)*u(s), s, 0, 1) = x^2 - x + 1/2"], ["u(0) = u(1) = 1"],
             [], 1),
            (["u'' + integral(u(s), s, 0, 1)^2 = 1/4"], ["u(0) = 0", "u(1) = 1"], [], 0.7),
            (["u'' = u"], ["u(0) = 1", "integral(u(s), s, 0, 1) = e - 1"], [], e**0.7),
            (["u'' = u"], ["u(1/2) = exp(1/2)", "u'(1/4) = exp(1/4)"], [UNIT], e**0.7),
            (["u'' + u = 0"], ["u(0) = 0", "u'(0) = 1"], [UNIT], math.sin(0.7)),
            (["u''' = u*u''/exp(x)"], ["u(0) = u'(0) = 1", "u(1) = e"], [], e**0.7),
            (["((1 + x)*u'')'' = (3 + x)*u"], ["u(0) = u'(0) = u'''(0) = 1", "u(1) = e"], [],
             e**0.7),
            (["u' = v", "v' = -u"], ["u(0) = 0", "u(1) = sin(1)"], [], math.sin(0.7)),
            (["u'' = c"], ["u(0) = u'(0) = 0", "u(1) = 1"], ['constants = ["c"]'], 0.49),
            (["(x^2*u')' + x^2*u = 0"], ["u'(0) = 0", "u(1) = sin(1)"], [], math.sin(0.7) / 0.7),
            (["u'' + u'/x - 4*u/x^2 = 0"], ["u(0) = 0", "u(1) = 1"], [], 0.49),
            (["u'' = 2*sin(x - 1/2)/(x - 1/2)*(u - x^2 + x) + 2"], ZEROS, [], -0.21),
            (["u_t + u_x = 0"], ["u(0, t) = u(2*pi, t)"],
             ['initial = ["u(x, 0) = sin(x)"]', "time.end = 1"], math.sin(-0.3)),
            (["u_t = u_xx + integral(u(s, t), s, 0, 1)"], ["u'(0, t) = u'(1, t) = 0"],
             ['initial = ["u(x, 0) = 1"]', "time.end = 1"], e),
        ]:
            with self.subTest(equations):
                digits = 8 if "time.end = 1" in keys else 14
                result = self.json("reference", self.study(equations, boundary, *keys), "--at=0.7",
                                   f"--digits={digits}")
                self.assertAlmostEqual(float(result["points"][0]["u"][0]), value,
                                       delta=float(result["error_estimate"]) + 1e-15)

    def test_what_is_shown_reads_as_the_same_problem(self):
        for name in ("volterra", "fourth-order", "integral-condition", "periodic"):
            shown = self.json("show", str(GALLERY / f"{name}.toml"))
            again = self.study(shown["equations"], shown["boundary"], UNIT, "sweep.eps = [1e-2]",
                               *['variable = "t"'] * (name == "volterra"))
            self.assertEqual(*(self.json("reference", study, "--at=0.3", "--digits=8")["points"]
                               for study in (again, str(GALLERY / f"{name}.toml"))))

    def test_a_wrong_closed_form_is_rejected_beside_an_integral(self):
        for exact, code in (("sin(x)", 0), ("sin(x) + 1e-7*x", 2)):
            study = self.study(["u' = 1 - integral(u(s), s, 0, x)"], ["u(0) = 0"], UNIT,
                               f"exact.u = '{exact}'")
            self.run_program("table", study, "--error=nodal", code=code)

    def test_forcing_says_which_condition_is_which(self):
        study = self.study(["u'''' = 1"], ZEROS + ["u''(0) = u''(1) = 0"],
                           "manufactured.u = '3 + x^2'")
        text = self.run_program("forcing", study).stdout
        self.assertIn("# condition2 is u''(0)\n", text)
        self.assertIn("condition2 = 2.0\n", text)

    def test_a_closed_form_is_taken_by_its_limit_at_a_singular_end(self):
        for wrong, code in (("", 0), (" + x*(1 - x)", 2)):
            study = self.study(["eps^2*(u'' + 2/x*u') = u"], ["u'(0) = 0", "u(1) = 1"], SWEEP,
                               f"exact.u = 'sinh(x/eps)/(x*sinh(1/eps)){wrong}'")
            self.run_program("table", study, "--set=N=32,64", code=code)

    def test_a_steep_formula_may_tend_to_zero_where_it_has_no_value(self):
        study = self.study(["eps*u'' + u' = 1 + (1 - exp(-x))/x*(u - x - exp(-x/eps))"],
                           ["u(0) = u(1) = 1"], "sweep.eps = [1e-9]")
        result = self.json("reference", study, "--at=0.5", "--digits=12")
        self.assertAlmostEqual(float(result["points"][0]["u"][0]), 0.5, places=11)


class Refusals(Case):
    def test_an_ill_posed_problem_is_refused_by_its_cause(self):
        for equation, boundary, keys, code, cause in [
            ("u'''' = 1", ["u(0) = u(1) = u'(0) = 0"], [], 2, "too few conditions"),
            ("u' + u = 1", ZEROS, [], 2, "too many conditions"),
            ("u' + u = 1", ["u(0) = 0"], [], 2, "add interval"),
            ("u' + u = 1", ["u(2) = 0"], [UNIT], 2, "outside the interval"),
            ("u'' = sin(2*pi*x)", ["u(0) = u(1)", "u'(0) = u'(1)"], [], 3, "no unique solution"),
            ("u'''' = pi^4*u + 1", ZEROS + ["u''(0) = u''(1) = 0"], [], 3, "no unique solution"),
            ("u'' + 12*integral(u(s), s, 0, 1) = 1", ZEROS, [], 3, "no unique solution"),
            ("u_t + u_x = 0", ["u(1, t) = 0"], [UNIT, *START], 2, "wrong end"),
            ("u'' + 2/x*u' = 1", ZEROS, [], 2, "u'(0) = 0"),
            ("u'' + u/x = 1", ZEROS, [], 2, "has a pole"),
            ("u'' = integral(u(s), s, 0, 2)", ZEROS, [], 2, "outside the interval"),
            ("u'' = integral(u(s)/sqrt(x - s), s, 0, x)", ZEROS, [], 2, "Singular kernels"),
            ("u'' = integral(sin(x + u(s)), s, 0, 1)", ZEROS, [], 2, "sum of products"),
            ("u'' = integral(u, s, 0, 1)", ZEROS, [], 2, "ambiguous"),
            ("u'' = integral(u(s), s, x - 1/2, x)", ZEROS, [], 2, "no history"),
            ("u_t = u_xx + integral(u(x, s), s, 0, t)", ["u(0, t) = u(1, t) = 0"], START, 2,
             "integral over time"),
            ("u_t + u_xxxx = 0", ["u(0, t) = u(1, t) = 0"], START, 2, "highest order in space"),
        ]:
            with self.subTest(equation):
                study = self.study([equation], boundary, *keys)
                done = self.run_program("reference", study, "--at=0.5", "--digits=6", code=code)
                self.assertIn(cause, done.stderr)

    def test_a_dense_kernel_has_a_limit_on_N_and_a_product_has_none(self):
        for kernel, code in (("cos(x*s)", 2), ("(x - s)*exp(s - x)", 0)):
            study = self.study([f"u' + integral({kernel}*u(s), s, 0, x) = 1"], ["u(0) = 0"], UNIT)
            self.run_program("solve", study, "--set=N=65536", "-o", f"{code}.csv", code=code)


class Verdicts(Case):
    def typed(self, name, stencil, rate, code=0):
        study = self.copy(GALLERY / f"{name}.toml", "s.toml",
                          ("[sweep]", f"[method]\nstencil = {stencil}\n[expect]\nrate = '{rate}'\n"
                                      f"max_N = {512 if name == 'volterra' else 2**16}\n[sweep]"))
        return self.checks(study, code=code)

    def test_typed_schemes_pass_and_their_misprints_fail(self):
        for name, row, rate, misprint in [
            ("volterra", '"eps*Dm(v) + (1 + t[i])*v[i] + sum(h[j]*cos(5*t[i]*t[j])*v[j], j, 1, i)'
             ' = 2 + sin(pi*t[i])"', "ln(N)/N", ("*v[j]", "*v[i]")),
            ("fourth-order", '"-eps*D2(D2(y)) + 4*D2(y) - y[i] = -1"', "(ln(N)/N)^2",
             ("-eps*", "-eps/2*")),
            ("third-order", '''"eps*D2(u') + (1 + x[i])*Dp(u') - u'[i] + u[i]/2 = cos(x[i])"''',
             "ln(N)/N", ("u[i]/2", "u[i]")),
            ("unknown-constant", '"eps*Dm(u) + 2*u[i] - exp(-u[i]) + x[i]^2 + lambda'
             ' + tanh(lambda + x[i]) = 0"', "ln(N)/N", ("lambda + x[i]", "lambda - x[i]")),
            ("integral-condition", '[{when = "i == N", row = "u[N] - sum(h[j]*x[j]*u[j]/2, j, 1, N)'
             ' = 2"}, "-eps*D2(u) + (2 + x[i])*Dm(u) + u[i] = exp(x[i])"]', "ln(N)/N",
             ("h[j]*", "1/N*")),
            ("periodic", '"-eps*D2(u) + (2 + sin(2*pi*x[i]))*u[i] = x[i]"', "ln(N)/N",
             ("2*pi", "pi")),
        ]:
            with self.subTest(name):
                self.typed(name, row, rate)
                self.typed(name, row.replace(*misprint), rate, code=1)

    def test_a_function_returns_no_helpers_and_its_quadrature_is_judged(self):
        (self.folder / "solvers.py").write_text(SOLVERS)
        constant = self.study(["u' = c*x"], ["u(0) = 0", "u(1) = 1"], 'constants = ["c"]')
        self.run_program("verify", constant, "--function=solvers.py:euler(N)")
        study = self.study(["-eps^2*u'' + (2 + x)*u + integral(x*u(s), s, 0, 1)/2 = exp(x)"], ZEROS,
                           SWEEP, "expect.rate = '(ln(N)/N)^2'")
        for share, code in ((0.5, 0), (1, 1)):  # the trapezoidal rule, and rectangles
            self.run_program("verify", study, f"--function=solvers.py:fredholm(N, eps, {share})",
                             "--only=uniform-convergence", code=code)

    def test_an_error_that_is_largest_at_the_edge_of_the_search_is_not_uniform(self):
        # The solution has a layer of width eps^(1/4), and the mesh one of eps^(1/2).
        study = self.study(["eps*u'' + x^3*u' - u = (-3*x^2 - 1)*exp(-x^4/(4*eps)) - 1"],
                           ["u(-1) = u(1) = 1 + exp(-1/(4*eps))"], SWEEP)
        self.assertIn("not uniform", self.run_program(
            "verify", study, "--only=uniform-convergence", code=1).stdout)

    def test_the_built_in_method_converges_where_helpers_are_large(self):
        for equation, boundary in [
            ("eps*u'' + 2*u' + integral((x - s)*u'(s), s, 0, x) = -x",
             ["u(0) = 1", "eps*u'(0) = -2"]),
            ("eps^2*u'''' - (1 + x)*u'' + u^3 = 1", ["u(0) = u'(0) = u''(1) = u'''(1) = 0"]),
        ]:
            with self.subTest(equation):
                study = self.study([equation], boundary, UNIT, "sweep.eps = [1e-2, 1e-8]")
                check = self.checks(study, "--only=uniform-convergence", code=0)
                self.assertLess(check["uniform-convergence"]["measured"]["error"], 0.01)

    def test_a_rate_that_is_too_high_fails(self):
        for name, rate in (("third-order", "ln(N)^2/N^2"), ("delayed-start", "1/N"),
                           ("integral-condition", "1/N")):
            study = self.copy(GALLERY / f"{name}.toml", "s.toml",
                              ("[sweep]", f"[expect]\nrate = '{rate}'\n[sweep]"))
            self.assertEqual(self.checks(study, code=1)["uniform-convergence"]["verdict"], "fail")

    def test_the_maximum_principle_is_tested_where_the_weights_give_one(self):
        for sign, verdict in (("-", "pass"), ("+", "not-applicable")):
            study = self.study([f"-eps*u'' + 2*u {sign} integral(x*s*u(s), s, 0, 1) = 1"],
                               ["u(0) = 0", "u(1) = u(1/2)/2"], SWEEP)
            self.assertEqual(self.checks(study, code=0)["discrete-maximum-principle"]["verdict"],
                             verdict)

    def test_layers_of_any_order_are_fitted(self):
        for equation, boundary, width in [
            ("eps*u'''' + 4*u = 1", ZEROS + ["u'(0) = u'(1) = 0"], 1e-2),
            ("eps*u''' + 2*u'' = 1", ZEROS + ["u'(1) = 1"], 5e-9),
            ("eps*u'' + x^3*u' = 0", ["u(-1) = 1", "u(1) = 0"], (4e-8) ** 0.25),
        ]:
            with self.subTest(equation):
                study = self.study([equation], boundary, "sweep.eps = [1e-8]")
                text = self.run_program("verify", study).stdout
                # Bounds are 1% short, and a decay is summed in steps of 5%.
                self.assertAlmostEqual(float(text.split("layer width ")[1].split()[0]) / width, 1,
                                       delta=0.05)

    def test_where_no_mesh_fits_it_adapts_and_says_so(self):
        equations = ["eps*u'' + (x - 1/2)*u' - 2*u + v = 1", "eps*v'' + v' - 2*v + u = x"]
        study = self.study(equations, ZEROS + ["v(0) = v(1) = 0"], "sweep.eps = [1e-2]")
        self.assertIn("equidistributed mesh, since no built-in mesh fits",
                      self.run_program("table", study, "--set=N=32,64").stdout)
        named = self.study(equations, ZEROS + ["v(0) = v(1) = 0"], "sweep.eps = [1e-2]",
                           "method.mesh = 'shishkin'")
        self.assertIn("no built-in mesh fits", self.run_program("table", named, code=2).stderr)

    def test_the_fitted_scheme_for_reaction_needs_no_fitted_mesh(self):
        for scheme, code in (("fitted-reaction", 0), ("fitted", 1)):
            study = self.study(["-eps*u'' + (1 + x)*u = exp(x)"], ZEROS, SWEEP,
                               f"method = {{ mesh = 'uniform', scheme = '{scheme}' }}",
                               "expect = { rate = '1/N', error = 'nodal' }")
            self.run_program("verify", study, "--only=uniform-convergence", code=code)


if __name__ == "__main__":
    unittest.main()
