import math
import os
import pty
import shlex
import subprocess
from decimal import Decimal
from xml.etree import ElementTree

from support import EXAMPLE1, EXAMPLES, PROGRAM, Case


class Commands(Case):
    def test_init_writes_a_study_that_runs_and_never_overwrites(self):
        self.run_program("init")
        self.assertEqual(len(self.json("table", "study.toml")["rows"]), 8)
        (self.folder / "study.toml").write_text("mine")
        self.run_program("init", code=2)
        self.assertEqual((self.folder / "study.toml").read_text(), "mine")

    def test_table_gives_the_papers_figures_in_every_format(self):
        table = self.json("table", EXAMPLE1)
        self.assertEqual(table["rows"][0]["parameters"]["eps1"], 0.0016)
        self.assertEqual(f"{table['uniform']['order']:.4f}", "0.4833")
        self.assertEqual(f"{table['uniform']['constant']:.4f}", "2.7546")
        for name, text in [
            ("text", "p* = 0.4833, C* = 2.7546"),
            ("csv", "5^-4,2^-7,0.04725"),
            ("markdown", "| `5^-4` | `2^-7` | 4.725e-02 |"),
            ("latex", "$5^{-4}$ & $2^{-7}$ & 4.725e$-$02"),
        ]:
            self.assertIn(text, self.run_program("table", EXAMPLE1, "--format", name).stdout)

    def test_tables_split_by_component_and_set_methods_side_by_side(self):
        words = ("table", EXAMPLE1, "--set", "k=4", "--error", "nodal")
        parts = [t["uniform"]["values"][0] for t in self.json(*words, "--components")["tables"]]
        self.assertEqual(f"{max(parts):.6f}", "0.116848")
        self.assertLess(parts[1], parts[0])
        text = self.run_program("table", str(EXAMPLES / "gallery/comparison.toml")).stdout
        self.assertRegex(text, r"upwind +order +Bakhvalov +order +hybrid")

    def test_solve_keeps_nodes_apart_in_a_layer_at_the_right_end(self):
        (self.folder / "s.toml").write_text(
            "equations = [\"1e-18*u'' - u' = 0\"]\nboundary = ['u(0) = 0', 'u(1) = 1']"
        )
        lines = self.run_program("solve", "s.toml", "-N", "64").stdout.split()
        self.assertEqual(lines[0], "x,u")
        self.assertEqual(len({Decimal(line.split(",")[0]) for line in lines[1:]}), 65)

    def test_N_is_short_for_set_N(self):
        self.assertEqual(
            self.run_program("table", EXAMPLE1, "-N", "8,16").stdout,
            self.run_program("table", EXAMPLE1, "--set", "N=8,16").stdout,
        )

    def test_an_unknown_option_is_named_even_with_a_value_after_it(self):
        message = self.run_program("table", EXAMPLE1, "--fromat", "csv", code=2).stderr
        self.assertIn('unknown option "--fromat"', message)
        self.assertIn('"--format"', message)

    def test_solve_says_that_it_takes_one_of_several_N(self):
        self.assertIn("the first N", self.run_program("solve", EXAMPLE1, "-N", "8,16").stderr)
        self.assertNotIn("the first N", self.run_program("solve", EXAMPLE1, "-N", "8").stderr)

    def test_solve_gives_the_same_numbers_as_json_and_as_csv(self):
        words = ("solve", EXAMPLE1, "-N", "8")
        lines = self.run_program(*words).stdout.split()[1:]
        result = self.json(*words)
        rows = [tuple(map(float, line.split(","))) for line in lines]
        self.assertEqual(list(zip(result["x"], *result["u"])), rows)
        self.assertAlmostEqual(sum(result["steps"]), 1, places=14)  # eight roundings

    def test_reference_prints_its_digits_or_refuses(self):
        answer = self.json("reference", EXAMPLE1, "--set", "k=18", "--at", "eps1")
        miss = Decimal(answer["points"][0]["u"][0]) - Decimal("1.50204254952111641157749436257884")
        self.assertLessEqual(abs(miss), Decimal(answer["error_estimate"]))
        self.assertLess(Decimal(answer["error_estimate"]), Decimal("3e-30"))
        (self.folder / "s.toml").write_text(
            "equations = [\"u'' + pi^2*u = 0\"]\nboundary = ['u(0) = 0', 'u(1) = 0']"
        )
        refused = self.run_program("reference", "s.toml", "--at", "0.5", "--digits", "8", code=3)
        self.assertIn("no unique solution", refused.stderr)
        self.assertEqual(refused.stdout, "")

    def test_forcing_is_code_without_cancellation(self):
        (self.folder / "s.toml").write_text(
            "equations = [\"eps*u'' + (1 + x)*u' = 0\"]\nboundary = ['u(0) = 0', 'u(1) = 0']\n"
            "parameters.eps = 1e-15\nmanufactured.u = 'exp(-x/eps)'"
        )
        formula = self.json("forcing", "s.toml")["python"]["f1"]
        value = eval(formula, {**vars(math), "x": 1e-15, "eps": 1e-15})
        self.assertAlmostEqual(value, -math.exp(-1), places=15)

    def test_verify_gives_the_same_bytes_for_any_number_of_jobs(self):
        words = (
            "verify",
            EXAMPLE1,
            "--set",
            "k=9",
            "--seed",
            "7",
            "--format",
            "json",
            "--only",
            "discrete-stability,uniform-convergence",
        )
        self.assertEqual(*(self.run_program(*words, "--jobs", j).stdout for j in "13"))

    def test_a_counterexample_replays_and_reaches_junit(self):
        study = self.copy(EXAMPLE1, "s.toml", ('"upwind"', '"central"'))
        result = self.json(
            "verify", study, "--only", "discrete-maximum-principle", "--junit", "j.xml", code=1
        )
        self.run_program(*shlex.split(result["checks"][0]["counterexample"]["replay"])[1:], code=1)
        self.assertIsNotNone(ElementTree.parse(self.folder / "j.xml").find(".//failure"))

    def test_too_few_n_is_no_verdict(self):
        result = self.run_program(
            "verify",
            EXAMPLE1,
            "--set",
            "N=8,16",
            "--max-N=16",
            "--set",
            "k=4",
            "--only",
            "uniform-convergence",
            code=3,
        )
        self.assertIn("too few N", result.stderr)

    def test_baseline_says_what_moved_and_spares_other_files(self):
        self.run_program("baseline", "record", EXAMPLE1, "--file", "b.json")
        study = self.copy(EXAMPLE1, "s.toml", ("sigma = 2", "sigma = 3"))
        moved = self.run_program("baseline", "check", study, "--file", "b.json", code=1).stdout
        self.assertRegex(moved, r"N = 128: was 4.725.*, now .*%\), worse")
        self.run_program("baseline", "record", EXAMPLE1, "--file", study, code=2)
        self.run_program("table", study, "-o", study, code=2)

    def test_a_baseline_that_is_not_text_is_named(self):
        (self.folder / "table.xlsx").write_bytes(b"PK\x03\x04" + bytes(26))  # a zip header
        result = self.run_program("baseline", "check", EXAMPLE1, "--file", "table.xlsx", code=2)
        self.assertIn("table.xlsx: this is a binary file", result.stderr)

    def test_recording_again_keeps_the_kind_of_error(self):
        words = ("baseline", "record", EXAMPLE1, "--set", "k=4", "--file", "b.json")
        self.run_program(*words, "--error", "nodal")
        self.run_program(*words)
        self.assertIn('"error": "nodal"', (self.folder / "b.json").read_text())

    def test_bad_usage_exits_with_two(self):
        for words, text in [
            (["tabel"], 'Did you mean "table"'),
            (["table", "none.toml"], "cannot read"),
            (["solve", EXAMPLE1, "-N", "130"], "N = 128 or N = 132"),
            (["solve", EXAMPLE1, "-N", "1e12"], "above the limit"),
            (["solve", EXAMPLE1, "-N", "2^21", "--format", "text"], "Use --format csv"),
            (["verify", EXAMPLE1, "--only", "symetry"], 'Did you mean "symmetry"'),
            (["reference", EXAMPLE1, "--at", "2"], "outside the interval"),
            (["reference", EXAMPLE1, "--at", "0", "--digits", "101"], "1 to 100"),
            (["table", "/dev/zero"], "exceeds the limit"),
        ]:
            self.assertIn(text, self.run_program(*words, code=2).stderr)

    def test_a_full_disk_and_a_closed_pipe_have_their_own_messages(self):
        reader, writer = os.pipe()
        os.close(reader)
        for target, text in [
            (writer, "closed the pipe"),
            (os.open("/dev/full", os.O_WRONLY), "disk is full"),
        ]:
            result = subprocess.run(
                [PROGRAM, "table", EXAMPLE1], stdout=target, stderr=subprocess.PIPE, text=True
            )
            os.close(target)
            self.assertEqual(result.returncode, 3)
            self.assertIn(text, result.stderr)

    def test_fractional_derivatives_and_infinite_intervals_are_refused_by_name(self):
        for equation, end, words in [
            ("u'' + D^0.5 u = 1", "1", "fractional derivative"),
            ("u'' + caputo(u, 0.5) = 1", "1", "fractional derivative"),
            ("u'' - u = 1", "inf", "interval is infinite"),
            ("u'' - u = 1", "∞", "interval is infinite"),
        ]:
            study = self.study([equation], ["u(0) = 0", f"u({end}) = 0"])
            self.assertIn(words, self.run_program("show", study, code=2).stderr)
        self.run_program("show", self.study(["u'' = D^0.5"], ["u(0) = u(inf) = 0"],
                                            "parameters = { D = 2, inf = 9 }"))

    def test_long_work_shows_progress_on_a_terminal(self):
        screen, terminal = pty.openpty()
        subprocess.run(
            [
                PROGRAM,
                "table",
                EXAMPLE1,
                "--set",
                "k=4",
                "--set",
                "N=8",
                "--timeout",
                "3",
                "--solver",
                "sleep {N}",
            ],
            stderr=terminal,
            env={**os.environ, "TERM": "xterm"},
        )
        self.assertIn(b"s  two-mesh table", os.read(screen, 4096))
        os.close(screen)
        os.close(terminal)
