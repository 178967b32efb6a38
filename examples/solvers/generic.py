"""Upwinding for any weakly coupled system with positive convection and Dirichlet data.

Usage: generic.py PROBLEM.json
"""
import json
import sys

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_banded
from scipy.special import erf, erfc

with open(sys.argv[1], encoding="utf-8") as file:
    problem = json.load(file)
N, m = problem["N"], len(problem["unknowns"])
left, right = problem["interval"]
formulas = problem["python"]


def evaluate(formula: str, x: NDArray[np.float64]) -> NDArray[np.float64]:
    names = {**vars(np), "x": x, "atan": np.arctan, "min": np.minimum, "max": np.maximum}
    return np.full(len(x), eval(formula, names, {"erf": erf, "erfc": erfc}), dtype=np.float64)


# One transition point for each equation, and half of the steps outside the layers.
grid = np.linspace(left, right, 101)
alpha = 0.99 * min(evaluate(formulas["convection"][i][i], grid).min() for i in range(m))
widths = sorted(evaluate(d, grid).max() / alpha for d in formulas["diffusion"])
corners = [right - left]
for k in range(m, 0, -1):
    cap = corners[0] * (k / (k + 1) if k < m else 0.5)
    corners.insert(0, min(cap, 2 * widths[k - 1] * np.log(N)))
nodes = [N // 2 * k // m for k in range(m + 1)] + [N]
x = left + np.interp(np.arange(N + 1), nodes, [0.0] + corners)

# Unknown i at node j is number j*m + i; bands[m + row - column, column] is the matrix.
h, inner = np.diff(x), x[1:-1]
bands, rhs = np.zeros((2 * m + 1, m * (N + 1))), np.zeros(m * (N + 1))
for i in range(m):
    rows = np.arange(1, N) * m + i
    flux = 2 * evaluate(formulas["diffusion"][i], inner) / (h[:-1] + h[1:])
    lower = flux / h[:-1]
    upper = (flux + evaluate(formulas["convection"][i][i], inner)) / h[1:]
    scale = 1 / (lower + upper)  # rows of one size keep the pivoting sound
    bands[2 * m, rows - m], bands[m, rows], bands[0, rows + m] = lower * scale, -1, upper * scale
    for k in range(m):
        bands[m + i - k, rows - i + k] += evaluate(formulas["reaction"][i][k], inner) * scale
    rhs[rows] = evaluate(formulas["forcing"][i], inner) * scale
    for row, condition in ((i, problem["left"][i]), (N * m + i, problem["right"][i])):
        bands[m, row], rhs[row] = condition["value"][i], condition["data"]

U = solve_banded((m, m), bands, rhs).reshape(N + 1, m)
np.savetxt(sys.stdout, np.column_stack([x, U]), fmt="%.17g")
