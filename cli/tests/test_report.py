import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

from support import EXAMPLE1, Case

QUICK = ("--set", "k=4", "--set", "N=16,32,64", "--only", "m-matrix", "--cases", "4")
HOSTILE = (
    "a_b 50% & <i>`touch owned`</i> 'q' \"d\" \\input{x} $y$ #~^ ε₁ Шишкин 漢\n@z"
    " ]]> --> \\U+003C \\U+0001 \\"
)


class Reports(Case):
    def files(self, name):
        root = self.folder / name
        return {
            str(path.relative_to(root)): path.read_bytes()
            for path in root.rglob("*")
            if path.is_file()
        }

    def scalar(self, extra=""):
        (self.folder / "s.toml").write_text(
            f"{extra}\nequations = [\"eps*u'' + u' - u = 1\"]\n"
            "boundary = ['u(0) = 0', 'u(1) = 0']\n"
            "parameters.eps = '2^-k'\nsweep.k = [4]"
        )
        return "s.toml"

    def test_the_report_is_complete_and_repeatable(self):
        for name, jobs in (("a", "1"), ("b", "2")):
            self.run_program(
                "report",
                EXAMPLE1,
                *QUICK,
                "--no-pdf",
                "-o",
                name,
                "-j",
                jobs,
                SOURCE_DATE_EPOCH="86400",
            )
        first, second = self.files("a"), self.files("b")
        for name in first:
            if not name.endswith(".pdf"):
                self.assertEqual(first[name], second[name], name)
        page = first["index.html"].decode()
        self.assertIn("1970-01-02", page)
        for target in re.findall(r'(?:href|src)="([^"]*)"', page):
            self.assertIn(target, first)
        for figure in (
            "solution",
            "layer-1",
            "layer-2",
            "solution-log",
            "mesh",
            "error",
            "convergence",
            "true-vs-two-mesh",
            "error-constant",
            "decomposition-1",
            "layer-bound",
        ):
            self.assertIn(f"figures/{figure}.png", first)
        (self.folder / "a/figures/mesh.svg").unlink()
        subprocess.run(["gnuplot", "mesh.gp"], cwd=self.folder / "a/figures", check=True)
        self.assertEqual(self.files("a")["figures/mesh.svg"], first["figures/mesh.svg"])

    def test_a_failed_check_still_gives_a_report_and_a_failed_run_keeps_it(self):
        study = self.scalar("method.scheme = 'central'\nmethod.mesh = 'uniform'")
        words = ("report", study, *QUICK, "--no-pdf", "-o", "r")
        (self.folder / "r").mkdir()
        (self.folder / "r/notes.txt").write_text("mine")
        self.run_program(*words, code=1)
        before = self.files("r")
        self.assertIn(b"Counterexample", before["index.html"])
        self.assertEqual(before["notes.txt"], b"mine")
        self.assertIn(
            "needs gnuplot", self.run_program(*words, code=3, PATH=str(self.folder)).stderr
        )
        for script in ("echo broken >&2; exit 1", "exit 0"):
            (self.folder / "gnuplot").write_text("#!/bin/sh\n" + script)
            (self.folder / "gnuplot").chmod(0o755)
            self.assertIn(
                "gnuplot failed", self.run_program(*words, code=3, PATH=str(self.folder)).stderr
            )
        self.assertEqual(self.files("r"), before)

    def test_a_solver_that_crashes_gets_a_report_without_empty_sections(self):
        words = ("report", self.scalar(), "--solver", "false {N} {eps}", "--no-pdf", "-o", "r")
        self.run_program(*words, "--only", "finite-values", code=3)
        page = self.files("r")["index.html"].decode()
        self.assertIn("exited with code 1", page)
        self.assertNotIn("</h2>\n<h2>", page)

    def test_the_command_that_reproduces_a_report_has_its_N(self):
        words = ("-N", "16,32", "--only", "m-matrix", "--cases", "4", "--no-pdf", "-o", "r")
        self.run_program("report", self.scalar(), *words)
        self.assertRegex(self.files("r")["index.html"].decode(), r"--set \S*N=16,32")

    def test_the_command_that_reproduces_a_report_has_the_solvers_layout(self):
        words = ("--solver", "false {N}", "--layout", "u, x", "--no-pdf", "-o", "r")
        self.run_program("report", self.scalar(), *QUICK, *words, code=None)
        command = json.loads(self.files("r")["results.json"])["command"]
        self.assertIn("--solver 'false {N}' --layout 'u, x'", command)

    def test_a_file_of_the_users_is_never_replaced(self):
        (self.folder / "index.html").write_text("mine")
        self.run_program("report", self.scalar(), *QUICK, "--no-pdf", "-o", ".", code=2)
        self.assertEqual((self.folder / "index.html").read_text(), "mine")

    def test_users_text_stays_text(self):
        text = json.dumps(HOSTILE, ensure_ascii=False)
        study = self.scalar(
            f"title = {text}\nfigures.captions.solution = {text}\n"
            f"method = [{{name = {text}}}, {{name = '=1+1', scheme = 'hybrid'}}]"
        )
        folder = "it's `a` $dir %_"
        self.assertIn("[U+....]", self.run_program("report", study, *QUICK, "-o", folder).stderr)
        files = self.files(folder)
        self.assertEqual(list(self.folder.rglob("owned")), [])
        self.assertIn("&lt;i&gt;`touch owned`&lt;/i&gt;", files["index.html"].decode())
        self.assertNotIn(b"<i>", files["index.html"])
        self.assertIn(b",'=1+1,", files["tables/nodal-comparison.csv"])
        drawn = "".join(ElementTree.fromstring(files["figures/convergence.svg"]).itertext())
        self.assertIn("a_b 50% & <i>`touch owned`</i>", drawn)
        self.assertEqual("report.pdf" in files, shutil.which("pdflatex") is not None)
        self.run_program("verify", study, *QUICK, "--junit", "j.xml")
        self.assertEqual(
            ElementTree.parse(self.folder / "j.xml").getroot().get("name"),
            HOSTILE.replace("\n", " "),
        )
