"""Upwinding on a Shishkin mesh for eps u'' + (1 + x) u' - 2 u = -exp(x), u(0) = 0, u(1) = 1."""
import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_banded


def solve(N: int, eps: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    tau = min(0.5, 2 * eps * np.log(N))
    x = np.interp(np.arange(N + 1), [0, N // 2, N], [0, tau, 1])
    h, inner = np.diff(x), x[1:-1]
    lower = 2 * eps / (h[:-1] + h[1:]) / h[:-1]
    upper = (2 * eps / (h[:-1] + h[1:]) + 1 + inner) / h[1:]
    middle = lower + upper + 2
    bands = np.zeros((3, N + 1))
    bands[0, 2:], bands[1], bands[2, :-2] = -upper / middle, 1, -lower / middle
    return x, solve_banded((1, 1), bands, np.r_[0, np.exp(inner) / middle, 1])
