"""Functions and scripts in Python. test_octave.py repeats the common tests in MATLAB's language."""
import json
import os
import shlex
import signal
import subprocess
import sys
import time

from support import PROGRAM, Case

STUDY = """equations = ["eps*u'' = 2*eps"]
boundary = ["u(0) = 0", "u(1) = 1"]
sweep = { eps = [0.5, 0.25], N = [4, 8, 16] }
"""
HANDED = """equations = ["-eps*u'' - a*u' + b*u = f"]
boundary = ["u(0) = 1", "u(1) = -1"]
parameters = { a = "1 + x", b = "1e-7*(1 + x)", f = "exp(x)" }
sweep = { eps = [1e-2, 1e-6], N = [32, 64, 128, 256, 512] }
"""
SCRIPT = ("--inputs", "n=N, e=eps", "--outputs", "x, u")


class Common:
    """The solution is x^2. Each solver adds eps/N at the nodes, to show what it was passed."""

    def put(self, name, text):
        (self.folder / "s.toml").write_text(STUDY)
        (self.folder / name).write_text(text)

    def errors(self, *flags):
        table = self.json("table", "s.toml", "--error", "nodal", *flags, *self.interpreter)
        return [[round(value, 9) for value in row["values"]] for row in table["rows"]]

    def assert_is_passed_its_arguments(self, *flags):
        expected = [[eps / N for N in (4, 8, 16)] for eps in (0.5, 0.25)]
        self.assertEqual(self.errors(*flags), expected)

    def refusal(self, *flags, code=3):
        return self.run_program("table", "s.toml", *flags, *self.interpreter, code=code).stderr

    def test_a_function_takes_formulas_and_may_print_and_plot(self):
        self.put(self.file, self.function)
        self.assert_is_passed_its_arguments("--function", self.call)
        self.assertEqual({path.name for path in self.folder.iterdir()}, {"s.toml", self.file})

    def test_a_script_has_its_first_assignments_replaced(self):
        self.put(self.file, self.script)
        flags = ("--script", self.file, "--outputs", "x, u", "--inputs")
        self.assert_is_passed_its_arguments(*flags, "n=N, epsilon=eps")
        self.assertEqual((self.folder / self.file).read_text(), self.script)
        message = self.refusal(*flags, "m=N, n=eps", code=self.missing)
        self.assertIn("no assignment to m", message)

    def command_for(self, text):
        self.put(self.file, text)
        (self.folder / "a.toml").unlink(missing_ok=True)
        done = self.run_program("init", "a.toml", "--for", self.file, *self.interpreter)
        return shlex.split(done.stdout)[3:-2], done.stderr

    def test_init_prints_a_command_that_runs(self):
        for text in (self.function, self.script, *self.unnamed):
            with self.subTest(text):
                self.assert_is_passed_its_arguments(*self.command_for(text)[0])

    def test_init_says_what_is_left_to_fill_in(self):
        flags, notes = self.command_for("n = 8\nPe = 10\nanswer = 1\n")
        self.assertEqual(flags[2:], ["--inputs", "n=N, Pe=1/eps", "--outputs", "?, ?"])
        self.assertIn("No run showed a mesh", notes)

    def test_inputs_are_replaced_in_loops_which_make_one_pass(self):
        for text in self.loops:
            with self.subTest(text):
                self.put(self.file, text)
                self.assert_is_passed_its_arguments("--script", self.file, *SCRIPT)

    def test_a_script_ends_at_the_line_that_is_named(self):
        self.put(self.file, self.overwriting)
        self.assert_is_passed_its_arguments("--script", self.file, *SCRIPT, "--until", "3")
        self.assertEqual(self.errors("--script", self.file, *SCRIPT)[0], [1, 1, 1])

    def test_results_are_found_wherever_they_are_kept(self):
        for text, flag, call, *outputs in self.kept:
            with self.subTest(text):
                self.put(self.file, text)
                self.assert_is_passed_its_arguments(
                    flag, f"{self.file}:{call}", *(f"--outputs={o}" for o in outputs))

    def test_a_solver_that_is_handed_the_functions_meets_other_problems(self):
        (self.folder / "f.toml").write_text(HANDED)
        flags = ("f.toml", "--function", f"{self.file}:mine(N, eps, a, b, f)", *self.interpreter,
                 "--only=discrete-maximum-principle,discrete-stability,manufactured-solution",
                 "--cases=12")
        self.put(self.file, self.general)
        verdicts = [check["verdict"] for check in self.checks(*flags, code=0).values()]
        self.assertEqual(verdicts, ["pass"] * 3)
        # The study's b is tiny, so only another problem shows its sign.
        self.put(self.file, self.general.replace("+ b(", "- 30*b("))
        verdicts = [check["verdict"] for check in self.checks(*flags, code=1).values()]
        self.assertEqual(verdicts, ["fail"] * 3)

    def test_an_exception_shows_the_users_file_and_line(self):
        self.put(self.file, self.script.replace("x = ", "undefined_name; x = ", 1))
        line = self.script[: self.script.index("x = ")].count("\n") + 1
        flags = ("--script", self.file, "--inputs", "n=N, epsilon=eps", "--outputs", "x, u")
        message = self.refusal(*flags)
        self.assertIn("undefined_name", message)
        self.assertIn(f'{self.folder / self.file}", line {line}', message)

    def test_variables_do_not_carry_one_call_into_the_next(self):
        self.put(self.file, self.remembering)
        self.assert_is_passed_its_arguments("--function", self.call, "-j1")


class Python(Common, Case):
    interpreter = ("--interpreter", sys.executable)
    file, call, missing = "mine.py", "mine.py:solve(N, Pe=1/eps)", 3
    function = """import matplotlib.pyplot as plt
def solve(N, Pe):
    x = [j / N for j in range(N + 1)]
    print("0 1 2")
    figure, (top, middle, bottom) = plt.subplots(3)
    top.plot(x); plt.savefig("picture.png"); plt.show()
    return x, [t * t + 1 / (Pe * N) for t in x], "extra"
if __name__ == "__main__":
    raise SystemExit("this is no script")
"""
    script = """def unused():
    n = 1
n, other = 100, 2
epsilon: float = 1e-3
if __name__ == "__main__":
    x = [j / n for j in range(n + 1)]
    u = [t**other + epsilon / n for t in x]
    epsilon = 0
    exit()
"""
    remembering = """first = []
def solve(N, Pe):
    first.append(Pe)
    x = [j / N for j in range(N + 1)]
    return x, [t * t + 1 / (first[0] * N) for t in x]
"""

    solve = "x = [j / n for j in range(n + 1)]; u = [s * s + e / n for s in x]"
    loops = [
        f"E = []\nfor e in (0.1, 0.2):\n for k in range(3):\n  n = 2**k; {solve}; E += [e]\nE[5]",
        f"n, e = 2, 1\nwhile n < 99:\n {solve}\n n *= 2",
        f"for k, n in enumerate([2, 4]):\n e = 1; {solve}; w = u; u = 0\nu = w",
        f"n = 3\ne = 3\nw = 0\n{solve}\nfor n in range(4): w += n\nassert w == 6",
        f"n = e = w = 3\n{solve}\nassert w == 3",
        f"def main():\n n = int(input() or 4); e = 1; input(); {solve}\nmain()",
    ]
    overwriting = f"n = 4\ne = 1\n{solve}\nu = [0 for s in x]\n"
    kept = [
        (f"def f(n, e): {solve}; return max(u)", "--function", "f(N, eps)", "x, u"),
        (f"def f(n, e): {solve}; return u, u[::-1]", "--function", "f(N, eps)", "x, u"),
        (f"def f(n, e): {solve}; return dict(g=x, w=u)", "--function", "f(N, eps)", "g, w"),
        (f"def f(n, e): {solve}; return x[::2] + x[1::2], u[::2] + u[1::2]", "--function",
         "f(N, eps)"),
        (f"def f(o, g):\n n, e = o['n'], g(1, 2); {solve}; return x, u", "--function",
         "f({'n': N}, lambda N, y: eps * N)"),
        (f"class A:\n def f(z, n, e): {solve}; z.x, z.u = x, u", "--function", "A().f(N, eps)"),
        (f"class A:\n def f(z, n, e): {solve}; z.g, z.w = x, u", "--code",
         "m = A(); m.f(N, eps)", "m.g, m.w"),
    ]
    unnamed = [
        f"def go(small, points):\n n, e = points - 1, small; {solve}; return u, 1, x",
        f"def f(n, e): {solve}; return x, u\n"
        "def g(n): x = [j / n for j in range(n + 1)]; return x, [s * s for s in x]",
        f"class A:\n def __init__(z, nu): z.e = nu\n def mesh(z, h): z.n = round(1 / h)\n"
        f" def run(z): n, e = z.n, z.e; {solve}; z.g, z.w = x, u",
    ]
    general = """from math import log
def mine(N, eps, a, b, f):
    tau = min(0.5, 2 * eps * log(N))
    x = [min(s, 1) * tau + max(s - 1, 0) * (1 - tau) for s in (2 * j / N for j in range(N + 1))]
    p, q = [0], [1]
    for left, s, right in zip(x, x[1:], x[2:]):
        lo = 2 * eps / (s - left) / (right - left)
        up = (2 * eps / (right - left) + a(s)) / (right - s)
        d = lo * (1 - p[-1]) + up + b(s)
        p, q = p + [up / d], q + [(f(s) + lo * q[-1]) / d]
    u = [-1]
    for j in range(N - 1, -1, -1):
        u.append(p[j] * u[-1] + q[j])
    return x, u[::-1]
"""

    def test_a_notebook_runs_without_its_magics(self):
        cells = ["%matplotlib inline\nfrom matplotlib.pyplot import *\n!ls\nn = 4\ne = 1",
                 f"%%time\n{self.solve}\nfill_between(x, u)[0].a += 1; display(u)", "\n1/0"]
        self.put("a.ipynb", json.dumps(
            {"metadata": {}, "cells": [{"cell_type": "code", "source": [c]} for c in cells]}))
        self.assert_is_passed_its_arguments("--script", "a.ipynb", *SCRIPT, "--until", "2")
        self.assertIn('cell 3", line 2', self.refusal("--script", "a.ipynb", *SCRIPT))

    def test_a_module_of_a_package_finds_its_neighbours(self):
        (self.folder / "top/pkg").mkdir(parents=True)
        self.put("top/pkg/tools.py", f"def f(n, e): {self.solve}; return x, u")
        for line in ("from .tools import f", "from pkg.tools import f"):
            self.put("top/pkg/mine.py", line)
            self.assert_is_passed_its_arguments("--function", "top/pkg/mine.py:f(N, eps)")

    def test_the_processes_of_a_pool_get_the_inputs(self):
        for method in ("fork", "spawn"):
            self.put("mine.py", f"import multiprocessing as m\nn = 4\ne = 1\n"
                     f"def f(): {self.solve}; return x, u\nif __name__ == '__main__':\n"
                     f" with m.get_context('{method}').Pool(1) as p: x, u = p.apply(f)")
            self.assert_is_passed_its_arguments("--script", "mine.py", *SCRIPT)

    def test_a_thread_that_the_file_has_started_still_serves(self):
        self.put("mine.py", "from concurrent.futures import ThreadPoolExecutor\n"
                 "pool = ThreadPoolExecutor(1); pool.submit(int).result(); seen = []\n"
                 f"def g(n, e): seen.append(e); e = seen[0]; {self.solve}; return x, u\n"
                 "def f(n, e): return pool.submit(g, n, e).result()")
        self.assert_is_passed_its_arguments("--function", "mine.py:f(N, eps)", "--timeout=20")

    def test_a_process_serves_until_a_call_leaves_something_behind(self):
        for before, change, processes in [
            ("", "pass", 2),  # one of them audits
            ("class A: a = 0", "A.a += 1", 6),
            ("def g(a={}): return a", "g()[n] = 1", 6),
            ("import functools\n@functools.cache\ndef g(n): pass", "g(n)", 6),
            ("import random", "random.random()", 6),
            ("", "os.environ['A'] = 'a'", 6),
        ]:
            self.put("pids", "")
            self.put("mine.py", f"import os\n{before}\ndef f(n, e):\n {change}; {self.solve}\n"
                     " print(os.getpid(), file=open('pids', 'a')); return x, u")
            self.assert_is_passed_its_arguments("--function", "mine.py:f(N, eps)", "-j1")
            count = len(set((self.folder / "pids").read_text().split()))
            self.assertTrue(count >= 6 if processes == 6 else count == 2, (change, count))

    def test_levels_without_times_are_equal_steps(self):
        self.put("mine.py", "def f(n, m, less):\n x = [j / n for j in range(n + 1)]\n"
                 " return x, [[s + 2 * s * k / m for s in x] for k in range(less, m + 1)]")
        study = self.study(["u_t = u_xx + x"], ["u(0, t) = 0", "u(1, t) = 1 + t"],
                           'initial = ["u(x, 0) = x"]', "time.end = 2", "sweep.N = [8]",
                           "sweep.M = [4]")
        words = ("table", study, "--error=nodal", *self.interpreter, "--function")
        self.assertLess(self.json(*words, "mine.py:f(N, M, 0)")["rows"][0]["values"][0], 1e-6)
        self.assertIn("4 levels", self.run_program(*words, "mine.py:f(N, M, 1)", code=2).stderr)

    def test_swapped_results_are_said_to_be(self):
        self.solver("return [3 * v for v in u], x")
        for flags in ((), ("--outputs", "x, U")):
            self.assertIn("look swapped", self.refusal("--function", self.call, *flags, code=2))

    def solver(self, body):
        head = "import os, time\ndef solve(N, Pe):\n    x = [j / N for j in range(N + 1)]\n"
        self.put("mine.py", f"{head}    u = [t * t + 1 / (Pe * N) for t in x]\n    {body}\n")

    def test_results_may_have_any_usual_shape(self):
        for body, flags in [
            ("return x, [[v] for v in u]", ()),
            ("return x[::-1], u[::-1]", ()),
            ("return x, u[1:-1]", ()),
            ("return [-x[1], *x, 1 + x[1]], [9, *u, 9]", ()),
            ("return u, None, x", ("--outputs", "U, _, x")),
        ]:
            with self.subTest(body):
                self.solver(body)
                self.assert_is_passed_its_arguments("--function", self.call, *flags)
        self.solver("return x, u[1:]")
        self.assertIn("1 by 5, then 1 by 4", self.refusal("--function", self.call, code=2))

    def test_state_in_a_file_of_the_interpreters_is_noticed(self):
        count = "f = open(f'{os.getppid()}.n', 'ab', 0); f.write(b'.')"
        self.solver(count + "; return x, [v + f.tell() for v in u]")
        self.assertIn("keeps state", self.refusal("--function", self.call, "-j1", code=2))

    def test_a_cache_is_noticed_whatever_its_key(self):
        """Each keeps a value in a file, which the worker cannot clear."""
        for key, value, words in [
            ("N", "Pe", "table"),
            ("Pe", "N", "table"),
            ("0", "max(Pe, 1e4)", "verify"),  # harmless in the sweep
        ]:
            with self.subTest(key):
                self.solver(
                    f"f = open(f'{{os.getppid()}}-{{{key}}}', 'a+'); print({value}, file=f);"
                    "f.seek(0); kept = float(f.readline()); return x, [v + 1 / kept for v in u]"
                )
                flags = ("--function", self.call, *self.interpreter)
                refusal = self.run_program(words, "s.toml", *flags, code=2)
                self.assertIn("keeps state", refusal.stderr)

    def test_an_error_at_a_larger_N_than_the_studys_is_mentioned(self):
        self.solver("return x, [t * t + t * (1 - t) / N for t in x] if N < 1024 else memory")
        check = self.checks("s.toml", "-N", "64,128,256,512", "--only=uniform-convergence",
                            "--function", self.call, *self.interpreter, code=0)
        self.assertRegex(check["uniform-convergence"]["covers"], "no result .*1024.*memory")

    def test_a_crash_costs_one_point_and_a_hang_is_stopped(self):
        self.solver("return os.kill(os.getppid(), 9) or os.abort() if Pe == 1 else (x, u)")
        words = ("verify", "s.toml", "--only", "finite-values", "--function", self.call)
        self.run_program(*words, *self.interpreter)
        self.solver("time.sleep(100)")
        self.assertIn("timed out", self.refusal("--function", self.call, "--timeout", "1"))

    def test_ctrl_c_leaves_nothing_behind(self):
        announce = "open('new', 'w').write(str(os.getpid())); os.rename('new', 'pid')"
        self.solver(announce + "; time.sleep(100)")
        (self.folder / "tmp").mkdir()
        harness = subprocess.Popen(
            [PROGRAM, "table", "s.toml", "-j1", "--function", self.call, *self.interpreter],
            cwd=self.folder,
            env={**os.environ, "TMPDIR": "tmp"},
            stderr=subprocess.DEVNULL,
        )
        while not (self.folder / "pid").exists() and harness.poll() is None:
            time.sleep(0.02)
        harness.send_signal(signal.SIGINT)
        self.assertEqual(harness.wait(), -signal.SIGINT)
        self.assertEqual(list((self.folder / "tmp").iterdir()), [])
        self.assert_ends((self.folder / "pid").read_text())
