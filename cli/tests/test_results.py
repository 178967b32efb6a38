"""Which of a solver's numbers are verified. The solvers add a known error to a closed form."""
import json
import math
import sys
from decimal import Decimal

from support import Case
from test_time import HEAT

# u = t x (2 - x) is zero on the first row and the first column, and has no other Dirichlet datum.
SOLVER = """
import math, sys
def grid(N, M, wild=0):
    x, t = [j / N for j in range(N + 1)], [k / M for k in range(M + 1)]
    def u(a, b):
        return b * a * (2 - a) + b * a / 1000 + wild * a * b * math.sin(40 * a + 23 * b * b)
    return x, t, [[u(a, b) for b in t] for a in x]
def turned(N, M, wild=0):
    x, t, U = grid(N, M, wild)
    return x, t, list(zip(*U))
def rows(N, M, columns, slow, wild=0):
    x, t, U = grid(N, M, wild)
    table = [dict(x=a, t=b, u=U[j][k]) for j, a in enumerate(x) for k, b in enumerate(t)]
    return [[row[c] for c in columns] for row in sorted(table, key=lambda row: row[slow])]
def pick(order, N, M):
    x, t, U = grid(N, M)
    parts = dict(x=x, t=t, U=U, i=U[1:-1], l=[u[-1] for u in U], e=[a * (2 - a) for a in x], h=0.5)
    return tuple(parts[name] for name in order)
if __name__ == "__main__":
    for row in rows(int(sys.argv[1]), int(sys.argv[2]), *sys.argv[3:5], int(sys.argv[5])):
        print(*row)
"""
MILD = 1e-3


def solver(name, *arguments):
    names = {"__name__": "solver"}
    exec(SOLVER, names)
    return names[name](*arguments)


def wild_error(N, M):
    return max(abs(u - t * x * (2 - x)) for x, t, u in solver("rows", N, M, "xtu", "t", 1))


class Results(Case):
    def put(self, name, text):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(text)

    def words(self, flags):
        python = ["--interpreter", sys.executable] if {"--function", "--script"} & {*flags} else []
        return ["table", "s.toml", "--error", "nodal", *flags, *python]

    def assert_error(self, expected, *flags):
        done = self.run_program(*self.words(flags), "--format=json")
        error = json.loads(done.stdout)["rows"][0]["values"][0]
        self.assertAlmostEqual(error, expected, delta=1e-12)  # rounding
        return done.stderr

    def assert_refused(self, text, *flags, code=2):
        self.assertIn(text, self.run_program(*self.words(flags), code=code).stderr)


class InTime(Results):
    def setUp(self):
        super().setUp()
        self.put("mine.py", SOLVER)
        self.study(["u_t - u_xx = x*(2 - x) + 2*t"], ["u(0, t) = 0", "u_x(1, t) = 0"],
                   "initial = ['u(x, 0) = 0']", "time.end = 1", "sweep.N = [8]",
                   "exact.u = 't*x*(2 - x)'")

    def save(self, rows, header=""):
        self.put("r8.txt", header + "".join(" ".join(map(repr, row)) + "\n" for row in rows))
        return "--results", "r{N}.txt"

    def test_the_equation_tells_which_way_round_a_square_matrix_stands(self):
        for name in ("grid", "turned"):
            self.assert_error(MILD, "--function", f"mine.py:{name}(N, 8)")
        self.assert_error(MILD * 7 / 8, "-M6", "--function", "mine.py:pick('xti', N, 6)")

    def test_a_wrong_solver_shows_its_layout_at_another_size_or_is_refused(self):
        for name, layout in [("grid", "x, t"), ("turned", "t, x")]:
            self.assert_error(wild_error(8, 8), "--function", f"mine.py:{name}(N, M, 1)")
            square = ("--function", f"mine.py:{name}(N, N, 1)")
            self.assert_refused(f"--layout '{layout}'", *square)
            self.assert_error(wild_error(8, 8), *square, "--layout", layout)
        command = f"{sys.executable} -S mine.py {{N}} {{M}} xtu x 1"
        self.assert_error(wild_error(8, 8), "--solver", command)

    def test_differences_warn_of_other_time_steps_than_the_heading(self):
        def warnings(call, *flags):
            words = ["--function", "mine.py:" + call, "--interpreter", sys.executable]
            return self.run_program("table", "s.toml", *words, *flags).stderr

        for sizes in ("-N8", "-N8,16"):
            self.assertIn("M = 16 the solver gives 8 time levels", warnings("grid(N, 8)", sizes))
        self.assertIn("wrong M", warnings("grid(N*parts, 4*parts)", "--error=bisected"))
        self.assertNotIn("wrong M", warnings("grid(N, N)", "-N8,16"))

    def test_verify_warns_of_files_with_other_time_steps(self):
        for M in (4, 8):
            files = self.save(solver("rows", 8, M, "txu", "t"))
            result = self.run_program("verify", "s.toml", "--only=hypotheses", *files, code=None)
            self.assertEqual("wrong M" in result.stderr, M == 4)

    def test_columns_under_the_wrong_names_are_not_blamed_on_precision(self):
        files = self.save(solver("rows", 8, 8, "uxt", "t"))
        self.assert_refused("x does not span", *files, "--outputs", "x, t, U", code=3)

    def test_a_layout_is_obeyed_and_must_fit(self):
        call = ("--function", "mine.py:grid(N, M)")
        table = self.json(*self.words([*call, "--layout", "t, x"]))
        self.assertAlmostEqual(table["rows"][0]["values"][0], 0.25, delta=MILD)  # x t |x - t|
        self.assert_refused("contradicts --layout", *call, "-M4", "--layout", "t, x")
        self.assert_refused("no order of axes", *call, "--layout", "x, y")

    def test_rows_come_with_x_or_t_first_and_sorted_by_either(self):
        for M in (8, 4):
            for columns, slow in [("txu", "t"), ("txu", "x"), ("xtu", "t"), ("xtu", "x")]:
                self.assert_error(MILD, f"-M{M}", *self.save(solver("rows", 8, M, columns, slow)))
        self.assert_error(MILD, "--function", "mine.py:rows(N, M, 'xtu', 'x')")
        self.assert_error(MILD, *self.save(solver("rows", 8, 8, "uxt", "x"), "u x t\n"))

    def test_rows_of_a_wrong_solver_need_their_columns_named(self):
        files = self.save(solver("rows", 8, 8, "xtu", "x", 1))
        self.assert_refused("either of the first two columns may be t", *files)
        self.assert_error(wild_error(8, 8), *files, "--layout", "x, t")
        files = self.save(solver("rows", 8, 8, "utxx", "x", 1))
        self.assert_error(wild_error(8, 8), *files, "--outputs", "u, t, x, _")
        self.assert_refused("4 columns", *files, "--outputs", "u, t, x")

    def test_results_in_another_order_are_not_taken_for_x_t_and_U(self):
        def call(order):
            return "-M4", "--function", f"mine.py:pick('{order}', N, M)"

        self.assert_refused("--outputs 't, x, U'", *call("txU"))
        self.assert_error(MILD, *call("txU"), "--outputs", "t, x, U")
        self.assert_refused("the results are 9 by 5", *call("Uxt"))
        self.assert_refused("may be the times", *call("xle"))
        self.assert_error(MILD, *call("xle"), "--outputs", "x, U, exact")
        self.assert_error(MILD, *call("xtl"))
        self.assert_refused("t ends at 0.5", *call("xhl"))
        self.assert_refused("the results are 9 by 3", "-M2", *call("Uxt")[1:])

    def test_a_file_with_another_M_is_refused_and_a_selection_is_mentioned(self):
        for M in (16, 9, 7, 6):
            self.assert_refused(f"{M} time steps", *self.save(solver("rows", 8, M, "txu", "t")))
        files = self.save(solver("rows", 8, 4, "txu", "t"))
        self.assertIn("4 time levels", self.assert_error(MILD, *files))
        self.assertNotIn("time levels", self.assert_error(MILD, *files, "-M4"))
        warning = self.assert_error(MILD, "--function", "mine.py:grid(N, 2*M)")
        self.assertIn("16 time levels", warning)
        self.assertIn("16 intervals", self.assert_error(MILD, "--function", "mine.py:grid(2*N, M)"))

    def test_a_solver_that_ignores_M_is_not_taken_for_exact_in_time(self):
        call = ("--function", "mine.py:grid(N, N + 0*M)", "-N8,16,32")
        refusal = self.run_program("verify", "s.toml", "--only=time-order", *call, code=2)
        self.assertIn("Make it take M steps", refusal.stderr)


class Parts(Results):
    CUTTING = """
def shown(N, M, parts, cuts, every):
    x, t, U = solve(N * parts, M * parts if cuts else M)
    step = {"all": 1, "coarse": parts if cuts else 1, "second": 2}.get(every)
    return (x, t[::step], U[::step]) if step else (x, U[-1])
"""

    def setUp(self):
        super().setUp()
        self.put("heat.py", HEAT + self.CUTTING)
        self.study(["u_t - u_xx = 0"], ["u(0, t) = u(1, t) = 0"], "initial = ['u(x, 0) = 0']",
                   "time.end = 1", "sweep.N = [8, 16]", "method.mesh = 'uniform'",
                   "manufactured.u = 't^2*x*(1 - x) + t*x'")

    def test_the_time_step_is_cut_once_whoever_cuts_it(self):
        # The differences grow with t, so the last level has the largest.
        ours = self.json("table", "s.toml", "--parts=3")["rows"][0]["values"]
        for cuts in (True, False):
            for every in ("all", "coarse", "second", "last"):
                call = f"heat.py:shown(N, M, parts, {cuts}, '{every}')"
                table = self.json("table", "s.toml", "--parts=3", "--function", call)
                for theirs, expected in zip(table["rows"][0]["values"], ours):
                    self.assertAlmostEqual(theirs / expected, 1, delta=1e-8, msg=call)  # rounding

    def test_a_step_that_nobody_can_cut_is_refused(self):
        call = "heat.py:shown(N, N, parts, False, 'all')"
        refusal = self.run_program("table", "s.toml", "--parts=2", "--function", call, code=2)
        self.assertIn("there are still 16 time steps", refusal.stderr)


class Steady(Results):
    """u = x^2, and v = 1 - x. The solvers add eps/N to u."""

    SOLVE = """def solve(N, eps):
    x = [j / N for j in range(N + 1)]
    return x, [a * a + eps / N for a in x]
"""

    def setUp(self):
        super().setUp()
        self.study(["eps*u'' = 2*eps"], ["u(0) = 0", "u(1) = 1"], "parameters.eps = 0.5",
                   "sweep.N = [4]")

    def test_the_studys_names_reach_every_call_of_a_chain(self):
        self.put("mine.py", self.SOLVE + """
eps = epsilon = 0.01
N = 64
class Model:
    def __init__(self, eps, N=None, note=""):
        self.eps, self.N = eps, N
    def run(self, N=None):
        return solve(N or self.N, self.eps)
def make(options):
    return lambda N: solve(N, options["eps"])
""")
        for call in ["Model(eps).run(N)", "Model(N=N, eps=eps, note='N (').run()",
                     "make({'eps': eps})(N)", "make(dict(eps=eps))(N=N)",
                     "Model(sqrt(eps^2), note=Model).run(N)", "Model(2^-1).run(N)"]:
            self.assert_error(0.125, "--function", "mine.py:" + call)
        self.assert_refused("epsilon in --function would be 0.01", "--function",
                            "mine.py:Model(epsilon).run(N)", code=3)
        self.assert_refused("Write **", "--function", "mine.py:make(dict(eps=eps^1))(N)")

    def test_the_module_beside_the_solver_is_the_one_imported(self):
        self.put("installed/scheme.py", self.SOLVE.replace("eps / N", "0"))
        for name in ("scheme", "traceback", "seaborn", "colorsys"):
            self.put(f"{name}/{name}.py", self.SOLVE)
            self.put(f"{name}/run.py", f"from {name} import solve\n")
            self.assert_finds("--function", f"{name}/run.py:solve(N, eps)")
        self.put("top.py", "import sys\nsys.path.insert(0, 'scheme')\nfrom scheme import solve\n"
                           "n = 1\nx, u = solve(n, 0.5)\n")
        self.assert_finds("--script", "top.py", "--inputs", "n=N", "--outputs", "x, u")

    def assert_finds(self, *flags):
        table = self.run_program(*self.words(flags), PYTHONPATH=str(self.folder / "installed"))
        self.assertIn("1.250e-01", table.stdout)

    def test_a_result_that_is_no_real_array_is_named_and_not_passed_over(self):
        for value, text in [("[v + 1j for v in u]", "result 2 is a complex array"),
                            ("{'u': u}", "result 2 is of type dict"), ("None", "result 2 is None")]:
            self.put("mine.py", f"{self.SOLVE}def f(N):\n x, u = solve(N, 0)\n"
                                f" return x, {value}, u")
            self.assert_refused(text, "--function", "mine.py:f(N)")

    def test_a_short_list_of_rows_is_a_table(self):
        self.put("mine.py", f"{self.SOLVE}def f(N):\n return list(zip(*solve(N, 0.5)))")
        self.assert_error(0.125, "--function", "mine.py:f(N)")

    def test_outputs_are_taken_by_their_names(self):
        self.study(["u'' = 2", "v'' = 0"], ["u(0) = 0", "u(1) = 1", "v(0) = 1", "v(1) = 0"],
                   "sweep.N = [4]")
        self.put("mine.py", f"{self.SOLVE}def f(N):\n x, u = solve(N, 0.5)\n"
                            " return x, [1 - a for a in x], u, u")
        call = ("--function", "mine.py:f(N)", "--outputs")
        self.assert_error(0.125, *call, "x, v, u")
        self.assert_refused("v where u is expected", *call, "x, v, w")
        self.assert_refused("already the solution", *call, "x, a, b, u")

    def test_a_header_does_not_pass_off_another_column_as_the_solution(self):
        rows = "".join(f"{j / 4} {j * j / 16 + 0.125} {j * j / 16}\n" for j in range(5))
        for header in ("x U u\n", "x y u'\n"):
            self.put("r4.txt", header + rows)
            self.assert_refused("--outputs", "--results", "r{N}.txt")
            self.assert_error(0.125, "--results", "r{N}.txt", "--outputs", "x, " + header[2])


class Names(Results):
    """u is off by 1/8, and v is exact. Taken for each other, they would be off by about 1."""

    def setUp(self):
        super().setUp()
        self.study(["k*u'' = 2*k", "v'' = 0"], ["u(0) = 0", "u(1) = 1", "v(0) = 1", "v(1) = 0"],
                   "sweep.N = [4]", "parameters.k = 0.5")
        self.put("mine.py", """
import collections, math, types
def columns(N):
    x = [j / N for j in range(N + 1)]
    return x, [1 - a for a in x], [a * a + 0.125 for a in x]
def fields(N, names): return collections.namedtuple("R", names)(*columns(N))
def keys(N, names): return dict(zip(names.split(), columns(N)), note="text")
class Solver:
    def __init__(self, *_, **__): pass
    def solve(self, N): return keys(N, "x v u")
cfg, box = {"k": 0.25, "n": 2}, types.SimpleNamespace(k=0.25)
def default(): return 0.25
""")

    def test_a_header_in_another_order_is_not_read_by_place(self):
        rows = "".join(f"{j / 4} {1 - j / 4} {j * j / 16 + 0.125}\n" for j in range(5))
        for header in ("x_i v_h u_h", "x vh uh", "x num_v num_u", "x V^N U^N"):
            self.put("r4.txt", header + "\n" + rows)
            self.assert_refused("--outputs", "--results", "r{N}.txt")
        self.assert_error(0.125, "--results", "r{N}.txt", "--outputs", "x, v, u")

    def test_fields_and_keys_are_taken_by_their_names(self):
        for kind in ("fields", "keys"):
            self.assert_error(0.125, "--function", f"mine.py:{kind}(N, 'x v u')")
            call = ("--function", f"mine.py:{kind}(N, 'grid v_h u_h')")
            self.assert_refused("--outputs", *call)
            self.assert_error(0.125, *call, "--outputs", "grid, u_h, v_h")

    def test_no_float_of_the_file_stands_in_for_a_parameter(self):
        for value in ("cfg['k']", "box.k", "**cfg", "box", "default()", "cfg.get('k')"):
            call = f"mine.py:Solver({value}).solve(N)"
            self.assert_refused("k is not passed", "--function", call, code=3)
        for value in ("cfg['n']", "math.pi", "k, cfg"):
            self.assert_error(0.125, "--function", f"mine.py:Solver({value}).solve(N)")


class LongDecimals(Results):
    def test_x_with_more_digits_than_U_is_taken_at_its_decimals(self):
        # The double of 0.3 is 1.1e-17 short of that end, where the slope is 1e14.
        self.study(["1e-28*u'' = u"], ["u(0) = 0", "u(0.3) = 1"], "sweep.N = [4]")
        rows = [("0", 0), ("0.1", 1e-3), ("0.2", 0), ("0.29999999999999", math.exp(-1)), ("0.3", 1)]
        self.put("r4.txt", "".join(f"{Decimal(x):.29e} {u:.16e}\n" for x, u in rows))
        for flags in ([], ["--certify"]):
            self.assertEqual(self.assert_error(1e-3, "--results", "r{N}.txt", *flags), "")
