"""Tables as journals print them: written, read and audited."""
import math
import re
import shutil
import subprocess
import unittest

from support import EXAMPLES, Case

# The solver's error is exactly eps/N + mu/N^2 in the middle, so every cell has a closed form.
STUDY = """equations = ["eps*u'' + mu*u' = 2*eps + 2*mu*x"]
boundary = ["u(0) = 0", "u(1) = 1"]
sweep = { eps = [1, 0.1, "10^-2"], mu = [0.5, 0.25], N = [8, 16, 32, 64] }
"""
SOLVER = """def solve(N, eps, mu, gain=1):
    x = [j / N for j in range(N + 1)]
    return x, [s * s + gain * 4 * s * (1 - s) * (eps / N + mu / N**2) for s in x]
"""
MINE = ("--function", "s.py:solve(N, eps, mu)")
IN_TIME = str(EXAMPLES / "gallery/transport.toml")
FORMATS = ("text", "csv", "markdown", "latex")
SIZES = (8, 16, 32)


def error(eps, N, mu=0.5):
    return eps / N + mu / N**2


def order(eps, N):
    return math.log2(error(eps, N) / error(eps, 2 * N))


class Tables(Case):
    def setUp(self):
        super().setUp()
        (self.folder / "s.toml").write_text(STUDY)
        (self.folder / "s.py").write_text(SOLVER)

    def table(self, *flags):
        return self.run_program("table", "s.toml", "--error=nodal", *MINE, *flags).stdout

    def audit(self, text, *flags, code=0):
        (self.folder / "t.txt").write_text(text)
        done = self.run_program("baseline", "check", "s.toml", "--file=t.txt", "--set=mu=0.5",
                                *MINE, *flags, code=code)
        return done.stdout + done.stderr

    @staticmethod
    def printed(cell="{:.3e}".format, value=error, between=" "):
        rows = [[str(eps), *(cell(value(eps, N)) for N in SIZES)] for eps in (1, 0.1, 0.01)]
        return "\n".join(between.join(row) for row in [["eps", *map(str, SIZES)], *rows]) + "\n"


class Written(Tables):
    def test_every_error_has_its_order_in_the_last_column_too(self):
        table = self.json("table", "s.toml", "--error=nodal", *MINE, "--orders=last")
        self.assertEqual(table["N"], [8, 16, 32, 64])
        for found, N in zip(table["rows"][2]["orders"], table["N"], strict=True):
            self.assertAlmostEqual(found, order(0.1, N), places=6)

    def test_labels_have_one_form_and_constants_their_digits(self):
        text = self.table("--set=mu=0.5", "--significant=6")
        self.assertRegex(text, r"(?s)\n1e0 +0\.5 +1\.3281\de-01.*\n1e-1 .*\n1e-2 ")
        small = ("--function", "s.py:solve(N, eps, mu, 1e-3)")
        text = self.run_program("table", "s.toml", "--error=nodal", *small).stdout
        self.assertRegex(text, r"C_p\^N +0\.001\d{3} ")

    def test_each_part_of_a_split_table_has_its_own_maxima(self):
        parts = self.json("table", "s.toml", "--error=nodal", *MINE, "--split=mu")["tables"]
        for part, mu in zip(parts, (0.5, 0.25), strict=True):
            self.assertAlmostEqual(part["uniform"]["values"][0], error(1, 8, mu))

    def test_one_variable_is_refined_alone(self):
        # Two-mesh differences cancel the other error, so Euler and upwind each show first order.
        for flags, N, M in [("t -N 16 -M 32,64,128", [16] * 3, [32, 64, 128]),
                            ("x -N 64,128,256 -M 4", [64, 128, 256], [4] * 3)]:
            table = self.json("table", IN_TIME, "--set=eps=1", "--refine", *flags.split())
            self.assertEqual((table["N"], table["M"]), (N, M))
            self.assertAlmostEqual(table["uniform"]["orders"][1], 1, delta=0.1)
        self.assertIn("steady", self.run_program("table", "s.toml", "--refine=t", code=2).stderr)

    def test_flags_belong_to_the_solver_before_them(self):
        half = ("--function", "s.py:solve(N, eps, mu, 0.5)")
        tables = self.json("table", "s.toml", "--error=nodal", *MINE, "--label=before", *half,
                           "--label=after", "--with-built-in")["tables"]
        self.assertEqual([t["method"]["name"] for t in tables[:2]], ["before", "after"])
        self.assertAlmostEqual(tables[1]["uniform"]["values"][0], error(1, 8) / 2)
        self.assertEqual(len(tables), 3)
        self.run_program("table", "s.toml", "--label=a", *MINE, *half, code=2)

    def test_whatever_is_written_is_read_and_a_changed_digit_is_found(self):
        other = ("--label=before", "--function", "s.py:solve(N, eps, mu, 0.5)", "--label=after")
        for solvers, layouts in [
            (("s.toml", *MINE), ["", "--orders=last", "--transpose", "--transpose --orders=each",
                                 "--split=mu", "--split=mu --transpose --orders=last"]),
            (("s.toml", *MINE, *other), ["", "--orders=each", "--orders=each --transpose"]),
            ((IN_TIME, "-N", "8,16,32"), ["", "--header=dt", "--header=M --transpose",
                                          "--refine=t", "--refine=x --transpose"]),
            ((str(EXAMPLES / "paper/example1.toml"), "--set=k=4,5"), ["--components"]),
        ]:
            for k, layout in enumerate(layouts):
                for form in FORMATS:
                    with self.subTest(solvers[0], layout=layout, form=form):
                        kind = "--error=" + ("nodal", "two-mesh")[k % 2]
                        self.assert_is_read(solvers, f"{kind} {layout} --format={form}".split())

    def assert_is_read(self, solvers, flags):
        text = self.run_program("table", *solvers, *flags).stdout
        check = ("baseline", "check", *solvers, "--file=t.txt", flags[0])
        (self.folder / "t.txt").write_text(text)
        cells = self.json(*check)["cells"]
        if "--format=text" in flags:
            self.assertGreaterEqual(len(cells), len(re.findall(r"\d\.\d{3}e-", text)))
            (self.folder / "t.txt").write_text(re.sub(r"\d(\.\d{3}e-)", r"1\g<0>", text, count=1))
            self.run_program(*check, code=1)


class Read(Tables):
    def test_numbers_are_read_in_each_usual_form(self):
        def spelled(form):
            def cell(value):
                front, power = f"{value:.3e}".split("e")
                return form.format(front, -int(power))
            return cell

        for form in ("{}(-{})", "{} × 10−{}", "{}E - 0{}", "{}·10^(-{})", "{}D-0{}", "{}-{}"):
            with self.subTest(form):
                self.assertIn("0 of 9", self.audit(self.printed(spelled(form))))
        self.audit(self.printed(between=";").replace(".", ","))
        self.audit(self.printed().replace("eps 8 16 32", "ε ↓ N → 23 24 25"))

    def test_a_manuscripts_latex_is_read(self):
        lines = "".join(
            f"$2^{k}$ & {error(0.1, 2**k):.2e} & {order(0.1, 2**(k - 1)):.2f} & "
            f"{error(0.01, 2**k):.2e} & {order(0.01, 2**(k - 1)):.2f} \\\\[1pt]\n" for k in (4, 5))
        text = ("\\begin{table}\\caption{Errors and rates for Example 1}\n"
                "\\begin{tabular}{c|cc|cc}\\hline\n"
                "\\multirow{2}{*}{$N$} & \\multicolumn{2}{c|}{$\\varepsilon = 10^{-1}$} &\n"
                "\\multicolumn{2}{c}{$\\epsilon = 10^{-2}$} \\\\ \\cline{2-5}\n"
                "& $E^N$ & rate & $E^N$ & rate \\\\\n"
                f"8 & {error(0.1, 8):.2e} & -- & {error(0.01, 8):.2e} & -- \\\\\n"
                f"{lines}\\hline\\end{{tabular}}\\end{{table}}")
        self.assertIn("0 of 10", self.audit(text))

    def test_parameters_may_stand_beside_N_and_costs_are_left_out(self):
        lines = [f"{eps if N == 8 else ''},{N},{error(eps, N):.2e},0.{N}"
                 for eps in (1, 0.1) for N in SIZES]
        self.assertIn("0 of 6", self.audit("\n".join(["eps,N,error,CPU", *lines])))
        self.assertIn("were not checked", self.audit(self.printed() + "CPU (s) 0.1 0.2 0.4"))
        scaled = self.printed(lambda value: f"{100 * value:.3f}")
        self.audit("Table 1: errors (× 10−2)\n" + scaled)

    def test_nothing_that_is_printed_goes_unchecked(self):
        for line in ("Computed order of uniform convergence, p* = 0.5", "order 3 3",
                     "The error constant = 7.95",
                     f"order --{order(0.01, 8):.2f} {order(0.01, 16):.2f}"):
            self.audit("".join(self.printed().splitlines(True)[::3]) + line, code=1)
        self.assertIn("label", self.audit(self.printed() + "other 0.1 0.2 0.4", code=2))

    def test_the_kind_that_matches_is_named(self):
        self.assertIn("true errors at the nodes, the kind that matches", self.audit(self.printed()))
        differences = self.printed(value=lambda eps, N: error(eps, N) - error(eps, 2 * N))
        self.assertRegex(self.audit(differences), r"(?s)two-mesh.*true error +1\.328e-01")
        self.audit(differences, "--error=nodal", code=1)

    def test_differences_are_explained(self):
        for value, words in [
            (lambda eps, N: 2 * error(eps, N), "2 times ours"),
            (lambda eps, N: error(eps, 2 * N), "off by a doubling"),
            (lambda eps, N: error(0.02 if eps == 0.01 else eps, N), "only the row eps = 10"),
        ]:
            self.assertIn(words, self.audit(self.printed(value=value), "--error=nodal", code=1))

    def test_orders_maxima_and_constants_must_follow_from_the_errors(self):
        text = self.table("--set=mu=0.5")
        for label in (r"p\^N", r"E\^N", r"C_p\^N"):
            wrong = re.sub(rf"(\n{label} +)1", r"\g<1>2", text)
            self.assertRegex(self.audit(wrong, code=1), "does not follow|not the largest")

    def test_what_cannot_be_placed_is_refused(self):
        text = self.printed()
        for wrong, words in [
            (text.replace(f" {error(0.1, 16):.3e}", ""), "t.txt:3"),
            (text.replace("\n0.1 ", "\n0.3 "), "no row for line 3"),
            (text + text.splitlines()[1], "second time"),
            (text.replace("8 16 32", "10 20 40"), "no header of N"),
        ]:
            self.assertIn(words, self.audit(wrong, code=2))


@unittest.skipUnless(shutil.which("pdflatex"), "needs pdflatex")
class Section(Case):
    def test_it_compiles_in_one_column_and_in_two(self):
        self.run_program("report", str(EXAMPLES / "schemes/manuscript.toml"), "--no-pdf",
                         "--only=claim-1", "-o", "r")
        for opening in ("{article}", "{proc}\\usepackage{booktabs}"):
            (self.folder / "p.tex").write_text(
                f"\\documentclass{opening}\\usepackage{{graphicx}}"
                "\\begin{document}\\input{r/section}\\end{document}")
            done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "p"], cwd=self.folder,
                                  capture_output=True, text=True)
            self.assertEqual(done.returncode, 0, done.stdout)
            self.assertNotRegex(done.stdout, "Overfull|too large")


class TextAround(Case):
    def test_a_value_in_the_prose_does_not_label_the_maxima(self):
        study = self.study(["eps*u'' + u' = 1"], ["u(0) = u(1) = 0"], "sweep.eps = [0.1, 1e-4]")
        table = self.run_program("table", study, "--format=latex").stdout
        prose = "For $\\varepsilon = 10^{-1}$, this is a problem with a wide layer.\n"
        (self.folder / "t.tex").write_text(prose + table)
        self.run_program("baseline", "check", study, "--file=t.tex")

    def test_a_filter_that_names_n_gets_a_remedy(self):
        study = self.study(["eps*u'' + u' = 1"], ["u(0) = u(1) = 0"], "sweep.eps = [0.1, 1e-4]")
        refusal = self.run_program("verify", study, "--where=eps <= 1/N", code=2)
        self.assertIn("largest N", refusal.stderr)
