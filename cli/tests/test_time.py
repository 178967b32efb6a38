"""Time-dependent problems. Twelve-digit values are from an independent spectral element code."""

import math

from support import EXAMPLES, Case

TRANSPORT = str(EXAMPLES / "gallery/transport.toml")
ZERO = ["u(0, t) = u(1, t) = 0"]
NO_FLUX = ["u_x(0, t) = u_x(1, t) = 0"]
FROM_ZERO = ("initial = ['u(x, 0) = 0']", "time.end = 1")
CORNER = ["u_t - eps*u_xx + (1 + x*t)*u = exp(x)"]
# Euler on a uniform mesh for u_t = u_xx + f, whose solution is t^2 x (1 - x) + t x.
HEAT = """
import sys
def solve(N, M):
    x, U = [j / N for j in range(N + 1)], [[0.0] * (N + 1)]
    for n in range(1, M + 1):
        t, gain, rest = n / M, [0.0], [0.0]
        for j in range(1, N):
            f = 2 * t * x[j] * (1 - x[j]) + x[j] + 2 * t * t
            pivot = M + N * N * (2 - gain[-1])
            gain.append(N * N / pivot)
            rest.append((M * U[-1][j] + f + N * N * rest[-1]) / pivot)
        u = [t]
        for j in reversed(range(N)):
            u.append(rest[j] + gain[j] * u[-1])
        U.append(u[::-1])
    return x, [n / M for n in range(M + 1)], U
def turned(N, M):
    x, t, U = solve(N, M)
    return x, t, list(zip(*U))
def last(N, M):
    x, t, U = solve(N, M)
    return x, U[-1]
def snapshots(N, M):
    x, t, U = solve(N, M)
    kept = [0, 1, M // 2 + 1, M]
    return x, [t[n] for n in kept], [U[n] for n in kept]
def spiked(N, M):
    x, t, U = solve(N, M)
    U[M // 2 + 3][N // 2] += 0.05
    return x, t, U
def started_wrong(N, M):
    x, t, U = solve(N, M)
    U[0] = [1e-3 * a * (1 - a) for a in x]
    return x, t, U
def wrong_for_a_while(N, M):
    x, t, U = solve(N, M)
    for n in range(1, M // 3):
        U[n] = [u + 1e-4 * a * (1 - a) for a, u in zip(x, U[n])]
    return x, t, U
def short(N, M):
    return [part[:-1] if k else part for k, part in enumerate(solve(N, M))]
if __name__ == "__main__":
    x, t, U = solve(int(sys.argv[1]), int(sys.argv[2]))
    for n, level in enumerate(U):
        print("\\n".join(f"{t[n]:.6f}, {a!r}, {u!r}" for a, u in zip(x, level)))
"""


class Reference(Case):
    def test_transport(self):
        for time, values in [(0.5, (0.046507819179, 0.018233343759)),
                             (1, (0.14053170372, 0.114764024261))]:
            expected = dict(zip(["0.5", "1 - eps"], values))
            flags = ["--set=eps=2^-20", f"--time={time}"]
            result = self.assert_values(TRANSPORT, expected, 1e-6 * 0.2, *flags)  # six digits
            self.assert_values(TRANSPORT, expected, float(result["error_estimate"]), *flags)

    def test_data_that_are_incompatible_at_the_corners(self):
        study = self.study(CORNER, ZERO, *FROM_ZERO, "sweep.eps = ['2^-20']")
        expected = {"2^-10": 0.340504160019, "0.5": 0.624003575812, "1 - 2^-10": 0.858776533994}
        self.assert_values(study, expected, 2e-9, "--time=0.5", "--digits=9")

    def test_a_closed_form_with_a_layer_of_width_1e_10(self):
        study = self.study(
            ["u_t - eps*u_xx + u_x = exp(-t)*(E - m + (1 - m)*(1 - x))"], ZERO,
            "initial = ['u(x, 0) = m + (1 - m)*x - E']", "time.end = 1", "sweep.eps = [1e-10]",
            "parameters = {m = 'exp(-1/eps)', E = 'exp((x - 1)/eps)'}")
        expected = {"0.5": 0.5 / math.e, "1 - eps": (1 - 1e-10 - 1 / math.e) / math.e}
        self.assert_values(study, expected, 1e-9, "--digits=9")

    def test_burgers_has_the_slope_of_basdevant_and_others(self):
        study = self.study(
            ["u_t + u*u_x = eps*u_xx"], ZERO, "initial = ['u(x, 0) = sin(pi*x)']",
            "time.end = '1.6037/pi'", "parameters.eps = '1/(100*pi)'")
        self.assert_values(study, {"1": -152.00516}, 1e-5, "--derivative=1", "--digits=9")

    def test_a_front_that_forms_inside_has_the_values_of_cole_and_hopf(self):
        viscosity = 0.01 / math.pi

        def cole_hopf(x):
            """At t = 1, by the trapezoidal rule, which converges geometrically here."""
            ys = [k / 500 for k in range(-1500, 1501)]
            heat = [math.exp(-(math.cos(math.pi * (x - y)) / math.pi + y * y / 2) / 2 / viscosity)
                    for y in ys]
            return sum(y * weight for y, weight in zip(ys, heat)) / sum(heat)

        for right in (1, 2):  # the front stands at 0, in the middle or at a third
            study = self.study(
                ["u_t + u*u_x = 0.01/pi*u_xx"], [f"u(-1, t) = u({right}, t) = 0"],
                "initial = ['u(x, 0) = -sin(pi*x)']", "time.end = 1")
            expected = {x: cole_hopf(x) for x in (-0.002, 0.01, 0.4)}
            self.assert_values(study, expected, 1e-6, "--digits=6")

    def test_a_blow_up_is_refused_at_its_time(self):
        study = self.study(["u_t - u_xx = u^2"], NO_FLUX, "time.end = 1",
                           "initial = ['u(x, 0) = 2']")
        refusal = self.run_program("reference", study, "--at=0.5", code=3)
        self.assertIn("near t = 0.5 the steps shrink to nothing", refusal.stderr)

    def test_a_delay(self):
        study = str(EXAMPLES / "gallery/delay-in-time.toml")
        expected = {"1e-5": math.exp(-3), "0.5": 0}
        self.assert_values(study, expected, 1e-8, "--set=eps=1e-10", "--digits=8")

    def test_a_travelling_kink_gets_an_honest_estimate_or_a_refusal(self):
        study = self.study(["u_t - 1e-10*u_xx + u_x = 1"], ZERO, *FROM_ZERO)
        points = [f"--at={k / 40}" for k in range(39)]
        result = self.json("reference", study, "--time=0.5", *points)
        for point in result["points"]:
            miss = abs(float(point["u"][0]) - min(float(point["x"]), 0.5))
            self.assertLessEqual(miss, float(result["error_estimate"]))
        refusal = self.run_program("reference", study, "--at=0.5", "--digits=6", code=3)
        self.assertIn("A kink travels", refusal.stderr)

    def test_a_short_pulse_is_not_stepped_over(self):
        study = self.study(["u_t - u_xx = exp(-((t - 0.3141)/1e-5)^2)*1e5"],
                           ["u_x(0, t) = u_x(1, t) = 0"], *FROM_ZERO)
        self.assert_values(study, {"0.5": math.sqrt(math.pi)}, 2e-6)


class Pulses(Case):
    """With no flux through the ends, diffusion spreads a source's integral evenly. By t = 3 the
    rest is exp(-2.3 pi^2) = 1e-10 of it."""

    X, T = "((x - 0.31)/0.002)", "((t - 0.69)/0.0004)"
    HEIGHT = "1/(0.002*0.0004)"

    def assert_within_estimate(self, study, expected, *flags):
        result = self.json("reference", study, *(f"--at={x}" for x in expected), *flags)
        estimate = float(result["error_estimate"])
        for point, value in zip(result["points"], expected.values()):
            self.assertAlmostEqual(float(point["u"][0]), value, delta=estimate)
        return estimate

    def heated(self, equation, *lines):
        return self.study([equation], NO_FLUX, "initial = ['u(x, 0) = 1']", "time.end = 3", *lines)

    def test_a_pulse_of_any_shape_adds_its_integral(self):
        for shape, integral in [
            ("exp(-X^2 - T^2)", math.pi),
            ("exp(-(X - 3*T)^2 - T^2)", math.pi),
            ("1/(1 + X^2 + T^2)^4", math.pi / 3),
            ("1/(cosh(X)*cosh(T))^2", 4),
            ("piecewise(abs(X) < 1, 1, 0)*(sign(T + 1) - sign(T - 1))", 8),
            ("exp(0*u - X^2 - T^2)", math.pi),
        ]:
            with self.subTest(shape):
                pulse = shape.replace("X", self.X).replace("T", self.T)
                study = self.heated(f"u_t - u_xx = {self.HEIGHT}*{pulse}")
                estimate = self.assert_within_estimate(study, {"0.8": 1 + integral})
                self.assertLess(estimate, 1e-4)  # six digits of a peak that stays below 100

    def test_a_pulse_in_a_history_or_in_a_nonlinear_term(self):
        pulse = f"exp(-{self.X}^2 - {self.T}^2)"
        past = f"history = ['u(x, t) = {self.HEIGHT}*{pulse.replace('t - ', 't + 4 - ')}']"
        study = self.heated("u_t - u_xx = u(x, t - 4)", past)
        self.assert_within_estimate(study, {"0.8": 1 + math.pi})
        # Without diffusion, 1/u gains the integral over t.
        study = self.heated(f"u_t - 1e-20*u_xx + {pulse}*u^2/0.0004 = 0")
        self.assert_within_estimate(study, {"0.31": 1 / (1 + math.sqrt(math.pi))})

    def test_a_shift_carries_a_narrow_bump(self):
        study = self.study(["u_t - 1e-20*u_xx = u(x - 0.37, t)"], NO_FLUX, "time.end = 1",
                           "initial = ['u(x, 0) = exp(-((x - 0.21)/1e-4)^2)']",
                           "history = ['u(x, t) = 0']")
        self.assert_within_estimate(study, {"0.58": 1, "0.95": 0.5})

    def test_what_cannot_be_resolved_is_refused(self):
        for forcing, cause in [
            ("exp(-((x - t/3)/1e-6)^2)", "a narrow pulse that moves"),
            ("sign(x - t/3) - sign(x - t/3 - 1e-6)", "a narrow pulse that moves"),
            ("1e15*exp(-((t - 0.3)/1e-15)^2)", "near t = 0.3 the data"),
            ("1/((x - 0.3)^2 + (t - 0.7)^2)", "near x = 0.3, t = 0.7 the data have a pole"),
        ]:
            study = self.heated(f"u_t - u_xx = {forcing}")
            self.assertIn(cause, self.run_program("reference", study, "--at=0", code=3).stderr)


class JumpsAtTheEnds(Case):
    def test_square_waves(self):
        # Each half is a parabola. sin(2*pi*x) is not rounded to zero at 1/2 or at 1.
        for forcing, value in [("sign(sin(2*pi*x))", 1 / 32), ("1/sign(x - x^2)", 3 / 32)]:
            study = self.study([f"-sign(sin(pi*x))*u'' = {forcing}"], ["u(0) = u(1) = 0"])
            for digits in (6, 20):
                self.assert_values(study, {"0.25": value}, 1e-15, f"--digits={digits}")

    def test_they_change_neither_the_reference_nor_the_built_in_solver(self):
        study = self.study(
            ["sign(t)*u_t - sign(1 - t)*sign(x*t)*u_xx = sign(sin(pi*t))"],
            ["u(0, t) = sign(t) + t", "u(1, t) = piecewise(t < 1, 1 + t, 0)"],
            "initial = ['u(x, 0) = sign(sin(pi*x))']", "time.end = 1", "method.mesh = 'uniform'")
        self.assert_values(study, {"0": 2, "0.4": 2, "1": 2}, 1e-6)  # u = 1 + t, to six digits
        errors = self.json("table", study, "--error=nodal", "-N", "8,16")["uniform"]["values"]
        self.assertLess(max(errors), 1e-12)  # the scheme is exact for it


class Orders(Case):
    def test_a_small_loss_of_order_that_lasts_fails(self):
        study = self.copy(TRANSPORT, "s.toml", ("1/M", "1/M^1.3"))
        self.checks(study, "--only=time-order", code=1)

    def test_euler_claimed_to_be_of_second_order_fails(self):
        study = self.copy(TRANSPORT, "s.toml", ("1/M", "1/M^2"))
        checks = self.checks(study, code=1)
        self.assertEqual([name for name, c in checks.items() if c["verdict"] == "fail"],
                         ["time-order"])
        self.assertAlmostEqual(checks["time-order"]["measured"]["order"], 1, delta=0.15)

    def test_upwinding_claimed_to_be_of_second_order_fails(self):
        study = self.copy(TRANSPORT, "s.toml", ("ln(N)/N", "(ln(N)/N)^2"))
        checks = self.checks(study, "--only=space-order,time-order", code=1)
        self.assertEqual(checks["space-order"]["verdict"], "fail")
        self.assertEqual(checks["time-order"]["verdict"], "pass")

    def test_both_second_order_steppers_have_that_order(self):
        study = self.copy(TRANSPORT, "s.toml", ('1/M"', '1/M^2"\n[method]\n'
                                                'stepper = ["crank-nicolson", "richardson"]'))
        for check in self.json("verify", study, "--only=time-order")["checks"]:
            self.assertAlmostEqual(check["measured"]["order"], 2, delta=0.2)

    def test_an_initial_layer_is_not_taken_for_an_error_in_time(self):
        for stepper, code in [("crank-nicolson", 0), ("euler", 1)]:
            study = self.study(
                ["u_t - eps*u_xx + u_x + u = 0"], ZERO, *FROM_ZERO, "sweep.eps = [1e-1, 1e-5]",
                "manufactured.u = 'exp(-t)*(1 + exp((x - 1)/eps)) + x*sin(3*t)'",
                f"method.stepper = '{stepper}'", "expect.rate = 'ln(N)/N + 1/M^2'")
            check = self.checks(study, "--only=time-order", code=code)["time-order"]
            self.assertAlmostEqual(check["measured"]["order"], 2 - code, delta=0.15)

    def test_crank_nicolson_breaks_the_maximum_principle(self):
        method = '1/M"\nmonotone = true\n[method]\nstepper = "crank-nicolson"'
        study = self.copy(TRANSPORT, "s.toml", ('1/M"', method))
        checks = self.checks(study, "--only=discrete-maximum-principle,discrete-stability", code=1)
        for check in checks.values():
            self.assertEqual(check["verdict"], "fail")
            self.run_program(*check["counterexample"]["replay"].split()[1:], code=1)

    def test_a_corner_is_reported_and_is_not_held_against_the_space_order(self):
        study = self.study(CORNER, ZERO, *FROM_ZERO, "sweep.eps = [1e-2, 1e-6]",
                           "expect.rate = '(ln(N)/N)^2 + 1/M'")
        result = self.json("verify", study, "--only=space-order")
        self.assertIn("order in time to 1", result["hypotheses"]["compatibility"]["detail"])

    def test_claims_in_t_and_M(self):
        claims = {
            "abs(u_t) <= C": "pass",
            "abs(u_x) <= C*(1 + exp(-(1 - x)/eps)/eps)": "pass",
            "abs(u) <= C*t^3": "pass",
            "abs(error(u)) <= C*(ln(N)/N + 1/M)": "pass",
            "abs(u_x) <= C": "fail",
            "abs(u) <= C*t^4": "fail",
            "abs(error(u)) <= C*(ln(N)/N + 1/M^2)": "fail",
            "abs(error(u)) <= C*(1/N^2 + 1/M)": "fail",
        }
        tables = "".join(f'\n[[claim]]\nbound = "{bound}"' for bound in claims)
        study = self.copy(TRANSPORT, "s.toml", ('1/M"', '1/M"' + tables))
        only = ",".join(f"claim-{k + 1}" for k in range(len(claims)))
        checks = self.checks(study, "--only", only, code=1)
        self.assertEqual(dict(zip(claims, (c["verdict"] for c in checks.values()))), claims)


class OwnSolver(Case):
    def setUp(self):
        super().setUp()
        (self.folder / "heat.py").write_text(HEAT)
        self.study(["u_t - u_xx = 0"], ZERO, *FROM_ZERO, "sweep.N = [16, 32, 64]",
                   "manufactured.u = 't^2*x*(1 - x) + t*x'", "method.mesh = 'uniform'",
                   "expect.rate = '1/N^2 + 1/M'")

    def errors(self, *flags, kind="nodal"):
        return self.json("table", "s.toml", "--error", kind, *flags)["rows"][0]["values"]

    def test_every_form_gives_the_table_of_the_built_in_solver(self):
        for kind in ("nodal", "two-mesh"):
            for flags in (["--function", "heat.py:solve(N, M)"],
                          ["--function", "heat.py:turned(N, M)"],
                          ["--solver", "python3 heat.py {N} {M}"]):
                for theirs, ours in zip(self.errors(*flags, kind=kind), self.errors(kind=kind)):
                    self.assertAlmostEqual(theirs / ours, 1, delta=1e-8)  # rounding

    def test_the_verdict_says_when_it_covers_the_last_time_alone(self):
        checks = self.checks("s.toml", "--function", "heat.py:last(N, M)", code=0)
        self.assertIn("the last time alone", checks["uniform-convergence"]["covers"])

    def test_a_gap_between_snapshots_is_not_taken_for_an_error(self):
        # The differences grow with t, so the last level has the largest.
        flags = ["--function", "heat.py:snapshots(N, M)"]
        for some, whole in zip(self.errors(*flags, kind="two-mesh"), self.errors(kind="two-mesh")):
            self.assertAlmostEqual(some / whole, 1, delta=1e-8)  # rounding
        self.checks("s.toml", *flags, code=0)

    def test_a_fault_at_one_level_is_seen(self):
        self.assertGreater(min(self.errors("--function", "heat.py:spiked(N, M)")), 0.04)
        self.checks("s.toml", "--only=uniform-convergence", "--function", "heat.py:spiked(N, M)",
                    code=1)

    def test_an_offset_that_is_gone_by_the_end_is_found(self):
        for name, words in [("started_wrong", "the initial data"), ("wrong_for_a_while", "0.125")]:
            flags = ["--only=consistency", "--function", f"heat.py:{name}(N, M)"]
            self.assertIn(words, self.checks("s.toml", *flags, code=1)["consistency"]["summary"])

    def test_a_step_too_few_is_a_failure(self):
        result = self.run_program("table", "s.toml", "--function", "heat.py:short(N, M)", code=1)
        self.assertIn("a step too few", result.stderr)

    def test_a_hidden_order_is_not_vouched_for_without_M(self):
        self.copy(self.folder / "s.toml", "s.toml", ("1/N^2 + 1/M", "1/N + 1/M^2"))
        checks = self.checks("s.toml", "--function", "heat.py:solve(N, N)", code=3)
        self.assertEqual(checks["time-order"]["verdict"], "inconclusive")

    def test_a_baseline_knows_its_time_steps(self):
        self.run_program("baseline", "record", "s.toml", "--file", "b.json")
        self.run_program("baseline", "check", "s.toml", "--file", "b.json")
        result = self.run_program("baseline", "check", "s.toml", "--file=b.json", "-M2*N", code=1)
        self.assertIn("the study has changed", result.stdout)

    def test_problem_files_are_refused_unless_the_solver_reads_them_whole(self):
        result = self.run_program("table", "s.toml", "--solver", "cat {problem}", code=2)
        self.assertIn("{full_problem}", result.stderr)


class Input(Case):
    def test_mistakes_are_named(self):
        heat = ["u_t - u_xx = 1"]
        for equations, lines, words in [
            (heat, [], "add initial"),
            (heat, FROM_ZERO[:1], "the time has no end"),
            (["u_t + u_xx = 1"], FROM_ZERO, "time runs backward"),
            (["u_xx = 1"], FROM_ZERO, "no time derivative"),
            (["u*u_t = u_xx"], FROM_ZERO, "not a plain term"),
            (["u_t - u_xx = u(x, t - 1)"], FROM_ZERO, "has no history"),
            (heat, [*FROM_ZERO, "parameters.M = 3"], "reserved"),
            (heat, [*FROM_ZERO, "sweep = {N = [8, 16], M = [1, 2, 3]}"], "one M for each N"),
            (heat, [*FROM_ZERO, "sweep = {N = [65536], M = 'N'}"], "N*M at most"),
            (heat, ["initial = ['u(x, 1) = 0']", "time.end = 1"], "u(x, 0) = 0"),
        ]:
            result = self.run_program("table", self.study(equations, ZERO, *lines), code=2)
            self.assertIn(words, result.stderr)

    def test_an_explicit_scheme_is_never_given_fewer_steps_than_its_study_gives(self):
        study = self.study(
            ["u_t - 0.05*u_xx + u = t^3"], ZERO, *FROM_ZERO,
            "sweep = { N = [16, 32, 64, 128], M = 'N^2/8' }", "expect.rate = 'N^-2 + 1/M'",
            "method.mesh = 'uniform'", "method.stencil = "
            "'(u[i, n] - u[i, n-1])/dt - 0.05*D2(u[i, n-1]) + u[i, n-1] = t[n-1]^3'")
        self.checks(study, "--only=time-order", code=0)

    def test_a_steady_study_keeps_its_own_t_and_M(self):
        study = self.study(["u'' = t*M"], ["u(0) = u(1) = 0"], "parameters = {t = 2, M = 4}")
        self.assert_values(study, {"0.5": -1}, 1e-15)
