"""Measures the speed on rectangles, and prints Markdown.

Usage: rectangles.py PROGRAM GALLERY [PEER]

PEER is a Python script that computes the solution of square-characteristic.toml for eps = 1e-8, to
6 digits and with an error estimate. Its imports are not timed.
"""

import contextlib
import io
import json
import os
import runpy
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

PROGRAM, GALLERY = sys.argv[1:3]
STUDY = f"{GALLERY}/square-characteristic.toml"
EPS, N = 1e-8, 512


def seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def run(*words: str) -> float:
    """Returns the peak memory, in MB."""
    quiet = subprocess.DEVNULL
    child = subprocess.Popen([PROGRAM, *words], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"layercheck {' '.join(words)} failed")
    return float(usage.ru_maxrss) / 1024


def along(corners: list[float], counts: list[int], speed: float) -> sparse.spmatrix:
    h = np.diff(np.interp(np.arange(N + 1), counts, corners))
    flux = 2 * EPS / (h[:-1] + h[1:])
    lower, upper = (flux + speed) / h[:-1], flux / h[1:]
    return sparse.diags([-lower[1:], lower + upper, -upper[:-1]], [-1, 0, 1])


def compare_solves() -> None:
    tau, sigma, one = 2 * EPS * np.log(N), 2 * np.sqrt(EPS) * np.log(N), sparse.eye(N - 1)
    in_x = along([0, 1 - tau, 1], [0, N // 2, N], 1)
    in_y = along([0, sigma, 1 - sigma, 1], [0, N // 4, 3 * N // 4, N], 0)
    matrix = (sparse.kron(in_x, one) + sparse.kron(one, in_y)).tocsc()
    peer = partial(spsolve, matrix, np.ones((N - 1) ** 2))
    words = ["solve", STUDY, f"--set=eps={EPS}", f"-N{N}", "-j1"]
    ours = np.loadtxt(subprocess.check_output([PROGRAM, *words]).splitlines()[1:], delimiter=",")
    if not np.isclose(ours[:, -1].sum(), peer().sum(), rtol=1e-6):
        sys.exit("SciPy solves another problem")
    ratio = seconds(peer, 3) / seconds(partial(run, *words), 3)
    print(
        f"| The process `solve`, N = {N}, on one core, against `spsolve` alone "
        f"| {ratio:.1f} times faster, in {run(*words):.0f} MB |"
    )


def compare_references() -> None:
    words = ["reference", STUDY, f"--set=eps={EPS}", "--at=(1/2, sqrt(eps))", "--digits=6"]
    printed = json.loads(subprocess.check_output([PROGRAM, *words, "--format=json"]))
    if abs(float(printed["points"][0]["u"][0]) - 0.42466021424) > 1e-6:
        sys.exit("the reference misses its 6 digits")
    took = seconds(partial(run, *words), 9)
    text = f"{took:.2f} s"
    for script in sys.argv[3:]:
        with contextlib.redirect_stdout(io.StringIO()):
            theirs = seconds(partial(runpy.run_path, script, run_name="__main__"), 5)
        text += f"; {theirs / took:.1f} times faster than spectral elements in NumPy"
    print(f"| The process `reference`, 6 digits with their estimate | {text} |")


if __name__ == "__main__":
    print("| What, on a square | Measured |\n|---|---|")
    compare_references()
    compare_solves()
    for kind in ("reaction", "exponential", "characteristic", "in-time"):
        took = seconds(partial(run, "verify", f"{GALLERY}/square-{kind}.toml"), 1)
        print(f"| `verify square-{kind}.toml` | {took:.0f} s |")
