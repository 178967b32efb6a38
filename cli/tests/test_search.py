"""The flags that narrow the search, and what a verdict says of its own range."""
import signal
import subprocess
import sys
import time

from support import PROGRAM, Case

OUTFLOW = (["eps*u'' + u' - u = -exp(x)"], ["u(0) = 0", "u(1) = 1"])
SWEEP = "sweep.eps = [1e-2, 1e-6]"
MAIN = "uniform-convergence"
# Upwinding on a Shishkin mesh, in plain Python.
UPWIND = """import math, pathlib, time
def solve(N, eps):
    width = eps
    BODY
    tau, n = min(0.5, 2 * width * math.log(N)), N // 2
    x = [tau * j / n for j in range(n)] + [tau + (1 - tau) * j / n for j in range(n + 1)]
    gain, U = [0.0] * N, [0.0] * N + [1.0]
    for j in range(1, N):
        mean = (x[j + 1] - x[j - 1]) / 2
        lower, upper = eps / mean / (x[j] - x[j - 1]), (eps / mean + 1) / (x[j + 1] - x[j])
        pivot = lower * (1 - gain[j - 1]) + upper + 1
        gain[j], U[j] = upper / pivot, (math.exp(x[j]) + lower * U[j - 1]) / pivot
    for j in range(N - 1, 0, -1):
        U[j] += gain[j] * U[j + 1]
    return x, U
"""
MIRRORED = """sums = [0.0]
    for j in range(N, 1, -1):
        sums.append(sums[-1] + (x[j] - x[j - 1]))
    return sums + [1.0], U[::-1]"""


class Search(Case):
    def solver(self, body):
        (self.folder / "own.py").write_text(UPWIND.replace("BODY", body))
        return ["--function", "own.py:solve(N, eps)", "--interpreter", sys.executable]

    def main(self, study, *flags, code):
        return self.checks(study, "--only", MAIN, *flags, code=code)[MAIN]

    def test_no_solve_is_finer_than_max_N(self):
        capped = self.solver("assert N <= 256")
        for rate, code in (("ln(N)/N", 0), ("1/N", 1)):
            study = self.study(*OUTFLOW, SWEEP, f"expect.rate = '{rate}'")
            check = self.main(study, *capped, "--max-N", "256", code=code)
            self.assertIn("max_N of 256", check["covers"])

    def test_a_failure_beyond_the_sweep_says_how_to_keep_to_it(self):
        study = self.study(*OUTFLOW, SWEEP, "expect.rate = 'ln(N)/N'")
        clamped = self.solver("width = eps if eps >= 1e-7 else 1")
        summary = self.main(study, *clamped, code=1)["summary"]
        self.assertIn("sweep itself are fine: --no-search", summary)
        self.assertNotIn("uniformly", self.main(study, *clamped, "--no-search", code=0)["claim"])
        self.main(study, *clamped, "--where", "eps >= 1e-7", code=0)

    def test_a_range_that_the_solver_refuses_is_a_warning(self):
        words = ["verify", self.study(*OUTFLOW, SWEEP), "--only", MAIN]
        warnings = self.json(*words, *self.solver("assert eps > 1e-10"))["warnings"]
        self.assertTrue(any("refused a range" in text for text in warnings), warnings)

    def test_without_a_rate_the_headline_gives_the_order(self):
        check = self.main(self.study(*OUTFLOW, SWEEP), *self.solver("pass"), code=0)
        # The order of ln(N)/N from 1024 to 2048 is 0.86.
        self.assertRegex(check["claim"], r"with order 0\.8\d")
        self.assertIn("the data support the rate ln(N)/N", check["summary"])

    def test_the_drift_of_nodes_that_are_sums_is_no_error(self):
        # The mirror image, whose layer is at x = 1, where each sum is rounded to 1e-16.
        solver = self.solver("pass")
        summed = (self.folder / "own.py").read_text().replace("return x, U", MIRRORED)
        (self.folder / "own.py").write_text(summed)
        mirror = ["eps*u'' - u' - u = -exp(1 - x)"], ["u(0) = 1", "u(1) = 0"]
        for rate, code in (("ln(N)/N", 0), ("1/N", 1)):
            self.main(self.study(*mirror, SWEEP, f"expect.rate = '{rate}'"), *solver, code=code)

    def test_a_singular_problem_is_named(self):
        # sin(pi x) solves the homogeneous problem at eps = 3/pi^2 = 0.304.
        study = self.study(["eps*u'' + 3*u = 1"], ["u(0) = 0", "u(1) = 0"], "sweep.eps = [1, 0.5]")
        flags = ["--where", "eps >= 0.2"]
        summary = self.main(study, *flags, code=3)["summary"]
        self.assertIn("no unique solution at eps = 0.304", summary)

    def test_a_ray_that_leaves_the_region_has_no_limit(self):
        # The greatest slope is (mu + sqrt(mu^2 + 4 eps))/(2 eps), so C is 1 + sqrt(2).
        for power, code in ((0.5, 0), (0.45, 1)):
            study = self.study(
                ["-eps*u'' + mu*u' + u = 1"],
                ["u(0) = 0", "u(1) = 0"],
                "sweep = { eps = [1e-4, 1e-8], mu = [1e-2, 1e-5], where = 'mu^2 <= 4*eps' }",
                f"[[claim]]\nbound = \"abs(u') <= C/eps^{power}\"",
            )
            self.checks(study, "--only", "claim-1", code=code)

    def test_an_interrupt_prints_what_is_known(self):
        stuck = self.solver("N > 512 and (pathlib.Path('far').touch(), time.sleep(600))")
        harness = subprocess.Popen(
            [PROGRAM, "verify", self.study(*OUTFLOW, SWEEP), *stuck],
            cwd=self.folder,
            stderr=subprocess.PIPE,
            text=True,
        )
        while not (self.folder / "far").exists() and harness.poll() is None:
            time.sleep(0.02)
        harness.send_signal(signal.SIGINT)
        self.assertRegex(harness.communicate()[1], r"(?s)Known so far:.*N = 512")
        self.assertEqual(harness.returncode, -signal.SIGINT)
