"""Claims whose truth is known from the theory, on three classes of problems."""
import json
import os
import random
import re
import shlex

from support import Case

SEED = int(os.environ.get("LAYERCHECK_SEED", "1"))


def convection(draw):
    """The layer is at x = 1, where it decays at exactly the rate a."""
    a, slope, b = (round(draw.uniform(*span), 2) for span in ((0.5, 3), (0.2, 1), (1, 3)))
    p, off = draw.choice([0.1, 0.15, 0.25]), draw.choice([1.02, 1.05, 1.1])
    study = f"""
equations = ["-eps*u'' + ({a} + {slope}*(1 - x))*u' + {b}*u = exp(x)"]
boundary = ["u(0) = 0", "u(1) = -1"]
parameters = {{ B = "exp(-{a}*(1 - x)/eps)", fast = "exp(-{off}*{a}*(1 - x)/eps)" }}
sweep.eps = [1e-2, 1e-6]
"""
    outside = f"x <= 1 - 2*eps*ln(N)/(0.99*{a})"
    return study, [
        ("abs(u') <= C*(1 + B/eps)", "", "sharp"),
        (f"abs(u') <= C*(1 + B/eps^{1 - p})", "", f"eps^-{p}"),
        ("abs(u'') <= C*(1 + B/eps^2)", "", "sharp"),
        ("abs(u'') <= C*(1 + fast/eps^2)", "", "refuted"),
        ("abs(layer(u)) <= C*B", "", "sharp"),
        ("abs(layer(u)) <= C*fast", "", "rates of decay differ"),
        ("abs(u - reduced(u)) <= C*(eps + B)", "", "sharp"),
        ("abs(u - reduced(u)) <= C*(eps/ln(1/eps) + B)", "", "like ln(1/eps)"),
        ("norm_l2(u') <= C*eps^-0.6", "", "room"),
        (f"norm_l1(u'') <= C*eps^{p - 1}", "", f"eps^-{p}"),
        ("abs(u'(1)) >= C/eps", "", "sharp"),
        ("abs(u'(1)) >= C*ln(1/eps)/eps", "", "1/ln(1/eps)"),
        ("abs(error(u)) <= C*ln(N)/N", "", "sharp"),
        ("abs(error(u)) <= C/N", "", "like ln(N)"),
        ("abs(error(u)) <= C/N", outside, "sharp"),
        (f"abs(error(u)) <= C*N^-{1 + p}", outside, f"N^{p}"),
    ]


def reaction(draw):
    b, f = (round(draw.uniform(*span), 2) for span in ((1, 4), (1, 2)))
    p, off = draw.choice([0.05, 0.1, 0.2]), draw.choice([1.03, 1.1])
    study = f"""
equations = ["-eps*u'' + ({b} + x*(1 - x))*u = {f} + exp(x)"]
boundary = ["u(0) = 0", "u(1) = 0"]
sweep.eps = [1e-2, 1e-8]
[parameters]
B = "exp(-x*sqrt({b}/eps)) + exp(-(1 - x)*sqrt({b}/eps))"
fast = "exp(-x*sqrt({b}/eps)) + exp(-{off}*(1 - x)*sqrt({b}/eps))"
"""
    return study, [
        ("abs(u'') <= C*(1 + B/eps)", "", "sharp"),
        ("abs(u'') <= C*(1 + fast/eps)", "", "refuted"),
        ("abs(u'''') <= C*(1 + B/eps^2)", "", "sharp"),
        (f"abs(u''') <= C*(1 + B*eps^{p - 1.5})", "", f"eps^-{p}"),
        ("abs(smooth(u)'') <= C", "", "sharp"),
        ("abs(smooth(u)''') <= C", "", "eps^-0.5"),
        ("norm_l2(u - reduced(u)) <= C*eps^0.25", "", "sharp"),
        ("norm_l2(u - reduced(u)) <= C*eps^0.25/ln(1/eps)", "", "like ln(1/eps)"),
        (f"0 <= u <= ({f} + e)/{b}", "", "holds as written"),
        (f"u <= 0.999*({f} + e)/{b}", "", "it says that"),
        ("abs(u) <= C*x/sqrt(eps)", "", "sharp"),
        ("abs(u) <= C*(x/sqrt(eps))^1.1", "", "no C will do"),
        ("norm_max(error(u)) <= C*(ln(N)/N)^2", "", "sharp"),
        ("norm_max(error(u)) <= C*ln(N)/N^2", "", "like ln(N)"),
    ]


def system(draw):
    a, b = (round(draw.uniform(*span), 2) for span in ((1, 2), (0.5, 1.5)))
    p = draw.choice([0.1, 0.2])
    study = f"""
equations = ["eps1*u'' + {a}*u' - 3*u + {b}*v = -1", "eps2*v'' + (2 + x)*v' + u - 2*v = -x"]
boundary = ["u(0) = 3", "v(0) = 4", "u(1) = 1", "v(1) = 1"]
[parameters]
eps1 = "4^-k"
eps2 = "2^-k"
B1 = "exp(-0.9*x/eps1)"
B2 = "exp(-0.9*x/eps2)"
[sweep]
k = [3, 8]
"""
    return study, [
        ("abs(u') <= C*(1 + B1/eps1 + B2)", "", "supported"),
        ("abs(u'') <= C*(1 + B1/eps1^2)", "", "refuted"),
        ("abs(v') <= C*(1 + B2/eps2)", "", "sharp"),
        (f"abs(v') <= C*(1 + B2/eps2^{1 - p})", "", f"eps2^-{p}"),
        ("abs(v''') <= C*(B1/eps1 + B2/eps2^2 + eps2)/eps2", "", "supported"),
        ("abs(v''') <= C*(1 + B2/eps2^3)", "", "refuted"),
        ("abs(v - reduced(v)) <= C*(eps2 + B2)", "", "sharp"),
        ("abs(v - reduced(v)) <= C*(eps1 + B2)", "", "refuted"),
        ("abs(error(u)) + abs(error(v)) <= C/sqrt(N)", "", "room"),
        ("abs(error(v)) <= C*sqrt(ln(N))/N", "", "ln(N)"),
        ("h <= 2/N", "", "holds as written"),
        ("h <= C*eps2*ln(N)/N", "", "refuted"),
    ]


def with_claims(study, claims):
    return study + "".join(
        f'\n[[claim]]\nbound = "{bound}"\n' + (f'where = "{where}"\n' if where else "")
        for bound, where, *_ in claims
    )


SCALAR = """
equations = ["eps*u'' + u' = k"]
boundary = ["u(0) = 0", "u(1) = 2"]
sweep = { eps = [1e-2, 1e-4], k = [0, 1] }
"""


class Claims(Case):
    def judge(self, study, claims, *flags):
        (self.folder / "study.toml").write_text(with_claims(study, claims))
        ids = ",".join(f"claim-{k + 1}" for k in range(len(claims)))
        words = ["verify", "study.toml", "--only", ids, "--format", "json", *flags]
        return json.loads(self.run_program(*words, code=None).stdout)["checks"]

    def test_half_of_a_seeded_set_is_false_and_all_are_judged_rightly(self):
        draw = random.Random(SEED)
        for make in (convection, reaction, system):
            study, claims = make(draw)
            for k, check in enumerate(self.judge(study, claims)):
                with self.subTest(claims[k][0], replay=f"LAYERCHECK_SEED={SEED}"):
                    self.assertEqual(check["verdict"], ["pass", "fail"][k % 2], check["summary"])
                    self.assertIn(claims[k][2], check["summary"])

    def test_constants_are_those_of_the_closed_form(self):
        # For k = 0, u = 2 (1 - exp(-x/eps))/(1 - exp(-1/eps)), and eps goes up to 1/2.
        claims = [("eps*u' <= C", ""), ("eps*norm_l2(u')^2 <= C", ""), ("norm_l1(u') <= C", "")]
        checks = self.judge(SCALAR, claims, "--set", "k=0")
        for check, constant in zip(checks, [2.3130353, 2.6260706, 2]):
            self.assertAlmostEqual(check["measured"]["constant"], constant, 5)

    def test_what_is_empty_undefined_or_singular_never_passes(self):
        claims = [
            ("abs(u) <= C", "x > 2", "inconclusive"),
            ("norm_l2(u) <= C", "eps > 2", "inconclusive"),
            ("sqrt(u - 1) <= C", "", "inconclusive"),
            ("abs(u(3)) <= C", "", "inconclusive"),
            ("norm_l1(1/x) <= C", "", "inconclusive"),
            ("abs(computed(u)'') <= C", "", "inconclusive"),
            ("abs(u') <= 1000/eps^0.95", "", "inconclusive"),
            ("abs(u) <= C*abs(x - 0.3)", "", "fail"),
            ("abs(u) >= C", "", "fail"),
            ("abs(u') <= C*exp(-x/eps)/eps", "", "fail"),  # true for k = 0 alone
            ("abs(u') <= C*(1e-4 + exp(-x/eps)/eps^0.9)", "", "fail"),
        ]
        verdicts = [check["verdict"] for check in self.judge(SCALAR, claims)]
        self.assertEqual(verdicts, [claim[2] for claim in claims])

    def test_a_fault_is_found_far_from_the_layer_in_a_window_and_on_an_edge(self):
        ends = 'boundary = ["u(0) = 1", "u(1) = 0"]\n'
        slowing = ends + "equations = [\"eps*u'' + (2 - x)*u' = 0\"]\nsweep.eps = [1e-2]\n"
        competing = ends + "equations = [\"-eps*u'' + mu*u' + u = 1\"]\n"
        competing += "sweep = { eps = [1e-2, 1e-6], mu = [1e-1, 1e-4] }\n"
        # Each pair is a true claim and a false one. The first decay has the mean rate 1.5.
        for study, true, false in [
            (slowing, ("u <= C*exp(-1.5*x/eps)", ""), ("u <= C*exp(-1.6*x/eps)", "")),
            (SCALAR, ("u <= C", "abs(x - 0.3) < eps"), ("u <= C*eps", "abs(x - 0.3) < eps")),
            (competing, *(("abs(u') <= C/sqrt(eps)", f"mu <= eps^{p}") for p in (0.5, 0.4))),
        ]:
            checks = self.judge(study, [true, false])
            self.assertEqual([c["verdict"] for c in checks], ["pass", "fail"], checks)

    def test_a_strict_edge_at_a_jump_keeps_the_layer_beside_it(self):
        # On both sides of the jump, u' is of the size 1/eps.
        for at in (0.5, 0.3):
            study = f"""
equations = ["-eps^2*u'' + u = sign(x - {at})"]
boundary = ["u(0) = -1", "u(1) = 1"]
sweep.eps = [1e-2, 1e-4]
"""
            claims = [(f"abs(u') <= C/eps^{p}", f"x {side} {at}")
                      for side in "<>" for p in (1, 0.8)]
            checks = self.judge(study, claims)
            self.assertEqual([c["verdict"] for c in checks], ["pass", "fail"] * 2, checks)

    def test_a_slow_approach_to_a_limit_in_N_is_not_refuted(self):
        claims = [("h*N*ln(N)^0.2/(9 + ln(N)^0.2) <= C", ""), ("h*N*ln(N) <= C", "")]
        verdicts = [check["verdict"] for check in self.judge(SCALAR, claims, "--set", "k=1")]
        self.assertEqual(verdicts, ["inconclusive", "fail"])

    def test_a_refutation_replays(self):
        check = self.judge(SCALAR, [("abs(u') <= C/sqrt(eps)", "")], "--set", "k=1")[0]
        replay = self.run_program(*shlex.split(check["counterexample"]["replay"])[1:], code=1)
        self.assertIn("like eps^-0.5", replay.stdout)

    def test_bad_claims_are_refused_with_their_place(self):
        for bound, cause in [
            ("abs(w) <= C", 'unknown name "w"'),
            ("abs(u) = C", "must be an inequality"),
            ("abs(u)", "not a comparison"),
            ("abs(u) <= exp(-C*x)", "not a plain factor"),
            ("abs(u''''') <= C", "above the fourth"),
            ("norm_h1(u) <= C", "unknown function"),
            ("error(u^2) <= C", "an unknown is needed"),
            ("u(2*x) <= C", "not fixed"),
        ]:
            (self.folder / "study.toml").write_text(with_claims(SCALAR, [(bound, "")]))
            message = self.run_program("verify", "study.toml", code=2).stderr
            self.assertRegex(message, r"(?s)study.toml:7.*" + re.escape(cause))
