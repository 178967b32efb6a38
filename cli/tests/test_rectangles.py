"""Problems in two dimensions. ci/rectangles has the verdicts that take longer."""
import json
import math
import sys
from pathlib import Path

from support import EXAMPLES, Case

CHARACTERISTIC = str(EXAMPLES / "gallery/square-characteristic.toml")
ZERO = ["u(0, y) = u(1, y) = 0", "u(x, 0) = u(x, 1) = 0"]
PLAIN = ["-eps*(u_xx + u_yy) + a*u_x + u = f"]
SETTING = ["[parameters]", "eps = 0.01", 'a = "2 + x*y"', 'f = "x^2*y"', "[sweep]", "N = [16]"]
ROW = "-eps*(D2(u, x) + D2(u, y)) + a[i, j]*Dm(u, x) + u[i, j] = f[i, j]"
# Its solution x + 2 y + 3 x y is bilinear, and no symmetry hides an exchange.
BILINEAR = (
    ["-(u_xx + u_yy) + u = x + 2*y + 3*x*y"],
    ["u(0, y) = 2*y", "u(2, y) = 2 + 8*y", "u(x, 0) = x", "u(x, 1) = 2 + 4*x"],
)
SHAPES = """
def u(x, y): return x + 2*y + 3*x*y
def lines(N): return [2*(i/N)**2 for i in range(N + 1)], [j/N for j in range(N + 1)]
def axes(N):
    x, y = lines(N)
    return x, y, [[u(a, b) for b in y] for a in x]
def grids(N):
    x, y = lines(N)
    return [x for b in y], [[b for a in x] for b in y], [[u(a, b) for a in x] for b in y]
def flat(N):
    nodes = sorted(((a, b) for a in lines(N)[0] for b in lines(N)[1]), key=hash)
    return [a for a, b in nodes], [b for a, b in nodes], [u(*node) for node in nodes]
def triangles(N, first=0, drop=0):
    nodes = [(2*i/N, j/N) for i in range(N + 1) for j in range(N + 1)]
    cells = [first + i*(N + 1) + j for i in range(N) for j in range(N)]
    halves = [h for k in cells for h in ([k, k + 1, k + N + 1], [k + N + 2, k + 1, k + N + 1])]
    del halves[N + 2:N + 2 + drop]
    return [a for a, b in nodes], [b for a, b in nodes], [u(*node) for node in nodes], halves
if __name__ == "__main__":
    for row in zip(*flat(8)): print(*(f"{number:.17e}" for number in row))
"""


class Rectangles(Case):
    def errors(self, study, *flags, kind="nodal"):
        return self.json("table", study, f"--error={kind}", *flags)["rows"][0]["values"]

    def solution(self, study, *flags):
        lines = self.run_program("solve", study, "-N16", *flags).stdout.splitlines()[1:]
        return [float(line.split(",")[-1]) for line in lines]

    def assert_same(self, first, second, within):
        self.assertEqual(len(first), len(second))
        self.assertLess(max(abs(a - b) for a, b in zip(first, second)), within)

    def test_references_meet_values_that_were_computed_elsewhere(self):
        for problem in json.loads((Path(__file__).parent / "rectangles.json").read_text()):
            lines = [f"parameters.{name} = {v}" for name, v in problem["parameters"].items()]
            if "initial" in problem:
                lines += [f"initial = {json.dumps(problem['initial'])}", "time.end = 1"]
            study = self.study(problem["equations"], problem["boundary"], *lines)
            result = self.json("reference", study, *(f"--at={p}" for p in problem["points"]))
            # The default digits, and the places of the other value.
            within = (1e-7 if "initial" in problem else 1e-8) + 10.0 ** -problem["places"]
            for point, wanted in zip(result["points"], problem["points"].values()):
                with self.subTest(problem["name"], x=point["x"], y=point["y"]):
                    self.assert_same([float(u) for u in point["u"]], wanted, within)

    def test_upwinding_has_the_errors_that_were_computed_elsewhere(self):
        table = self.json("table", CHARACTERISTIC, "--error=nodal", "-N16,32,64,128")
        wanted = [
            [0.11085, 0.069912, 0.043863, 0.026423],
            [0.1212, 0.076193, 0.045926, 0.027156],
            [0.12124, 0.076214, 0.045934, 0.027159],
        ]
        for row, errors in zip(table["rows"], wanted):
            self.assert_same(row["values"], errors, 5e-6)  # half of their last place

    def test_show_names_each_layer_and_each_corner(self):
        shown = self.run_program("show", CHARACTERISTIC).stdout
        for words in ("at x = 1, exponential", "at y = 0, characteristic", "corner x = 0, y = 0"):
            self.assertIn(words, shown)
        self.assertNotIn("at x = 0,", shown)

    def test_a_typed_stencil_is_the_built_in_scheme(self):
        built_in = self.solution(self.study(PLAIN, ZERO, *SETTING))
        typed = self.solution(self.study(PLAIN, ZERO, *SETTING, "[method]", f'stencil = "{ROW}"'))
        self.assert_same(built_in, typed, 1e-14)  # rounding

    def test_a_stencil_with_levels_is_the_built_in_stepper(self):
        sides = [condition.replace(") =", ", t) =") for condition in ZERO]
        start = ['initial = ["u(x, y, 0) = 0"]', "time.end = 1", *SETTING, "M = [4]"]
        equations = ["u_t " + PLAIN[0] + "*t"]
        built_in = self.solution(self.study(equations, sides, *start))
        row = f'stencil = "(u[i, j, n] - u[i, j, n-1])/dt {ROW}*t[n]"'
        typed = self.solution(self.study(equations, sides, *start, "[method]", row))
        self.assert_same(built_in, typed, 1e-14)

    def test_a_misprint_in_a_stencil_is_named_before_any_solve(self):
        row = ROW.replace("D2(u, y)", "(u[i, j+1] - 2*u[i, j] + u[i, j-1])/h[i]^2")
        study = self.study(PLAIN, ZERO, *SETTING, "[method]", f'stencil = "{row}"')
        check = self.checks(study, "--only=expansion", code=1)["expansion"]
        self.assertIn("the term in u_yy is", check["summary"])

    def test_a_row_that_is_wrong_on_unequal_steps_gets_a_warning(self):
        row = ROW.replace("Dm(u, x)", "(u[i, j] - u[i-1, j])/h[i+1]")
        study = self.study(PLAIN, ZERO, *SETTING, "[method]", f'stencil = "{row}"')
        shown = self.run_program("show", study).stdout
        self.assertIn("unequal steps, where the term in u_x", shown)

    def test_init_finds_the_rectangle_of_a_solver(self):
        solver = "def solve(N):\n    x, y = lines(N)\n    return x, y, axes(N)[2]\n"
        (self.folder / "s.py").write_text(SHAPES.split("def grids")[0] + solver)
        self.run_program("init", "s.toml", "--for=s.py")
        self.assertIn("u(0, y) = u(2, y)", (self.folder / "s.toml").read_text())

    def test_a_named_function_arrives_in_two_variables(self):
        solver = "def solve(N, f):\n    x, y = flat(N)[:2]\n    return x, y, list(map(f, x, y))\n"
        (self.folder / "s.py").write_text(SHAPES + solver)
        lines = ['parameters.f = "x + 2*y + 3*x*y"', "sweep.N = [8]"]
        study = self.study(["-(u_xx + u_yy) + u = f"], BILINEAR[1], *lines)
        self.assertLess(self.errors(study, "--function=s.py:solve(N, f)")[0], 1e-7)

    def test_elements_hold_their_own_polynomials_with_any_kind_of_side(self):
        sides = ["u(0, y) = 0", "u(1, y) + u_x(1, y) = 0", "u_y(x, 0) = 0", "u(x, 1) = 0"]
        weak = 'weak = "u_x*test(u)_x + u_y*test(u)_y + (u_y + u - f)*test(u)"'
        for degree, u in ((1, "1 + x + 2*y + 3*x*y"), (2, "x^2*y + y^2*(1 - x)^2")):
            lines = [f'manufactured.u = "{u}"', 'parameters.f = "x"', "sweep.N = [4]", "[method]"]
            lines += ['mesh = "uniform"', f"degree = {degree}", weak]
            study = self.study(["-(u_xx + u_yy) + u_y + u = f"], sides, *lines)
            self.assertLess(self.errors(study)[0], 1e-10)  # the reference's rounding

    def test_norms_have_their_closed_forms(self):
        # On one element, x^2 less its interpolant is x (x - h).
        equations, h = ["-eps*(u_xx + u_yy) + u = 0"], 1 / 8
        lines = ['manufactured.u = "x^2"', "parameters.eps = 0.25", "sweep.N = [8]"]
        study = self.study(equations, ZERO, *lines, 'method.mesh = "uniform"')
        squares = h**4 / 30, h**2 / 3
        for norm, wanted in (
            ("max", h**2 / 4),
            ("l2", math.sqrt(squares[0])),
            ("energy", math.sqrt(squares[0] + squares[1] / 4)),
            ("balanced", math.sqrt(squares[0] + squares[1] / 2)),
        ):
            found = self.errors(study, f"--norm={norm}", kind="global")[0]
            self.assertAlmostEqual(found / wanted, 1, delta=1e-4)  # a table's four digits

    def test_a_solver_may_return_any_shape(self):
        (self.folder / "s.py").write_text(SHAPES)
        study = self.study(*BILINEAR, "sweep.N = [8]")
        for flags in (
            ["--function=s.py:axes(N)", "--layout=x, y"],
            ["--function=s.py:grids(N)"],
            ["--function=s.py:flat(N)"],
            [f"--solver={sys.executable} s.py {{N}}"],
        ):
            self.assertLess(self.errors(study, *flags, kind="global")[0], 1e-7)  # the reference
        for first in (0, 1):  # half way along a diagonal, 3 x y is missed by 3 h k/4
            error = self.errors(study, f"--function=s.py:triangles(N, {first})", kind="global")[0]
            self.assertAlmostEqual(error, 3 * (2 / 8) * (1 / 8) / 4, delta=1e-6)

    def test_the_way_a_matrix_lies_is_never_guessed(self):
        (self.folder / "s.py").write_text(SHAPES)
        words = ["table", self.study(*BILINEAR, "sweep.N = [8]"), "--function=s.py:axes(N)"]
        self.assertIn("--layout", self.run_program(*words, code=2).stderr)
        self.assertGreater(self.errors(*words[1:], "--layout=y, x")[0], 1)

    def test_a_hole_among_the_triangles_fails(self):
        (self.folder / "s.py").write_text(SHAPES)
        words = [self.study(*BILINEAR, "sweep.N = [8, 16]"), "--function=s.py:triangles(N, 0, 1)"]
        self.assertIn("cover 0.992", self.run_program("verify", *words, code=1).stdout)

    def test_a_claim_with_partial_derivatives_holds_or_fails(self):
        claims = [f'[[claim]]\nbound = "abs(u_y) <= C/{w}"' for w in ("sqrt(eps)", "eps^(1/4)")]
        equations = ["-eps*(u_xx + u_yy) + u = sin(pi*x)"]
        study = self.study(equations, ZERO, "sweep.eps = [1e-2, 1e-4]", *claims)
        checks = self.checks(study, "--only=claim-1,claim-2", code=1)
        self.assertEqual([checks[f"claim-{k}"]["verdict"] for k in (1, 2)], ["pass", "fail"])

    def test_a_ratio_that_rises_in_a_corner_far_below_its_constant_refutes_nothing(self):
        claim = '[[claim]]\nbound = "abs(u_y) <= C/sqrt(eps)"'
        study = self.study(["-eps*Δu + u_x + u = 1 + y"], ZERO, "sweep.eps = [0.1]", claim)
        self.run_program("verify", study, "--only=claim-1")

    def test_forcing_is_printed_in_two_variables(self):
        study = self.study(["-(u_xx + u_yy) + u_y = 0"], ZERO, 'manufactured.u = "x^2*y^3"')
        text = self.run_program("forcing", study, "--language=python").stdout
        names = {"x": 2.0, "y": 3.0}
        exec(text, names)
        self.assertEqual((names["f1"], names["top_u"]), (-(54 + 72) + 108, 4))

    def test_a_baseline_sees_a_changed_mesh(self):
        words = [CHARACTERISTIC, "-N16,32", "--file=b.json"]
        self.run_program("baseline", "record", *words)
        self.run_program("baseline", "check", *words)
        other = self.copy(CHARACTERISTIC, "o.toml", ("[1, 2, 1]", "[1, 6, 1]"))
        self.run_program("baseline", "check", other, *words[1:], code=1)

    def test_what_is_out_of_reach_is_refused_by_name(self):
        plain = ["-(u_xx + u_yy) + u = 1"]
        for equations, boundary, words in (
            (["-(u_xx + u_yy + u_zz) = 1"], ZERO, "third dimension"),
            (plain, [*ZERO, "u(1/2, y) = 0"], "rectangle"),
            (plain, ZERO[:1] + ["u(x, 0) = 0"], "rectangle"),
            (["-(u_xx + u_yy) + u_xy = 1"], ZERO, "mixed"),
            (["-u'' - u_yy = 1"], ZERO, "u_x or u_y"),
        ):
            refusal = self.run_program("show", self.study(equations, boundary), code=2)
            self.assertIn(words, refusal.stderr)
        refusal = self.run_program("solve", self.study(plain, ZERO), "-N4096", code=2)
        self.assertIn("limit of 1024", refusal.stderr)
