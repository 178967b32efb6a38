from decimal import Decimal, localcontext

from support import EXAMPLE1, EXAMPLES, Case

LAYER = (["eps*u'' + u' = 0"], ["u(0) = 1", "u(1) = 0"])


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
