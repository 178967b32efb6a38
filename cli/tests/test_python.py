"""The Python package, and files of arrays. ci/package runs the first on the installed wheels."""
import os
import sys
import time
import warnings

import layercheck
import numpy as np
import scipy.io
from support import EXAMPLES, Case
from test_workers import STUDY

SQUARE = layercheck.Study(
    equations=["eps*u'' = 2*eps"],
    boundary=["u(0) = 0", "u(1) = 1"],
    sweep={"eps": np.array([0.5, 0.25]), "N": [4, 8, 16]},
)
OFFSETS = [[eps / N for N in (4, 8, 16)] for eps in (0.5, 0.25)]
LAYER = layercheck.Study(
    equations=["eps*u'' + (1 + x)*u' - 2*u = -exp(x)"],
    boundary=["u(0) = 0", "u(1) = 1"],
    sweep={"eps": [1e-2, 1e-6]},
    expect={"rate": "ln(N)/N"},
)


def example_solver(*edit):
    names = {}
    exec((EXAMPLES / "solvers/scalar.py").read_text().replace(*edit), names)
    return names["solve"]


class Package(Case):
    def test_a_closure_is_passed_its_arguments_and_leaves_no_state(self):
        calls = []

        def solve(eps, N, shift=0):
            calls.append(N)
            x = np.linspace(0, 1, N + 1)
            return x, x**2 + eps / calls[0] + shift

        table = layercheck.table(SQUARE, error="nodal", solver=solve)
        np.testing.assert_allclose(table.values, OFFSETS, atol=1e-12)  # the reference's rounding
        self.assertIn("1.250e-01", table._repr_html_())
        self.assertIn("eps = 0.25", repr(table))

    def test_a_right_solver_passes_and_a_wrong_one_fails(self):
        layercheck.assert_converges(LAYER, example_solver("", ""))
        with self.assertRaisesRegex(AssertionError, "fail +consistency"):
            layercheck.assert_converges(LAYER, example_solver("upper + 2", "upper + 2.1"))

    def test_the_reference_meets_a_closed_form(self):
        study = layercheck.Study(
            equations=["eps*u'' - u' = 0"], boundary=["u(0) = 0", "u(0.1) = 1"], sweep={"eps": [1]}
        )
        x = np.array([0, 0.0999, 0.1])
        u = layercheck.reference(study, eps=1e-4)(x)
        np.testing.assert_allclose(u, np.exp((x[:, None] - 0.1) / 1e-4), atol=1e-12)  # x - 0.1

    def test_faults_become_exceptions_that_name_their_cause(self):
        with self.assertRaisesRegex(layercheck.InputError, "argument Pe is none of N, eps"):
            layercheck.table(SQUARE, solver=lambda N, Pe: None)
        with self.assertRaisesRegex(layercheck.NoAnswer, "(?s)ZeroDivision.*test_python.py"):
            layercheck.table(SQUARE, solver=lambda N, eps: 1 / 0)
        with self.assertRaisesRegex(layercheck.NoAnswer, "killed by signal"):
            layercheck.table(SQUARE, solver=lambda N, eps: os.abort())
        with self.assertRaisesRegex(layercheck.InputError, "unknown name"):
            layercheck.verify(layercheck.Study(equations=["u'' = f"], boundary=["u(0) = u(1) = 0"]))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            layercheck.table(SQUARE, "nodal", lambda N, eps: ([0, 0.5, 1], [0, N * eps, 1]))
        self.assertIn("do not fall", str(caught[0].message))

    def test_a_hanging_callable_is_ended(self):
        def solve(N, eps):
            (self.folder / "pid").write_text(str(os.getpid()))
            time.sleep(100)

        with self.assertRaisesRegex(layercheck.NoAnswer, "timed out"):
            layercheck.table(SQUARE, solver=solve, timeout=2, jobs=1)
        self.assert_ends((self.folder / "pid").read_text())


class Files(Case):
    def errors(self, save, extension, code=0):
        (self.folder / "s.toml").write_text(STUDY)
        for eps in (0.5, 0.25):
            for N in (4, 8, 16):
                x = np.linspace(0, 1, N + 1)
                save(self.folder / f"{eps}_{N}.{extension}", x, x**2 + eps / N)
        words = ("table", "s.toml", "--error", "nodal", "--results", "{eps}_{N}." + extension)
        if code:
            return self.run_program(*words, code=code).stderr
        return np.round([row["values"] for row in self.json(*words)["rows"]], 9).tolist()

    def test_arrays_are_read_as_numpy_and_matlab_save_them(self):
        for extension, save in [
            ("npy", lambda f, x, u: np.save(f, [x, u])),
            ("npy", lambda f, x, u: np.save(f, np.array([x, u]).T)),
            ("npy", lambda f, x, u: np.save(f, np.c_[x, u].astype(np.float32))),
            ("npz", lambda f, x, u: np.savez(f, x, u)),
            ("npz", lambda f, x, u: np.savez_compressed(f, exact=x**2, U=u, x=x, note="a")),
            ("mat", lambda f, x, u: scipy.io.savemat(f, {"y": u, "x": x, "N": 4, "s": {"a": x}})),
            ("mat", lambda f, x, u: scipy.io.savemat(f, {"T": np.c_[x, u]}, do_compression=True)),
        ]:
            self.assertEqual(self.errors(save, extension), OFFSETS)

    def test_a_file_that_is_ambiguous_or_cut_short_is_refused(self):
        def cut(f, x, u):
            np.save(f, [x, u])
            os.truncate(f, os.path.getsize(f) - 16)

        self.assertIn("cut short", self.errors(cut, "npy", code=2))
        message = self.errors(lambda f, x, u: np.savez(f, x=x, u=x**2, U=u), "npz", code=2)
        self.assertIn("ambiguous which of its real arrays (x, u, U)", message)

    def test_a_command_may_save_arrays_under_a_longer_name(self):
        (self.folder / "s.toml").write_text(STUDY)
        code = "import sys, numpy; numpy.save(sys.argv[1], [[0, 0.5, 1], [0, 0.5, 1]])"
        command = f'{sys.executable} -c "{code}" {{output}} {{N}} {{eps}}'
        table = self.json("table", "s.toml", "--error", "nodal", "--solver", command)
        self.assertAlmostEqual(table["rows"][0]["values"][0], 0.25)
