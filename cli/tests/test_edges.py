"""The program in surroundings that are legal, but unusual."""
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from support import EXAMPLE1, EXAMPLES, PROGRAM, Case

STUDY = """equations = ["eps*u'' + u' - u = {}"]
boundary = ["u(0) = u(1) = 0"]
sweep = {{ eps = [{}], N = [16, 32, 64] }}
method = {{ mesh = "Bakhvalov Shishkin", scheme = "UPWIND" }}
"""
REPORT = ("report", "s.toml", "--only", "hypotheses", "--no-pdf", "-o", "r")


class Edges(Case):
    def setUp(self):
        super().setUp()
        self.study()

    def study(self, forcing="1", eps="1e-4"):
        (self.folder / "s.toml").write_text(STUDY.format(forcing, eps))

    def shell(self, line, code=0):
        env = {**os.environ, "L": PROGRAM}
        done = subprocess.run(
            ["bash", "-c", line], cwd=self.folder, env=env, capture_output=True, text=True
        )
        self.assertEqual(done.returncode, code, done.stdout + done.stderr)
        return done.stdout

    def test_an_open_stream_is_added_to_under_any_name(self):
        for name in ("/dev/stdout", "/dev/fd/1", "log"):
            log = self.shell(f"echo earlier > log; $L table s.toml -o {name} >> log; cat log")
            self.assertRegex(log, r"(?s)^earlier\n.*p\^N")
        both = self.shell("$L verify s.toml --only hypotheses --junit /dev/stdout > log; cat log")
        self.assertRegex(both, r"(?s)^<\?xml.*</testsuites>\nVerdict: pass")

    def test_a_linked_folder_of_figures_stays_and_may_be_on_another_device(self):
        elsewhere = Path(tempfile.mkdtemp(dir="/dev/shm"))
        self.addCleanup(shutil.rmtree, elsewhere)
        (self.folder / "r").mkdir()
        (self.folder / "r/figures").symlink_to(elsewhere)
        self.run_program(*REPORT)
        self.assertTrue((elsewhere / "layer-1.svg").exists())
        self.study(eps="1")
        self.run_program(*REPORT)
        self.assertTrue((self.folder / "r/figures/solution.svg").exists())
        self.assertTrue((self.folder / "r/figures").is_symlink())
        self.assertFalse((elsewhere / "layer-1.svg").exists())

    def test_a_read_only_file_stops_a_report_before_anything_is_replaced(self):
        self.run_program(*REPORT)
        before = (self.folder / "r/figures/solution.csv").read_text()
        (self.folder / "r/results.json").chmod(0o444)
        self.study(forcing="2")
        self.assertIn("read-only", self.run_program(*REPORT, code=2).stderr)
        self.assertEqual((self.folder / "r/figures/solution.csv").read_text(), before)

    def test_a_long_caption_reaches_gnuplot_with_stdin_closed_and_a_relative_path(self):
        (self.folder / "bin").mkdir()
        wrapper = self.folder / "bin/gnuplot"
        real = shutil.which("gnuplot")
        wrapper.write_text(f'#!/bin/sh\necho run >> {self.folder}/runs\nexec {real} "$@"\n')
        wrapper.chmod(0o755)
        with open(self.folder / "s.toml", "a") as file:
            file.write(f'figures.captions.solution = "{"word " * 20000}"\n')
        self.shell("PATH=bin:$PATH $L " + " ".join(REPORT) + " <&-")
        self.assertTrue((self.folder / "runs").exists())

    def test_a_missing_tmpdir_is_named(self):
        words = ("table", "s.toml", "--solver", "true {N}")
        self.assertIn("TMPDIR is gone", self.run_program(*words, code=2, TMPDIR="gone").stderr)

    def test_no_library_is_loaded_from_the_working_folder(self):
        for name in ("libz.so.1", "libm.so.6", "libmpfr.so.6"):
            (self.folder / name).write_text("junk")
        self.assertIn("layercheck", self.run_program("--version").stdout)

    def test_an_unwritable_output_is_refused_before_the_solver_runs(self):
        for name in ("locked", "index.html"):
            (self.folder / name).touch(0o444)
        (self.folder / "loop").symlink_to("loop")
        (self.folder / "dangling").symlink_to("gone/file")
        (self.folder / "r").mkdir()
        (self.folder / "r/figures").touch()
        both = ["s.toml/x", "locked", "loop", "dangling", "x" * 300, "/proc/x"]
        files, folders = both + ["gone/x", "r", "/dev/fd/77"], both + ["new/" + "x" * 300]
        before = sorted(self.folder.rglob("*"))
        for words, names in [
            ("table s.toml -o", files),
            ("verify s.toml -o", files),
            ("verify s.toml --junit", files),
            ("baseline check s.toml --file b.json --junit", files),
            ("baseline record s.toml --file", files + [""]),
            ("report s.toml -o", folders + ["r", "."]),
        ]:
            for name in names:
                with self.subTest(words=words, name=name):
                    result = self.run_program(*words.split(), name, "--solver=touch {N}", code=2)
                    self.assertRegex(result.stderr, "cannot write|in the way")
        self.assertEqual(sorted(self.folder.rglob("*")), before)

    def test_a_table_whose_finer_solve_is_past_a_limit_is_refused_before_any_solve(self):
        heat = str(EXAMPLES / "gallery/transport.toml")
        solver = "--solver=touch {N} {parts} {eps}"
        for study, flags, name in [
            ("s.toml", f"-N 8,{2**24} --parts 3", "N"),
            ("s.toml", f"-N 8,{2**20} --parts 33", "N"),
            (heat, f"-N 8,{2**15} -M N", "N times M"),
            (heat, "-N 8,1024 -M N^2", "N times M"),
            (heat, "-N 8,1024 -M N --parts 33", "N times M"),
            (heat, f"-N 8 -M {2**22}", "M"),
        ]:
            result = self.run_program("table", study, *flags.split(), solver, code=2)
            self.assertIn(f"where {name} is above the limit", result.stderr)
        self.assertFalse((self.folder / "8").exists())

    def test_the_largest_N_has_a_two_mesh_table(self):
        result = self.run_program("table", "s.toml", f"-N{2**24}", "--solver=false {N}", code=3)
        self.assertNotIn("limit", result.stderr)

    def test_a_verdict_is_given_though_its_counterexample_cannot_be_saved(self):
        study = Case.study(self, ["u'' = 2"], ["u(0) = 0", "u(1) = 1"], "claim.bound = 'u <= 0.5'")
        result = self.run_program(
            "verify", study, "--only=claim-1", "--counterexamples=s.toml/x", code=1
        )
        self.assertIn("was not saved", result.stderr)

    def assert_no_room(self, start, message):
        (self.folder / "tmp").mkdir()
        (self.folder / "big.py").write_text(
            "def solve(N): return [j / 1e5 for j in range(100001)], [0.1] * 100001")
        for words in (
            f"--function 'big.py:solve(N)' --interpreter {sys.executable}",
            "--solver 'sh -c \"seq {N}0000; true\"'",  # which hides its failure
            "--solver 'sh -c \"seq {N}0000 > {output}; true\"'",
        ):
            for command in ("table", "verify"):
                (self.folder / "run").write_text(f"TMPDIR=tmp $L {command} s.toml {words} 2>&1")
                self.assertIn(message, self.shell(start, code=3))

    def test_a_limit_on_the_size_of_files_is_named(self):
        self.assert_no_room("ulimit -f 64; . ./run", "folder tmp has reached the limit on its size")

    def test_a_full_temporary_folder_is_named(self):
        mount = "unshare -rm bash -c 'mount -t tmpfs -o size=128k tmpfs {} && {}'"
        if subprocess.run(mount.format(self.folder, ":"), shell=True).returncode != 0:
            self.skipTest("no small file system can be mounted here")
        self.assert_no_room(mount.format("tmp", ". ./run"), "folder tmp is full. Free some space")

    def test_no_table_prints_a_number_that_is_not_finite(self):
        values = ["N", "0", "1", "N % 64 * 1e300", "(-1)**(N // 32) * 1e308"]
        for number, value in enumerate(values):
            (self.folder / f"bad{number}.py").write_text(
                f"def solve(N): return [j / N for j in range(N + 1)], [{value}] * (N + 1)")
            for form in ("text", "csv", "latex", "json"):
                words = ("table", "s.toml", f"--function=bad{number}.py:solve(N)", "--format", form)
                self.assertNotRegex(self.run_program(*words, code=None).stdout, r"(?i)\bnan|\binf")

    def test_numbers_in_flags_are_decimal_and_finite(self):
        answer = self.json("reference", "s.toml", "--at", "1", "--digits", "020")
        self.assertEqual(answer["digits"], 20)
        for flag, value in [("--timeout", "nan"), ("--seed", "0x10"), ("--seed", "9" * 20)]:
            self.assertIn(flag, self.run_program("verify", "s.toml", flag, value, code=2).stderr)

    def test_an_astronomical_angle_is_refused(self):
        self.study(forcing="sin(exp(x/eps))", eps="1e-12")
        self.assertIn("the angle in sin", self.run_program("table", "s.toml", code=2).stderr)

    def test_a_clamped_beam_sags_by_one_in_384(self):
        (self.folder / "s.toml").write_text(
            """variable = "s"
            equations = ["u_ss = w", "w_ss = -1"]
            boundary = ["u'(0) = u(0) = u(1) = u'(1) = 0"]"""
        )
        sag = self.json("reference", "s.toml", "--at", "0.5")["points"][0]["u"][0]
        self.assertAlmostEqual(float(sag) * 384, -1, places=14)

    def test_a_table_of_another_study_is_bad_input(self):
        table = str(EXAMPLES / "paper/table1.csv")
        words = ("baseline", "check", EXAMPLE1, "--file", table, "--set", "k=3")
        self.assertIn("cannot be matched", self.run_program(*words, code=2).stderr)

    def test_junit_has_times_and_only_attributes_that_jenkins_knows(self):
        self.run_program("verify", "s.toml", "--only", "consistency", "--junit", "j.xml")
        root = ElementTree.parse(self.folder / "j.xml").getroot()
        self.assertEqual(set(root.attrib), {"name", "tests", "failures", "errors", "time"})
        self.assertEqual(root[0].attrib["time"], root[0][0].attrib["time"])

    def test_verify_leads_with_the_verdict_and_cites_the_paper_only_for_its_class(self):
        short = self.run_program("verify", "s.toml", "--cases", "1").stdout
        self.assertTrue(short.startswith("Verdict: pass"))
        self.assertLess(short.count("\n"), 14)
        full = self.run_program("verify", "s.toml", "--cases", "1", "--verbose").stdout
        self.assertIn("PASS  finite-values", full)
        self.assertNotRegex(full, "Lemma|Theorem")
        cited = self.run_program("verify", EXAMPLE1, "--only", "crossing-points").stdout
        self.assertIn("(Section 3.2)", cited)


class Messages(Case):
    def test_a_refusal_gives_the_true_reason(self):
        ends = ["u(0) = 0", "u(0.3) = 1"]
        for equation, boundary, at, code, text in [
            ("(p*u)'' = 1", ends, "0", 2, "differentiates a jump"),
            ("p (p u')' = 1", ends, "0", 2, "write p*(...)"),
            ("u'' = 1", ends, "0.3+1e-25", 2, "outside the interval, by 1e-25"),
            ("1e-4*u'' = u^3", ["u'(0) = 0", "u'(1) = 0"], "0", 3, "singular"),
        ]:
            study = self.study([equation], boundary, "parameters.p = 'piecewise(x < 0.25, 1, 3)'")
            result = self.run_program("reference", study, "--at", at, "--digits=2", code=code)
            self.assertIn(text, result.stderr)

    def test_an_unknown_may_stand_in_a_differentiated_bracket_alone(self):
        study = self.study(["((1 + x)*u)'' = 0"], ["u(0) = 0", "u(1) = 1"])
        self.assert_values(study, {0.5: 2 / 3}, 1e-15)  # u = 2x/(1 + x), to a double's rounding

    def test_errors_of_zero_are_not_said_to_be_below_zero(self):
        study = self.study(["u'' = u"], ["u(0) = 0", "u(1) = 0"], "sweep.N = [16]")
        self.assertEqual(self.run_program("table", study).stderr, "")

    def test_a_doubtful_power_is_among_the_warnings_of_verify(self):
        study = self.study(["u'' = u^(3)"], ["u(0) = 0", "u(1) = 1"])
        result = self.run_program("verify", study, "--only=hypotheses", "--format=json", code=None)
        self.assertEqual(result.stderr.count("read as a power"), 1)
        self.assertIn("read as a power", result.stdout)
