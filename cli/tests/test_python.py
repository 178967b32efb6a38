"""The Python package, and files of arrays. ci/package runs the first on the installed wheels."""
import os
import struct
import sys
import time
import warnings
import zipfile
from unittest import mock

import layercheck
import numpy as np
import scipy.io
import scipy.sparse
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

    def test_three_axes_of_one_length_are_told_apart(self):
        study = layercheck.Study(
            equations=["u_t = u_xx + x", "v_t = v_xx", "w_t = w_xx - 2"],
            boundary=["u(0, t) = 0", "u(1, t) = t", "v(0, t) = 2", "v(1, t) = 1", "w(0, t) = 0",
                      "w(1, t) = 1"],
            initial=["u(x, 0) = 0", "v(x, 0) = 2 - x", "w(x, 0) = x^2"],
            time={"end": 1},
            sweep={"N": [4], "M": [2]},
        )
        for axes in [(0, 1, 2), (2, 1, 0), (1, 2, 0)]:
            def solve(N):
                x, t = np.meshgrid(np.linspace(0, 1, N + 1), [0, 0.5, 1])
                block = np.array([x * t, 2 - x, x * x + t * x * (1 - x) / 100])
                return block.transpose(axes), t[:, 0], x[0]

            table = layercheck.table(study, "nodal", solve, outputs="U, t, x")
            np.testing.assert_allclose(table.values, 0.0025, atol=1e-6)  # the reference's digits

    def test_a_right_solver_passes_and_a_wrong_one_fails(self):
        layercheck.assert_converges(LAYER, example_solver("", ""))
        with self.assertRaisesRegex(AssertionError, "^fail consistency"):
            layercheck.assert_converges(LAYER, example_solver("upper + 2", "upper + 2.1"))

    def test_a_failure_shows_the_traceback_once_and_names_keywords(self):
        with self.assertRaises((AssertionError, layercheck.NoAnswer)) as raised:
            layercheck.assert_converges(LAYER, lambda N, eps: 1 / 0)
        self.assertEqual(str(raised.exception).count("test_python.py"), 1, raised.exception)
        with self.assertRaisesRegex(layercheck.InputError, "as in outputs='U, x'"):
            layercheck.table(SQUARE, solver=lambda N, eps: ([3, 4, 5], [0, 0.5, 1]))

    def test_a_solver_is_handed_the_named_functions(self):
        study = layercheck.Study(equations=["u'' = 2"], boundary=["u(0) = 0", "u(1) = 1"],
                                 parameters={"g": "x^2 + max(x, 0)*(1 - x)"}, sweep={"N": [4]})
        x = np.linspace(0, 1, 5)
        table = layercheck.table(study, "nodal", lambda N, g: (x, g(x)))
        np.testing.assert_allclose(table.values, 0.25)

    def test_a_range_that_the_solver_refuses_is_a_warning(self):
        right = example_solver("", "")

        def solve(N, eps):
            assert eps > 1e-10
            return right(N, eps)

        with self.assertWarnsRegex(layercheck.VerdictWarning, "refused a range"):
            layercheck.assert_converges(LAYER, solve)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            layercheck.assert_converges(LAYER, solve, where="eps >= 1e-9", max_N=256)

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
        self.assertIn("do not fall", " ".join(str(one.message) for one in caught))

    def test_a_hanging_callable_is_ended(self):
        def solve(N, eps):
            (self.folder / "pid").write_text(str(os.getpid()))
            time.sleep(100)

        with self.assertRaisesRegex(layercheck.NoAnswer, "timed out"):
            layercheck.table(SQUARE, solver=solve, timeout=2, jobs=1)
        self.assert_ends((self.folder / "pid").read_text())


class Files(Case):
    def errors(self, save, extension, *flags, code=0):
        (self.folder / "s.toml").write_text(STUDY)
        for eps in (0.5, 0.25):
            for N in (4, 8, 16):
                x = np.linspace(0, 1, N + 1)
                save(self.folder / f"{eps}_{N}.{extension}", x, x**2 + eps / N)
        words = ("table", "s.toml", "--error", "nodal", "--results", "{eps}_{N}." + extension)
        words += flags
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

    def test_every_type_and_header_of_numpy_is_read(self):
        def written(header, version=1):
            def save(f, x, u):
                text = header.replace("ROWS", str(len(x))).encode()
                length = struct.pack("<H" if version == 1 else "<I", len(text))
                f.write_bytes(b"\x93NUMPY" + bytes([version, 0]) + length + text + np.r_[x, u].data)

            return save

        def records(f, x, u):
            fields = [("u", ">f4"), ("note", "U2"), ("x", "f8")]
            np.save(f, np.rec.fromarrays([u, ["ab"] * len(x), x], fields))

        for kind in (">f8", ">f4", "<f2", ">f2", "longdouble", ">c16", "<c8"):
            errors = self.errors(lambda f, x, u: np.save(f, np.c_[x, u].astype(kind)), "npy")
            self.assertEqual(errors, OFFSETS, kind)
        for save in [
            written('{"shape":(ROWS,2),"fortran_order":True,"descr":"<f8"}'),
            written("{ 'fortran_order' : False ,\n'shape': (2L, ROWSL, ), u'descr': 'float64'}", 3),
            records,
        ]:
            self.assertEqual(self.errors(save, "npy"), OFFSETS)
        with mock.patch.object(zipfile, "ZIP64_LIMIT", 8):
            self.assertEqual(self.errors(lambda f, x, u: np.savez(f, x=x, u=u), "npz"), OFFSETS)

    def test_every_numeric_class_of_matlab_is_read(self):
        def big_endian(f, x, u):
            def element(kind, data):
                return struct.pack(">II", kind, len(data)) + data + bytes(-len(data) % 8)

            def matrix(name, values):
                head = element(6, struct.pack(">II", 6, 0))
                head += element(5, struct.pack(">ii", len(values), 1))
                head += struct.pack(">HH4s", 1, 1, name)
                return element(14, head + element(9, values.astype(">f8").tobytes()))

            start = b"MATLAB 5.0 MAT-file".ljust(124) + b"\1\0MI"
            f.write_bytes(start + matrix(b"U", u) + matrix(b"x", x))
            np.testing.assert_equal(scipy.io.loadmat(f)["U"].ravel(), u)

        self.assertEqual(self.errors(big_endian, "mat"), OFFSETS)
        for form in ("4", "5"):
            for kind in (scipy.sparse.csc_matrix, lambda u: u + 0j):
                def save(f, x, u):
                    scipy.io.savemat(f, {"exact": x**2, "x": x, "U": kind(u)}, format=form)

                self.assertEqual(self.errors(save, "mat"), OFFSETS)

    def test_no_other_array_stands_in_for_a_solution_that_cannot_be_read(self):
        for extension, name, kind, text in [
            ("mat", "U", lambda u: u + 1j, "U is a complex array"),
            ("mat", "y", lambda u: u + 1j, "y, which is a complex array"),
            ("mat", "U", lambda u: u > 0, "U is a logical array"),
            ("mat", "U", lambda u: {"values": u}, "U is a struct"),
            ("mat", "run", lambda u: {"U": u}, "(x, exact, run.U)"),
            ("mat", "U", lambda u: u.astype(object), "U is a cell array"),
            ("mat", "U", lambda u: [], "U is empty"),
            ("npz", "U", lambda u: np.nan, "U is a single number"),
            ("npz", "U", lambda u: u.astype(object), "U is an array of pickled"),
        ]:
            def save(f, x, u):
                arrays = {"x": x, "exact": x**2, name: kind(u)}
                scipy.io.savemat(f, arrays) if extension == "mat" else np.savez(f, **arrays)

            self.assertIn(text, self.errors(save, extension, code=2))

    def test_outputs_name_the_arrays_of_a_file(self):
        def save(f, x, u):
            scipy.io.savemat(f, {"grid": x, "U": x**2, "run": {"y": u}})

        self.assertEqual(self.errors(save, "mat", "--outputs", "grid, run.y"), OFFSETS)
        self.assertIn("holds no z", self.errors(save, "mat", "--outputs", "grid, z", code=2))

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
