"""Newton's method on a Shishkin mesh for -eps u'' + u + u^3 = 2 + 8 x, with zero data."""
import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_banded


def solve(N: int, eps: float, steps: int = 50) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    tau = min(0.25, 2 * np.sqrt(eps) * np.log(N))
    x = np.interp(np.arange(N + 1), np.array([0, 1, 3, 4]) * N / 4, [0, tau, 1 - tau, 1])
    h = np.diff(x)
    lower, upper = (2 * eps / (h[:-1] + h[1:]) / step for step in (h[:-1], h[1:]))
    u = np.zeros(N + 1)
    for _ in range(steps):
        v = u[1:-1]
        residual = lower * (v - u[:-2]) + upper * (v - u[2:]) + v + v**3 - 2 - 8 * x[1:-1]
        bands = [np.r_[0, -upper[:-1]], lower + upper + 1 + 3 * v**2, np.r_[-lower[1:], 0]]
        change = solve_banded((1, 1), bands, residual)
        v -= change
        if np.abs(change).max() < 1e-12:
            break
    return x, u
