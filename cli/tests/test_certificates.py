import math
import re
import struct
from decimal import Decimal, getcontext, localcontext

from support import EXAMPLE1, EXAMPLES, Case

LAYER = (["eps*u'' + u' = 0"], ["u(0) = 1", "u(1) = 0"])
PI = Decimal("3.14159265358979323846264338327950288419716939937510582097494459230781640628620899")
getcontext().prec = 80
# The doubles of the last three lie inside an interval that starts at 0.
ENDS = {"1": Decimal(1), "0.3": Decimal("0.3"), "pi": PI, "-1/3": Decimal(-1) / 3}
EPS = Decimal("1e-12")


class Certificates(Case):
    def test_the_printed_digits_are_within_the_bound_of_a_closed_form(self):
        study = self.study(*LAYER, "sweep.eps = [1e-15]")
        result = self.json("reference", study, "--at=eps", "--certify")
        self.assertIs(result["certified"], True)
        with localcontext() as context:
            context.prec = 50
            miss = abs(Decimal(result["points"][0]["u"][0]) - Decimal(-1).exp())
        self.assertLessEqual(miss, Decimal(result["error_bound"]))
        self.assertLessEqual(Decimal(result["error_bound"]), Decimal("1e-30"))

    def test_enclosures_hold_the_error_of_a_scheme_that_is_solved_by_hand(self):
        study = self.study(*LAYER, "sweep.eps = [0.125]", "method.mesh = 'uniform'")
        low, high = self.json("table", study, "--certify", "-N8")["rows"][0]["enclosures"][0]
        # Upwinding gives U_j = (2^-j - 2^-8)/(1 - 2^-8), and is worst at j = 1.
        true = (Decimal(-1).exp() - Decimal(-8).exp()) / (1 - Decimal(-8).exp())
        error = float(Decimal(127) / 255 - true)
        self.assertTrue(low - 1e-16 <= error <= high + 1e-16)  # U is rounded to a double
        self.assertLess(high - low, 1e-12)

    def test_latex_has_no_digit_that_the_enclosure_leaves_open(self):
        study = self.study(["-u'' + u = sin(x)*2"], ["u(0) = 0", "u(1) = sin(1)"])
        (self.folder / "exact.py").write_text(
            "import math\ndef solve(N):\n    x = [j / N for j in range(N + 1)]\n"
            "    return x, [math.sin(a) + 1e-3 / 3 * (N == 8) for a in x]\n")
        words = ["table", study, "--certify", "-N8,16", "--function", "exact.py:solve(N)"]
        fine = self.json(*words)["rows"][0]["enclosures"][1]
        self.assertLess(fine[1], 1e-13)
        text = self.run_program(*words, "--format=latex").stdout
        self.assertIn("3.333", text)
        self.assertIn("Every digit is certified", text)
        self.assertNotIn("C_p", text)

    def test_a_refuted_claim_is_proved_false_where_the_enclosure_shows_it(self):
        bounds = ["u <= 1 - 1e-9", "abs(error(u)) <= 0.1/N", "abs(u') <= 1", "u <= 1.5"]
        claims = [f'[[claim]]\nbound = "{bound}"' for bound in bounds]
        study = self.study(*LAYER, "sweep.eps = [1e-2]", *claims)
        only = "--only=claim-1,claim-2,claim-3,claim-4"
        checks = self.checks(study, only, "--certify", code=1)
        self.assertEqual(
            [(c["verdict"], c.get("certified", False)) for c in checks.values()],
            [("pass", True), ("fail", True), ("fail", True), ("fail", False), ("pass", False)])
        self.assertIn("proved false", checks["claim-2"]["summary"])
        self.assertNotIn("certified", self.checks(study, only, code=1)["claim-1"])

    def test_what_cannot_be_certified_exits_with_3_and_the_reason(self):
        for name in ("semilinear", "transport", "unit-delay", "strongly-coupled"):
            study = str(EXAMPLES / f"gallery/{name}.toml")
            for words in (["reference", "--at=0.5"], ["table"], ["verify", "--only=hypotheses"]):
                result = self.run_program(*words, study, "--certify", code=3)
                self.assertIn("not certified", result.stderr)
        self.run_program("reference", EXAMPLE1, "--at=0", "--certify", "--derivative=1", code=3)
        self.run_program("table", EXAMPLE1, "--certify", "--error=two-mesh", code=2)


class OwnNodes(Case):
    """From the bytes that a solver wrote to the digits of a cell, beside a layer of width EPS."""

    def layer_at(self, name, end):
        """Returns the solution and a mesh of doubles, on the interval from 0 to that end."""
        sign = 1 if end > 0 else -1
        self.study([f"-eps*u'' + {sign}*u' = 0"], ["u(0) = 0", f"u({name}) = 1"],
                   f"sweep = {{ eps = [{EPS}], N = [8] }}")
        x = [float(end) * j / 4.1 for j in range(4)]
        x += [float(end - sign * EPS * j * Decimal("0.77")) for j in range(4, -1, -1)]
        return lambda p: (sign * (Decimal(p) - end) / EPS).exp(), x

    def cell(self, data, *flags):
        (self.folder / "8").write_bytes(data if isinstance(data, bytes) else data.encode())
        row = self.json("table", "s.toml", "--results={N}", "--error=nodal", *flags)["rows"][0]
        return list(map(Decimal, row["enclosures"][0])) if flags else row["values"][0]

    def assert_error(self, data, error):
        low, high = self.cell(data, "--certify")
        self.assertTrue(low <= error <= high, (low, error, high))
        self.assertLess(high - low, 2.1e-12)  # the certificate has 12 digits
        self.assertAlmostEqual(self.cell(data), float(error), delta=1e-11)  # and the reference

    def test_doubles_count_as_doubles_at_any_end(self):
        for name, end in ENDS.items():
            u, x = self.layer_at(name, end)
            rows = [(p, float(u(p)) + 3e-9 * (p == x[6])) for p in x]
            error = max(abs(Decimal(value) - u(p)) for p, value in rows)
            header = b"{'descr': '<f8', 'fortran_order': False, 'shape': (9, 2), }".ljust(117)
            array = b"\x93NUMPY\1\0v\0" + header + b"\n" + struct.pack("<18d", *sum(rows, ()))
            for data in [array, *("".join(f % row for row in rows)
                                  for f in ("%.17g %.17g\n", "%r %r\n", "%.16E,%.16E\n"))]:
                with self.subTest(end=name, data=data):
                    self.assert_error(data, error)

    def test_more_digits_count_as_the_decimal(self):
        for name, end in ENDS.items():
            u, x = self.layer_at(name, end)
            x = [Decimal(f"{Decimal(p) * (1 - Decimal('3e-17')):.24e}") for p in x]
            for digits in (16, 30):
                with self.subTest(end=name, digits=digits):
                    data = "".join(f"{p} {float(u(p)) if digits == 16 else u(p):.{digits}e}\n"
                                   for p in x)
                    if digits == 16:
                        self.assert_error(data, max(abs(Decimal(float(u(p))) - u(p)) for p in x))
                    else:
                        self.assertLess(self.cell(data), 1e-26)  # x is held to 2^-128; over EPS

    def test_a_short_decimal_among_long_ones_keeps_all_its_digits(self):
        self.study(["u'' = 0"], ["u(0) = 0", "u(1) = 1/3"], "sweep.N = [8]")
        x = [Decimal(j) / 10 for j in range(7)] + [Decimal(5) / 7, Decimal(1)]
        self.assertLess(self.cell("".join(f"{p:.33g} {p / 3:.33g}\n" for p in x)), 1e-31)

    def test_digits_that_settle_nothing_are_covered_in_every_reading(self):
        u, x = self.layer_at("1", Decimal(1))
        for form in ("%.18e", "%.15g", "%.15f"):
            low, high = self.cell("".join(f"{form % p} {float(u(p))!r}\n" for p in x), "--certify")
            for reading in (lambda p: p, lambda p: float(form % p), lambda p: form % p):
                error = max(abs(Decimal(float(u(p))) - u(reading(p))) for p in x)
                self.assertTrue(low <= error <= high, (form, low, error, high))
        low, high = self.cell("".join(f"{p!r} {u(p):.3e}\n" for p in x), "--certify")
        self.assertEqual(low, 0)  # U may have been right before it was printed

    def test_a_node_beyond_an_end_counts_as_that_end_too(self):
        for name in ("0.1", "-0.1"):
            u, x = self.layer_at(name, Decimal(name))
            low, high = self.cell("".join(f"{p!r} {float(u(p))!r}\n" for p in x), "--certify")
            self.assertTrue(low <= 1e-16 and u(x[-1]) - 1 <= high < 1e-5, (low, high))
        x[-1] = -0.1005
        (self.folder / "8").write_text("".join(f"{p!r} 0\n" for p in x))
        refusal = self.run_program("table", "s.toml", "--results={N}", "--certify", code=3)
        self.assertIn("outside the interval", refusal.stderr)

    def test_a_node_inside_keeps_the_digits_that_its_distance_from_an_end_loses(self):
        self.study(["1e-24*u'' + 2*x*u' = 0"], ["u(-1/3) = -1", "u(0.3) = 1"], "sweep.N = [8]")
        x = [-1 / 3, -0.2, *(j * math.pi * 1e-13 for j in (-3, -1, 0.1, 2, 5)), 0.2, 0.3]
        data = "".join(f"{p!r} {math.erf(p / 1e-12)!r}\n" for p in x)
        self.assertLess(self.cell(data), 1e-11)  # 1e-5 if x moved by a rounding of the end

    def test_our_own_nodes_are_printed_where_they_are_certified(self):
        for name, end in ENDS.items():
            u, _ = self.layer_at(name, end)
            lines = self.run_program("solve", "s.toml", "-N8").stdout.split()[1:]
            rows = [line.split(",") for line in lines]
            error = max(abs(Decimal(value) - u(p)) for p, value in rows)
            low, high = self.json("table", "s.toml", "--certify")["rows"][0]["enclosures"][0]
            self.assertTrue(low - 1e-15 <= error <= high + 1e-15, name)  # for the 17 digits of both
            for form in ("text", "csv", "markdown"):
                table = self.run_program("table", "s.toml", "--certify", "--format", form).stdout
                shown = Decimal(re.findall(r"\d\.\d{3,}(?:e-\d+)?", table)[-1])
                self.assertEqual(error.quantize(shown), shown)

    def test_a_claim_is_proved_false_only_at_the_solvers_own_nodes(self):
        # U is 1 at the double of 0.3, which is no 0.3: the error there is 1.1e-5, and not 0.
        (self.folder / "ramp.py").write_text(
            "def solve(N, eps): return [0.3 * (j / N) for j in range(N + 1)], [0] * N + [1]")
        self.study(["-eps*u'' + u' = 0"], ["u(0) = 0", "u(0.3) = 1"], "parameters.eps = 1e-12",
                   '[[claim]]\nbound = "u - computed(u) <= -1e-6"\nwhere = "x > 0.29999"')
        words = ("s.toml", "--only=claim-1", "--certify", "--no-search",
                 "--function=ramp.py:solve(N, eps)")
        self.assertNotIn("certified", self.checks(*words, code=None)["claim-1"])


class PrintedPoints(Case):
    def test_each_value_holds_at_the_x_that_is_printed(self):
        eps = Decimal("1e-30")
        for name, end in ENDS.items():
            sign = 1 if end > 0 else -1
            self.study([f"-eps*u'' + {sign}*u' = 0"], ["u(0) = 0", f"u({name}) = 1"],
                       f"parameters.eps = {eps}")
            words = ["reference", "s.toml", f"--at={name} - ({sign})*eps/3", f"--at={name}",
                     "--digits=6"]
            for flags in ([], ["--certify"]):
                result = self.json(*words, *flags)
                for point in result["points"]:
                    inside = sign * (end - Decimal(point["x"]))
                    self.assertGreaterEqual(inside, 0)
                    self.assertLessEqual(abs((-inside / eps).exp() - Decimal(point["u"][0])),
                                         Decimal(result["error_estimate"]))
        for form in ("text", "csv", "latex"):
            shown = self.run_program(*words, "--format", form).stdout
            self.assertIn(result["points"][0]["x"], shown)

    def test_a_derivative_is_printed_on_its_own_side_of_a_jump(self):
        self.study(["u'' = sign(x - 0.5)"], ["u(0) = u(1) = 0"])
        words = ("reference", "s.toml", "--at=0.5 - 1e-40", "--digits=6", "--derivative=2")
        point = self.json(*words)["points"][0]
        self.assertEqual(Decimal(point["x"]), Decimal("0.5") - Decimal("1e-40"))
        self.assertEqual(float(point["u"][0]), -1)
