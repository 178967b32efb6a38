"""Claims in time, and the parts of solutions with jumps and shifts."""
import json

from support import Case

ENDS_IN_TIME = ["u(0, t) = 0", "u(1, t) = 0"]
ENDS = ["u(0) = 0", "u(1) = 0"]
FROM_REST = ['initial = ["u(x, 0) = 0"]', "time.end = 1"]
# The first has wide layers and the second thin ones, whose parts in time are found differently.
SWEEP = "sweep.eps = [1e-2, 1e-12]"
TRANSPORT = ["u_t - eps*u_xx + 2*u_x + u = 10*t^3"], ENDS_IN_TIME, *FROM_REST, SWEEP
# The solution is t^3*sin(pi*x).
SINE = (["u_t - eps*u_xx = (3*t^2 + eps*pi^2*t^3)*sin(pi*x)"], ENDS_IN_TIME, *FROM_REST,
        "sweep.eps = [1e-2]")

# Exact at every level but one, which lies between two eighths of the duration.
ONE_BAD_LEVEL = """
from math import pi, sin

def solve(N, M, eps):
    x, t = [j/N for j in range(N + 1)], [k/M for k in range(M + 1)]
    U = [[sin(pi*p)*s**3 for s in t] for p in x]
    U[N//2][5*M//16] += 0.01
    return x, t, U
"""


class Claims(Case):
    def write(self, problem, claims):
        tables = []
        for claim in claims:
            bound, *where = claim.split(" where ")
            tables.append(f"[[claim]]\nbound = {json.dumps(bound)}")
            tables += [f"where = {json.dumps(text)}" for text in where]
        return self.study(*problem, *tables)

    def assert_verdicts(self, problem, true, false, *flags):
        claims = [*true, *false]
        only = ",".join(f"claim-{k + 1}" for k in range(len(claims)))
        checks = self.checks(self.write(problem, claims), "--only", only, *flags, code=None)
        for k, claim in enumerate(claims):
            check = checks[f"claim-{k + 1}"]
            with self.subTest(claim):
                self.assertEqual(check["verdict"], "pass" if claim in true else "fail",
                                 check["summary"])

    def assert_equal_to(self, problem, forms, within):
        """Each quantity is its closed form, and is told from one that is ten tolerances off."""
        true, false = ([f"abs({a} - ({b}){off}) <= {within}" for a, b in forms.items()]
                       for off in ("", f" - 10*{within}"))
        self.assert_verdicts(problem, true, false, "--no-search")

    def assert_refused(self, problem, claim, words):
        error = self.run_program("verify", self.write(problem, [claim]), code=2).stderr
        self.assertIn("s.toml", error)
        self.assertIn(words, error)


class InTime(Claims):
    # Values have seven digits. A derivative or a quadrature leaves three at least.
    # u_tt solves the same problem with a bounded forcing. Far from the layer, u_xtt rises out of
    # the reference's noise.
    def test_a_ratio_that_rises_where_nothing_decays_is_no_wrong_rate_of_decay(self):
        problem = (["u_t - eps*u_xx - (1 + x)*u_x + 2*u = sin(2*t)^3*(1 + x^2)"], ENDS_IN_TIME,
                   *FROM_REST, "sweep.eps = [1e-2, 1e-7]")
        self.assert_verdicts(problem, ["abs(u_xtt) <= C/eps"], [])

    def test_mixed_derivatives_in_every_spelling(self):
        slope = "3*t^2*pi*cos(pi*x)"
        self.assert_equal_to(SINE, {
            "u_xt": slope, "u_tx": slope, "(u_t)'": slope, "(u_x)_t": slope, "u_{xt}": slope,
            "u_xxt": "-3*t^2*pi^2*sin(pi*x)", "u_xtt": "6*t*pi*cos(pi*x)"}, 1e-3)

    def test_norms_over_t_nest_with_those_over_x(self):
        self.assert_equal_to(SINE, {
            "norm_l1(u, t)": "sin(pi*x)/4",
            "norm_max(u_t*(1 - t), t)": "4/9*sin(pi*x)",
            "norm_l2(u(0.5, t), t)": "1/sqrt(7)",
            "norm_l2(norm_l2(u_x), t)": "pi/sqrt(14)",
            "norm_max(norm_l2(u, t), x)": "1/sqrt(7)",
            "u - t^3*norm_max(u, t)": "0"}, 2e-3)

    def test_where_chooses_the_times_of_a_norm(self):
        bound = "norm_l1(norm_max(u), t) <= {}*0.3^4/4 where t <= 0.3"
        self.assert_verdicts(SINE, [bound.format(1.01)], [bound.format(0.99)], "--no-search")

    def test_the_parts_with_convection(self):
        problem = ["u_t - eps*u_xx + u_x = 3*t^2*x + t^3"], ENDS_IN_TIME, *FROM_REST, SWEEP
        self.assert_equal_to(problem, {"reduced(u)": "t^3*x", "smooth(u)": "t^3*x",
                                       "layer(u(1, t))": "-t^3"}, 1e-5)
        self.assert_equal_to(problem, {"reduced(u)_xt": "3*t^2", "smooth(u_t)": "3*t^2*x"}, 1e-2)

    def test_the_parts_with_a_jump_and_a_delay(self):
        # At each x, the reduced problem is integrated by the method of steps.
        problem = (["u_t - eps*u_xx - u(x, t - 0.5) = piecewise(x < 0.3, 1, 2)*3*t^2"],
                   ENDS_IN_TIME, 'history = ["u(x, t) = 0"]', *FROM_REST, SWEEP)
        form = "piecewise(x < 0.3, 1, 2)*(t^3 + max(t - 0.5, 0)^4/4)"
        self.assert_equal_to(problem, {"reduced(u)": form, "smooth(u)": form}, 1e-5)

    def test_the_standard_lemmas(self):
        layer = "exp(-(1 - x)/eps)"
        self.assert_verdicts(TRANSPORT, [
            f"abs(u_x) <= C*(1 + {layer}/eps)",
            f"abs(u_xx) <= C*(1 + {layer}/eps^2)",
            f"abs(u_xt) <= C*(1 + {layer}/eps)",
            "abs(layer(u)) <= C*exp(-2*(1 - x)/eps)",
            "abs(smooth(u)'') <= C",
            "norm_l2(norm_l2(u_x), t) <= C/sqrt(eps)",
        ], [
            f"abs(u_x) <= C*(1 + {layer}/eps^0.9)",
            f"abs(u_xx) <= C*(1 + {layer}^3/eps^2)",
            f"abs(u_xt) <= C*(1 + {layer}/sqrt(eps))",
            "abs(layer(u)) <= C*exp(-2.5*(1 - x)/eps)",
            "abs(smooth(u)'') <= C*eps^0.1",
            "norm_l2(norm_l2(u_x), t) <= C/eps^0.4",
        ])

    def test_an_outer_error_that_emerges_from_a_layer_is_no_slower_decay(self):
        problem = (["u_t - eps*u_xx + (2 - x^2)*u_x + x*u = 10*t^2*exp(-t)*x*(1 - x)"],
                   ENDS_IN_TIME, *FROM_REST, "sweep.eps = [1e-6]")
        self.assert_verdicts(problem, ["abs(u - reduced(u)) <= C*(eps + exp(-(1 - x)/eps))"],
                             ["abs(u - reduced(u)) <= C*(eps^1.3 + exp(-(1 - x)/eps))"])

    def test_the_level_with_the_largest_error_is_seen(self):
        (self.folder / "bad.py").write_text(ONE_BAD_LEVEL)
        self.assert_verdicts((*SINE, "sweep.N = [32, 64]", 'sweep.M = "N/2"'),
                             ["abs(error(u)) <= 0.011"], ["abs(error(u)) <= 0.009"],
                             "--function", "bad.py:solve(N, M, eps)", "--no-search", "--max-N=64")

    def test_what_has_no_meaning_is_refused(self):
        for claim, words in {
            "abs(error(u)_t) <= C": "no derivative in t",
            "norm_l2(u, eps) <= C": "over x or t",
            "norm_l2(u*norm_l1(u, t), t) <= C": "holds another",
            "abs(u) <= norm_max(u, t) where t > 0.5": "ambiguous",
            "norm_l2(u, t) <= C where t > x": "same times",
        }.items():
            self.assert_refused(TRANSPORT, claim, words)
        turning = ["u_t - eps*u_xx + (t - 0.4)*u_x = t^3"], ENDS_IN_TIME, *FROM_REST, SWEEP
        self.assert_refused(turning, "abs(layer(u)) <= C", "no single inflow end")


class OnPieces(Claims):
    # These references have nine digits at least.
    def test_a_jump_without_convection(self):
        problem = ["-eps*u'' + u = piecewise(x < 0.3, 1 + x, -2)"], ENDS, SWEEP
        form = "piecewise(x < 0.3, 1 + x, -2)"
        self.assert_equal_to(problem, {"reduced(u)": form, "smooth(u)": form}, 1e-7)
        decay = "(exp(-x/sqrt(eps)) + exp(-{}*abs(x - 0.3)/sqrt(eps)) + exp(-(1 - x)/sqrt(eps)))"
        self.assert_verdicts(problem, ["abs(layer(u)) <= C*" + decay.format(1)],
                             ["abs(layer(u)) <= C*" + decay.format(1.1)])

    def test_a_jump_with_convection_leaves_a_weak_layer(self):
        problem = ["-eps*u'' + u' = piecewise(x < 0.5, 1, 3)"], ENDS, SWEEP
        self.assert_equal_to(problem, {"reduced(u)": "max(x, 3*x - 1)"}, 1e-7)
        weak = ("abs(layer(u)) <= "
                "C*(piecewise(x < 0.5, {}*exp((x - 0.5)/eps), 0) + exp((x - 1)/eps))")
        self.assert_verdicts(problem, [weak.format("eps"), "abs(smooth(u)') <= C"],
                             [weak.format("eps^1.2")])

    def test_a_point_source_makes_the_reduced_solution_jump(self):
        for flow, form in {"+": "piecewise(x < 0.5, 0, 1.5)",
                           "-": "piecewise(x < 0.5, 1.5, 0)"}.items():
            problem = [f"-eps*u'' {flow} 2*u' = 3*dirac(x - 0.5)"], ENDS, SWEEP
            self.assert_equal_to(problem, {"reduced(u)": form}, 1e-7)

    def test_shifts_carry_the_parts(self):
        history = 'history = ["u(x) = 1"]'
        form = "piecewise(x < 0.4, (1 + x)/2, x < 0.8, (x + (0.6 + x)/2)/2, " \
               "(x + (x - 0.4 + (0.2 + x)/2)/2)/2)"
        self.assert_equal_to((["-eps*u'' + 2*u - u(x - 0.4) = x"], ENDS, history,
                              "sweep.eps = [1e-5]"), {"reduced(u)": form, "smooth(u)": form}, 1e-7)
        self.assert_equal_to((["-eps*u'' + u' - u(x - 0.5) = 0"], ENDS, history, SWEEP),
                             {"reduced(u)": "piecewise(x < 0.5, x, 0.5 + (x - 0.5)^2/2)"}, 1e-7)

    def test_parts_that_are_not_defined_are_refused(self):
        small = ["-eps*u'' + 2*u - u(x - eps) = 1"], ENDS, 'history = ["u(x) = 0"]', SWEEP
        self.assert_refused(small, "abs(smooth(u)) <= C", "Taylor expansion")
        parting = ["-eps*u'' + sign(x - 0.5)*u' + u = 1"], ENDS, SWEEP
        self.assert_refused(parting, "abs(reduced(u)) <= C", "begins at x = 0.5")
