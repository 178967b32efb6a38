"""Printed formulas run in all four languages, and agree with decimal arithmetic."""
import decimal
import json
import math
import os
import random
import re
import subprocess
from decimal import Decimal

from support import Case

SEED = int(os.environ.get("LAYERCHECK_SEED", "1"))
decimal.setcontext(decimal.Context(prec=40, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN))
PARAMETERS = {"eps": "1e-4", "lambda": "2", "y0": "0.5", "while": "3", "True": "0.25", "A": "1.5"}
PARAMETERS |= {"a": "0.75", "merge": "1.25", "default": "4"}
POINTS = ["0", "0.0001220703125", "0.5", "0.9998779296875", "1"]  # exact in binary
# Each {} is bounded, and so is each of these.
FORMS = [
    "({} + {})", "({} - {})", "({}*{})", "({}/(2 + ({})**2))", "(-{})", "sin({})", "cos({})",
    "tanh({})", "atan({})", "erf({})", "erfc({})", "abs({})", "min({}, {})", "max({}, {})",
    "sqrt(1 + abs({}))", "ln(2 + sin({}))", "log10(3 + cos({}))", "tan(sin({}))", "cos({})**3",
    "(2 + sin({}))**(-2)", "(2 + sin({}))**cos({})", "sinh(sin({}))", "exp(sin({}))",
]
LEAVES = [
    "x", "x", "pi", "(1/3)", "2", "1e-400", "sign(x - 0.5)", "sign(x)", "exp(-1/eps)",
    "exp(-x/eps)", "(1/cosh(x/eps)**2)", "(cosh((1 - x)/eps)/cosh(1/eps))",
    "(sinh(x/eps)/sinh(1/eps))", "((exp(x/eps) - 1)/(exp(1/eps) - 1))", "(exp(x/eps)*exp(-1/eps))",
    "(1/(1 + exp((x - 0.5)/eps)))", "(eps*ln(cosh((x - 0.5)/eps)))", "tanh(exp(x/eps))",
    "((1 + x)**(1/eps)/2**(1/eps))", "cosh(x/eps)**(-2)", "(exp(-x/eps)/exp(-x/(2*eps)))",
    *PARAMETERS,
]
FUNCTIONS = {
    "exp": Decimal.exp, "ln": Decimal.ln, "log10": Decimal.log10, "sqrt": Decimal.sqrt,
    "cosh": lambda a: (a.exp() + (-a).exp()) / 2, "sinh": lambda a: (a.exp() - (-a).exp()) / 2,
    "sign": lambda a: a.compare(0), "abs": abs, "min": min, "max": max, "pi": Decimal(math.pi),
    **{
        name: lambda a, name=name: Decimal(getattr(math, name)(a))
        for name in "sin cos tan tanh atan erf erfc".split()
    },
}


def draw(rng, depth):
    if depth == 0:
        return rng.choice(LEAVES)
    form = rng.choice(FORMS)
    return form.format(*(draw(rng, rng.randrange(depth)) for _ in range(form.count("{}"))))


def true_value(formula, x):
    text = re.sub(r"\b[A-Za-z]\w*", lambda name: PARAMETERS.get(name[0], name[0]), formula)
    text = re.sub(r"\b\d[\d.]*(e-\d+)?", r'Decimal("\g<0>")', text)
    return float(eval(text, {**FUNCTIONS, "Decimal": Decimal, "x": Decimal(x)}))


def program(language, values, formulas):
    """The file's name, its text, and the command that prints each formula at each point."""
    points = ", ".join(POINTS)
    if language == "c":
        text = "#include <math.h>\n#include <stdio.h>\n"
        text += "".join(f"double {name} = {value};\n" for name, value in values.items())
        text += f"int main(void) {{ double xs[] = {{{points}}}; for (int j = 0; j < 5; ++j) {{\n"
        text += "double x = xs[j];\n" + "".join(f'printf("%.17g\\n", {f});\n' for f in formulas)
        return "f.c", text + "}}\n", "cc -Werror f.c -lm && ./a.out"
    if language == "fortran":
        text = f"implicit none\ninteger :: jj\nreal(8) :: x, ff, xs(5) = [real(8) :: {points}]\n"
        text = re.sub(r"\d\.\d+", r"\g<0>d0", text)
        for name, value in values.items():
            text += f"real(8) :: {name} = " + f"{float(value):.17e}\n".replace("e", "d")
        text += "do jj = 1, 5\nx = xs(jj)\n"
        text += "".join(f"ff = {f}\nprint *, ff\n" for f in formulas)
        return "f.f90", text + "end do\nend\n", "gfortran f.f90 && ./a.out"
    text = "".join(f"{name} = {float(value)};\n" for name, value in values.items())
    if language == "python":
        text += f"for x in map(float, [{points}]):\n"
        text += "".join(f"    print({f})\n" for f in formulas)
        return "f.py", "from math import *\n" + text, "python3 f.py"
    text += f"for x = [{points}]\n" + "".join(f"fprintf('%.17g\\n', {f});\n" for f in formulas)
    return "f.m", text + "end\n", "octave-cli f.m"


class Languages(Case):
    def compare(self, language, values, printed, formulas):
        name, text, command = program(language, values, printed)
        (self.folder / name).write_text(text)
        done = subprocess.run(command, shell=True, cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, f"{done.stderr}\nReplay with LAYERCHECK_SEED={SEED}")
        cases = [(formula, x) for x in POINTS for formula in formulas]
        for (formula, x), value in zip(cases, map(float, done.stdout.split()), strict=True):
            expected = true_value(formula, x)
            # An exponent of 1e4 carries a rounding of 1e-12, and a few factors enlarge it.
            self.assertTrue(
                abs(value - expected) <= 1e-10 * (1 + abs(expected)),
                f"{language}: {formula} is {value} at {x}, not {expected}; LAYERCHECK_SEED={SEED}",
            )

    def test_random_formulas_run_and_agree(self):
        rng = random.Random(SEED)
        formulas = LEAVES + [draw(rng, 5) for _ in range(98)]
        for first in range(0, len(formulas), 32):
            batch = formulas[first : first + 32]
            equations = [f"u{i}'' = {formula}" for i, formula in enumerate(batch)]
            boundary = [f"u{i}(0) = u{i}(1) = 0" for i in range(len(batch))]
            (self.folder / "s.toml").write_text(
                f"equations = {json.dumps(equations)}\nboundary = {json.dumps(boundary)}\n"
                + "".join(f"parameters.{name} = {value}\n" for name, value in PARAMETERS.items())
            )
            forcing = self.json("forcing", "s.toml")
            # One job: a second copy, for N = 16, would be cut short when the first fails.
            copy = ["--solver", "cp {problem} p", "--jobs", "1"]
            self.run_program("table", "s.toml", "-N", "8", *copy, code=3)
            problem = json.loads((self.folder / "p").read_text())
            for language in ("c", "fortran", "python", "matlab"):
                printed = [forcing[language][f"f{i + 1}"] for i in range(len(batch))]
                used = set(re.findall(r"\w+", " ".join(printed).replace("&\n&", "")))
                renamed = forcing.get("renamed", {})
                names = {n: renamed.get(f"{language}:{n}", n) for n in PARAMETERS}
                values = {names[n]: v for n, v in PARAMETERS.items() if names[n] in used}
                self.compare(language, values, printed, batch)
                self.compare(language, {}, problem[language]["forcing"], batch)
