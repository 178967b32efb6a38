"""The calls of release 0.2.0 that need NumPy, SciPy or Octave. Never change these tests."""
import json
import math
import subprocess

import layercheck
import numpy as np
import scipy.io
import solvers
from support import HERE, Case

LAYER = HERE / "layer.toml"
MAIN = ["uniform-convergence"]


def right(N, eps):
    return tuple(map(np.array, solvers.solve(N, eps)))


def wrong(N, eps):
    return solvers.solve(N, eps, mesh="uniform")


def stored(baseline):
    rows = json.loads((HERE / f"{baseline}.json").read_text())["tables"][0]["rows"]
    return [row["values"] for row in rows]


class Python(Case):
    def test_verify_gives_a_verdict_and_its_evidence(self):
        result = layercheck.verify(LAYER, solver=right, only=MAIN, seed=2, jobs=2, timeout=60)
        self.assertIsInstance(result, layercheck.Verification)
        self.assertEqual((bool(result), result.verdict, result.json["seed"]), (True, "pass", 2))
        self.assertEqual(result.checks["uniform-convergence"]["verdict"], "pass")
        self.assertIsInstance(result.warnings, list)
        self.assertIn("<table", result._repr_html_())

    def test_assert_converges_raises_for_a_wrong_solver_only(self):
        layercheck.assert_converges(str(LAYER), only=MAIN)
        with self.assertRaises(AssertionError):
            layercheck.assert_converges(LAYER, wrong, only=MAIN)

    def test_tables_have_the_stored_values(self):
        table = layercheck.table(LAYER, "nodal", right, jobs=1, timeout=60)
        self.assertIsInstance(table, layercheck.Table)
        self.assertEqual((list(table.N), table.parameters[0]), ([32, 64, 128, 256], {"eps": 0.01}))
        self.assertEqual((table.uniform.shape, table.orders.shape), ((4,), (3,)))
        self.assertEqual(table.json["error"], "nodal")
        self.assertIn("<table", table._repr_html_())
        for found, baseline in [
            (table, "layer-function"),
            (layercheck.table(LAYER, error="global", norm="l2"), "layer-l2"),
            (layercheck.table(LAYER, error="refined", parts=3, method="1"), "layer-refined"),
            (layercheck.table(HERE / "heat.toml", solver=solvers.heat), "heat-function"),
        ]:
            np.testing.assert_allclose(found.values, stored(baseline), rtol=1e-6)  # as a baseline

    def test_references_meet_closed_forms(self):
        study = layercheck.Study(
            equations=["u'' = k^2*u"], boundary=["u(0) = 1", "u(1) = exp(-k)"], sweep={"k": [1]})
        slopes = layercheck.reference(study, digits=14, derivative=1, k=2)([0.0, 0.5])
        np.testing.assert_allclose(slopes, [[-2], [-2 / math.e]], rtol=1e-10)
        value = layercheck.reference(HERE / "heat.toml", time=0.25)(0.5)
        np.testing.assert_allclose(value, [math.exp(-(1 + 0.1 * math.pi**2) / 4)], rtol=1e-5)

    def test_each_kind_of_error_keeps_its_class(self):
        for kind, solver, values in [
            (layercheck.InputError, None, {"nothing": 1}),
            (layercheck.NoAnswer, lambda N, eps: 1 / 0, {}),
            (layercheck.WrongAnswer, lambda N, eps: (right(N, eps)[0], [math.nan] * (N + 1)), {}),
        ]:
            with self.assertRaises(kind) as raised:
                layercheck.table(LAYER, solver=solver, **values)
            self.assertIsInstance(raised.exception, layercheck.Error)

    def test_files_of_arrays_give_the_stored_table(self):
        for eps in (1e-2, 1e-6):
            for N in (32, 64, 128, 256):
                x, u = right(N, eps)
                np.save(self.folder / f"{eps}_{N}.npy", np.c_[x, u])
                np.savez(self.folder / f"{eps}_{N}.npz", x=x, u=u)
                scipy.io.savemat(self.folder / f"{eps}_{N}.mat", {"x": x, "U": u})
        for kind in ("npy", "npz", "mat"):
            self.assert_meets("layer-function", "--results {eps}_{N}." + kind)


class Matlab(Case):
    def test_a_function_and_a_script_give_the_stored_table(self):
        for flags in [
            "--function 'upwind.m:upwind(N, eps)'",
            "--script driver.m --inputs 'n=N, epsilon=eps' --outputs 'nodes, values'",
        ]:
            self.assert_meets("layer-function", flags + " --interpreter octave-cli")

    def test_layercheck_verify_takes_a_handle_formulas_and_flags(self):
        code = f"""
            addpath('{HERE.parents[2] / "bindings/matlab"}');
            only = {{'--only', 'boundary-values'}};
            a = layercheck_verify('layer.toml', @upwind, '', only{{:}});
            b = layercheck_verify('layer.toml', @(n, k) upwind(n, 1/k), 'N, 1/eps', only{{:}});
            printf('%s %s\\n', a.verdict, b.verdict);"""
        words = ["octave-cli", "--norc", "--eval", code]
        result = subprocess.run(words, cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(result.stdout.split(), ["pass", "pass"], result.stderr)
