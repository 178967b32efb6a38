"""Times the reference beside SciPy on other orders and conditions, and prints Markdown.

Usage: orders.py PROGRAM GALLERY_FOLDER
"""

import json
import math
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import solve_bvp, solve_ivp

PROGRAM, GALLERY = sys.argv[1:3]
EPS = 1e-6
# With these SciPy has about 8 digits. It gets the layers in its first mesh, as ours finds them.
TOLERANCE = 1e-7
STIFF = {"method": "Radau", "rtol": 1e-9, "atol": 1e-10, "dense_output": True}
Curve = Callable[[Any], Any]


def collocated(rates: Any, ends: Any, size: int, width: float, **more: Any) -> Curve:
    near = np.geomspace(width / 10, 0.49, 60)
    x = np.concatenate([[0], near, 1 - near[::-1], [1]])
    found = solve_bvp(rates, ends, x, np.full((size, x.size), 0.5), tol=TOLERANCE,
                      max_nodes=10**5, **more)
    return lambda at: found.sol(at)[0] if found.success else math.nan


def fourth_order() -> Curve:
    root = math.sqrt(EPS)

    def rates(x: Any, y: Any) -> Any:
        return np.array([y[1], y[2], y[3] / root, (4 * y[2] - y[0] + 1) / root])

    return collocated(rates, lambda a, b: [a[0] - 1, b[0] - 1, a[2] + 1, b[2] + 1], 4, root)


def third_order() -> Curve:
    def rates(x: Any, y: Any) -> Any:
        bend = y[2] / EPS
        return np.array([y[1], bend, np.cos(x) - (1 + x) * bend + y[1] - y[0] / 2])

    return collocated(rates, lambda a, b: [a[0] - 1, a[1], b[1] - 1], 3, EPS)


def unknown_constant() -> Curve:
    def rates(x: Any, y: Any, p: Any) -> Any:
        return -(2 * y - np.exp(-y) + x**2 + p[0] + np.tanh(p[0] + x)) / EPS

    return collocated(rates, lambda a, b, p: [a[0] - 1, b[0]], 1, EPS, p=[-0.5])


def periodic() -> Curve:
    root = math.sqrt(EPS)
    return collocated(lambda x, y: np.array([y[1], (2 + np.sin(2 * np.pi * x)) * y[0] - x]) / root,
                      lambda a, b: a - b, 2, root)


def sphere() -> Curve:
    root = math.sqrt(EPS)
    return collocated(lambda x, y: np.array([y[1], y[0] - np.sinc(x / np.pi)]) / root,
                      lambda a, b: [a[1], b[0]], 2, root, S=np.array([[0.0, 0], [0, -2]]))


def delayed_start() -> Curve:
    first = solve_ivp(lambda t, u: (0.5 - u) / EPS, [0, 1], [1.0], **STIFF).sol
    second = solve_ivp(lambda t, u: (first(t - 1) / 2 - u) / EPS, [1, 2], first(1), **STIFF).sol
    return lambda at: (first if at < 1 else second)(at)[0]


def timed(action: Callable[[], Any]) -> tuple[float, Any]:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def ours(*words: str) -> str:
    return subprocess.run([PROGRAM, *words], check=True, capture_output=True, text=True).stdout


def main() -> None:
    peers = {peer.__name__.replace("_", "-"): peer for peer in (
        fourth_order, third_order, unknown_constant, periodic, sphere, delayed_start)}
    print("| Study | `verify`, s | Reference, ms | Times faster than SciPy | They differ by |")
    print("|---|---|---|---|---|")
    for name in (*peers, "volterra", "fredholm", "integral-condition"):
        study = f"{GALLERY}/{name}.toml"
        verdict, _ = timed(partial(ours, "verify", study))
        own, text = timed(partial(ours, "reference", study, f"--set=eps={EPS}", "--digits=8",
                                  "--at=0.3", "--format=json"))
        beside = " | "
        if name in peers:
            theirs, curve = timed(peers[name])
            gap = abs(curve(0.3) - float(json.loads(text)["points"][0]["u"][0]))
            beside = f"{theirs / own:.1f} | {gap:.0e}" if gap < 1e-6 else "SciPy fails | "
        print(f"| `{name}` | {verdict:.1f} | {1000 * own:.0f} | {beside} |", flush=True)


if __name__ == "__main__":
    main()
