"""Functions and scripts in Python. test_octave.py repeats the common tests in MATLAB's language."""
import os
import signal
import subprocess
import sys
import time

from support import PROGRAM, Case

STUDY = """equations = ["eps*u'' = 2*eps"]
boundary = ["u(0) = 0", "u(1) = 1"]
sweep = { eps = [0.5, 0.25], N = [4, 8, 16] }
"""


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
        self.assertIn("no top-level assignment to m", message)

    def test_init_prints_a_command_that_fits_the_solver(self):
        self.put(self.file, self.function)
        command = self.run_program("init", "a.toml", "--for", self.file).stdout
        call = self.call.replace("Pe=", "")
        self.assertEqual(command, f"layercheck verify a.toml --function '{call}'\n")
        self.put(self.file, "n = 8\nPe = 10\nxi = 0\nanswer = 1\n")
        command = self.run_program("init", "b.toml", "--for", self.file).stdout
        self.assertIn("--inputs 'n=N, Pe=1/eps' --outputs 'xi, ?'", command)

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

    def solver(self, body):
        head = "import os, time\ndef solve(N, Pe):\n    x = [j / N for j in range(N + 1)]\n"
        self.put("mine.py", f"{head}    u = [t * t + 1 / (Pe * N) for t in x]\n    {body}\n")

    def test_results_may_have_any_usual_shape(self):
        for body, flags in [
            ("return x, [[v] for v in u]", ()),
            ("return x[::-1], u[::-1]", ()),
            ("return x, u[1:-1]", ()),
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
