import shlex
import signal
import subprocess
import sys
import time

from support import EXAMPLE1, EXAMPLES, PROGRAM, Case

SCRIPT = EXAMPLES / "solvers/upwind.py"
COMMAND = shlex.quote(sys.executable) + " -S mine.py {N} {eps1} {eps2}"
CHECKS = "finite-values,boundary-values,solution-bounds,consistency,uniform-convergence"


class Solvers(Case):
    def verify(self, *edits, code):
        self.copy(SCRIPT, "mine.py", *edits)
        return self.run_program(
            "verify", EXAMPLE1, "--set", "k=4,18", "--only", CHECKS, "--solver", COMMAND, code=code
        ).stdout

    def test_a_correct_script_passes(self):
        self.assertIn("Verdict: pass (5 passed", self.verify(code=0))

    def test_a_defect_fails_with_a_message_that_points_at_it(self):
        for edit, text in [
            (
                ("-2.0]", "-2.04]"),
                "Equation 1 is solved as if the term in u2 were multiplied by 1.02",
            ),
            ((" * log(N)", ""), "logarithm in the transition points"),
            (("U = [[1.0, 1.0]]", "U = [[1.0, float('nan')]]"), "not finite"),
        ]:
            with self.subTest(text):
                self.assertIn(text, self.verify(edit, code=1))

    def test_five_digits_are_not_blamed_on_the_method(self):
        edit = ("print(node, *values,", "print(*(f'{v:.5g}' for v in (node, *values)),")
        self.assertIn("too few digits", self.verify(edit, code=3))

    def test_saved_results_are_judged_and_the_missing_search_is_listed(self):
        for N in (128, 256, 512, 1024, 2048):
            self.run_program("solve", EXAMPLE1, "--set", "k=9", "-N", str(N), "-o", f"k9_N{N}.csv")
        words = ("verify", EXAMPLE1, "--only", CHECKS, "--results", "k{k}_N{N}.csv")
        self.assertIn(
            "not checked: parameters beyond the sweep",
            self.run_program(*words, "--set", "k=9").stdout,
        )
        self.assertIn("k8_N128.csv", self.run_program(*words, "--set", "k=8", code=2).stderr)
        refused = self.run_program(*words, "--set", "k=9", "-o", "./k9_N128.csv", code=2)
        self.assertIn("would be overwritten", refused.stderr)

    def test_output_may_go_to_a_file(self):
        self.copy(
            SCRIPT, "mine.py", ("import sys", "import sys; sys.stdout = open(sys.argv[4], 'w')")
        )
        table = self.json(
            "table", EXAMPLE1, "--set", "k=4", "--set", "N=128", "--solver", COMMAND + " {output}"
        )
        self.assertEqual(f"{table['rows'][0]['values'][0]:.3e}", "4.725e-02")

    def test_ctrl_c_leaves_no_child_behind(self):
        solver = "sh -c 'sleep 300 & echo $! > new; mv new pid; wait' {N}"
        harness = subprocess.Popen(
            [PROGRAM, "table", EXAMPLE1, "--set", "k=4", "-j1", "--solver", solver],
            cwd=self.folder,
            stderr=subprocess.DEVNULL,
        )
        while not (self.folder / "pid").exists() and harness.poll() is None:
            time.sleep(0.02)
        harness.send_signal(signal.SIGINT)
        self.assertEqual(harness.wait(), -signal.SIGINT)
        self.assert_ends((self.folder / "pid").read_text())
