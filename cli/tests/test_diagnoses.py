"""Solvers with one known slip each: the failure names that slip, and no other."""

import sys

from support import Case

SOLVERS = """
from math import exp, log

def mesh(N, width, ends=(0, 1), uniform=False):
    x, n = [ends[0]], N // (4 * len(ends) - 4)
    for a, b in zip(ends, ends[1:]):
        tau = min((b - a) / 4, 1 if uniform else 2 * width * log(N))
        for p, q, k in (a, a + tau, n), (a + tau, b - tau, 2 * n), (b - tau, b, n):
            x += [p + (q - p) * j / k for j in range(1, k)] + [q]
    return x

def assemble(x, d, a, c, f, downwind=False):
    rows = [[0, 1, 0, 0]]
    for j in range(1, len(x) - 1):
        h, k = x[j] - x[j - 1], x[j + 1] - x[j]
        low = -2 * d / h / (h + k) - (0 if downwind else a / h)
        high = -2 * d / k / (h + k) + (a / k if downwind else 0)
        rows.append([low, c(j) - low - high, high, f(j)])
    return rows + [[0, 1, 0, 0]]

def eliminate(rows):
    for above, row in zip(rows, rows[1:]):
        row[1] -= row[0] / above[1] * above[2]
        row[3] -= row[0] / above[1] * above[3]
    U = [0]
    for row in rows[::-1]:
        U.append((row[3] - row[2] * U[-1]) / row[1])
    return U[:0:-1]

def flow(N, eps, slip):
    x = mesh(N, eps, uniform=slip == "uniform")
    factor = {"load": 30, "power": N}.get(slip, 1)
    f = lambda j: factor * exp(1 - x[j] if slip == "mirror" else x[j])
    rows = assemble(x, eps * (3 if slip == "diffusion" else 1), 1, lambda j: 1, f, slip == "down")
    rows[0][3] = 1
    if slip == "unlinked":
        rows[1][0] = 0
    if slip == "row":
        rows[N // 2][1] += N
    return x, eliminate(rows)

def robin(N, eps, slip):
    x = mesh(N, eps)
    rows = assemble(x, eps**2, 0, lambda j: 1, lambda j: exp(x[j]))
    half = 0 if slip == "one-sided" else x[1] / eps / 2
    rows[0] = [0, (1.4 if slip == "factor" else 1) + eps / x[1] + half, -eps / x[1], 3 + half]
    return x, eliminate(rows)

def sweeps(N, eps, slip):
    x = mesh(N, eps)
    rows, U = assemble(x, eps**2, 0, lambda j: 1, lambda j: 1), [0] * (N + 1)
    for _ in range(100):
        for j in range(1, N):
            U[j] = (1 - rows[j][0] * U[j - 1] - rows[j][2] * U[j + 1]) / rows[j][1]
    return x, U

def cubic(N, eps, slip):
    x, U, s = mesh(N, eps), [0] * (N + 1), 1.2 if slip == "factor" else 1
    for _ in range(2 if slip == "stopped" else 8):
        c, f = lambda j: 1 + 3 * s * U[j] ** 2, lambda j: 2 + x[j] + 2 * s * U[j] ** 3
        U = eliminate(assemble(x, eps**2, 0, c, f))
    return x, U

def source(N, eps, slip):
    x = mesh(N, eps, (0, 0.5, 1))
    f = lambda j: exp(x[j]) + (slip == "piece" and x[j] > 0.5) * exp(x[j]) / 2
    rows = assemble(x, eps**2, 0, lambda j: 1 + x[j], f)
    rows[N // 2][3] += (-1 if slip == "sign" else 1) * eps / (x[N // 2 + 1] - 0.5)
    return x, eliminate(rows)

def materials(N, eps, slip):
    x = mesh(N, 2 * eps, (0, 0.5, 1))
    left, right = (assemble(x, p * eps**2, 0, lambda j: 1, lambda j: 1) for p in (1, 4))
    return x, eliminate(left[: N // 2] + [[-1, 2, -1, 0]] + right[N // 2 + 1 :])

def delay(N, eps, slip):
    x, U = mesh(N, eps, (0, 1, 2)), [0] * (N + 1)
    for _ in range(12):
        f = lambda j: 1 - (U[j - N // 2] if j > N // 2 else x[j] - 1)
        U = eliminate(assemble(x, eps**2, 0, lambda j: 4, f))
    return x, U

def heat(N, M, eps, slip):
    x, t = mesh(N, eps), [n / M for n in range(M + 1)]
    U, rate = [[("start" in slip) * p * (1 - p) for p in x]], M * (2 if slip == "step" else 1)
    for now in t[1:]:
        f = lambda j: rate * U[-1][j] + (1 if slip == "frozen" else now**2) * x[j] * (1 - x[j])
        U.append(eliminate(assemble(x, eps**2, 0, lambda j: rate + 1 + x[j], f)))
    return (x, t[1:], U[1:]) if slip == "unseen start" else (x, t, U)

def quadratic(N, eps, slip):
    x = mesh(N, 1.5 * eps)
    x = [p for a, b in zip(x, x[1:]) for p in (a, (a + b) / 2)] + [1]
    return x, eliminate(assemble(x, eps**2, 0, lambda j: 1 + x[j], lambda j: -exp(x[j])))
"""

ZERO = ["u(0) = 0", "u(1) = 0"]
SECOND = '[expect]\nrate = "(ln(N)/N)^2"'
PROBLEMS = {
    "flow": ("-eps*u'' + u' + u = exp(x)", ["u(0) = 1", "u(1) = 0"], ""),
    "robin": ("-eps^2*u'' + u = exp(x)", ["u(0) - eps*u'(0) = 3", "u(1) = 0"], SECOND),
    "sweeps": ("-eps^2*u'' + u = 1", ZERO, ""),
    "cubic": ("-eps^2*u'' + u + u^3 = 2 + x", ZERO, ""),
    "source": ("-eps^2*u'' + (1 + x)*u = exp(x) + eps*dirac(x - 0.5)", ZERO, ""),
    "materials": ("-(eps^2*piecewise(x < 0.5, 1, 4)*u')' + u = 1", ZERO, ""),
    "delay": (
        "-eps^2*u'' + 4*u - u(x - 1) = 1",
        ["u(0) = 0", "u(2) = 0"],
        'history = ["u(x) = x"]',
    ),
    "heat": (
        "u_t - eps^2*u_xx + (1 + x)*u = t^2*x*(1 - x)",
        ["u(0, t) = 0", "u(1, t) = 0"],
        'initial = ["u(x, 0) = 0"]\n[time]\nend = 1',
    ),
    "quadratic": ("-eps^2*u'' + (1 + x)*u = exp(x)", ZERO, "[expect]\ndegree = 2"),
}
# A word of each kind of cause. A test allows only those that are in the cause that it expects.
KINDS = ["Equation", "condition", "upwinded", "iteration", "resolve", "row of", "initial", "power"]


class Diagnoses(Case):
    def cause(self, solver, slip, eps, expected, also=(), check="consistency"):
        equation, boundary, more = PROBLEMS[solver]
        study = self.study([equation], boundary, more, f"[sweep]\neps = [{eps}]")
        (self.folder / "mine.py").write_text(SOLVERS)
        steps, finest = ("N, M", "512") if solver == "heat" else ("N", "1024")
        flags = ["--function", f'mine.py:{solver}({steps}, eps, "{slip}")', "--only", check]
        flags += ["--interpreter", sys.executable, "--no-search", "--max-N", finest, "-j1"]
        summary = self.checks(study, *flags, code=1)[check]["summary"].replace("`", "")
        self.assertIn(expected, summary)
        for word in KINDS:
            if word not in expected and word not in also:
                self.assertNotIn(word, summary)

    def test_a_wrong_load_is_not_blamed_on_the_convection(self):
        expected = "Equation 1 is solved as if the right-hand side were multiplied by 30."
        self.cause("flow", "load", 1e-4, expected)

    def test_a_load_that_lacks_its_step(self):
        expected = "changes with N: check the power of the step"
        self.cause("flow", "power", 1e-4, expected, ["Equation"], "uniform-convergence")

    def test_no_factor_is_named_where_none_fits(self):
        self.cause("flow", "mirror", 0.5, "Equation 1 is not met")

    def test_a_wrong_term_that_shows_only_in_the_layer(self):
        expected = "Equation 1, in the layer at x = 1, is solved as if"
        self.cause("flow", "diffusion", 1e-5, expected, check="uniform-convergence")

    def test_downwinding(self):
        self.cause("flow", "down", 1e-5, "convection is upwinded", check="uniform-convergence")

    def test_a_boundary_value_that_never_reaches_the_next_row(self):
        self.cause("flow", "unlinked", 1e-4, "The condition on u at x = 0 is not met")

    def test_a_wrong_row(self):
        self.cause("flow", "row", 0.5, "Check the row of that node")

    def test_an_unresolved_layer(self):
        self.cause("flow", "uniform", 1e-6, "does not resolve", check="uniform-convergence")

    def test_a_wrong_robin_row(self):
        self.cause("robin", "factor", 0.5, "The condition on u at x = 0 is not met")

    def test_a_robin_row_of_first_order(self):
        expected = "The condition on u at x = 0 is met only to order 1.0"
        self.cause("robin", "one-sided", 0.5, expected, check="uniform-convergence")

    def test_a_fixed_number_of_sweeps(self):
        expected = "An iteration that stops too early"
        self.cause("sweeps", "", 0.02, expected, ["power"], "uniform-convergence")

    def test_a_wrong_nonlinear_factor(self):
        expected = "Equation 1 is solved as if the term u^3 were multiplied by 1.2."
        self.cause("cubic", "factor", 0.5, expected)

    def test_newton_stopped_early(self):
        self.cause("cubic", "stopped", 0.5, "the iteration is stopped early")

    def test_a_point_source_with_the_wrong_sign(self):
        self.cause("source", "sign", 0.2, "the point source had the wrong sign", ["condition"])

    def test_wrong_data_on_one_side(self):
        expected = "Equation 1 between x = 0.5 and 1 is solved as if the right-hand side were"
        self.cause("source", "piece", 0.2, expected + " multiplied by 1.5.")

    def test_a_continuous_slope_in_place_of_the_flux(self):
        expected = "The condition on the jump in the flux of u at x = 0.5 is not met"
        self.cause("materials", "", 0.2, expected)

    def test_a_shifted_term_with_the_wrong_sign(self):
        expected = "Equation 1 is solved as if the term in u(x - 1) had the wrong sign."
        self.cause("delay", "", 0.5, expected)

    def test_a_wrong_time_step(self):
        expected = "Equation 1 is solved as if the time derivative were multiplied by 2."
        self.cause("heat", "step", 0.5, expected)

    def test_a_forcing_frozen_in_time_is_no_factor(self):
        self.cause("heat", "frozen", 0.5, "Equation 1 is not met")

    def test_wrong_initial_data(self):
        self.cause("heat", "start", 0.5, "Check the initial data")
        self.cause("heat", "unseen start", 0.5, "Check the initial data")

    def test_a_solution_of_higher_degree(self):
        expected = "Equation 1 is solved as if the right-hand side had the wrong sign."
        self.cause("quadratic", "", 0.5, expected)

    def test_a_layer_that_the_equation_does_not_foretell(self):
        study = self.study(["u'' = k*u^3"], ["u(0) = 1", "u'(1) = 0"], "[sweep]\nk = [1e14]")
        check = "uniform-convergence"
        flags = ["--only", check, "--no-search", "--max-N", "1024"]
        summary = self.checks(study, *flags, code=1)[check]["summary"]
        self.assertIn("does not resolve", summary)
        self.assertNotIn("iteration", summary)
