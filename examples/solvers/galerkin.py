"""Galerkin elements on a Shishkin mesh for -eps u'' + (1 + x) u = exp(x), with zero data."""
import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import NDArray
from scipy.linalg import solve_banded

Array = NDArray[np.float64]


def solve(N: int, eps: float, degree: int = 2) -> tuple[Array, Array]:
    """Returns the solution at the ends of the elements, and at degree - 1 points inside each."""
    tau = min(0.25, (degree + 1) * np.sqrt(eps) * np.log(N))
    last = degree * N
    x = np.interp(np.arange(last + 1), np.array([0, 1, 3, 4]) * last / 4, [0, tau, 1 - tau, 1])
    h = np.diff(x[::degree])[:, None]

    # The Lagrange basis and its derivative, at Gauss points of (0, 1).
    points, weights = leggauss(degree + 2)  # type: ignore[no-untyped-call]
    t, powers = (1 + points[:, None]) / 2, np.arange(degree + 1)
    inverse = np.linalg.inv(np.linspace(0, 1, degree + 1)[:, None] ** powers)
    value, slope = t**powers @ inverse, powers * t ** (powers - 1.0) @ inverse
    at, dx = x[:-1:degree, None] + h * t.T, h * weights / 2

    bands, load = np.zeros((2 * degree + 1, last + 1)), np.zeros(last + 1)
    for i in range(degree + 1):
        load[i::degree][:N] += (dx * np.exp(at)) @ value[:, i]
        for k in range(degree + 1):
            entry = eps * slope[:, i] * slope[:, k] / h**2 + (1 + at) * value[:, i] * value[:, k]
            bands[degree + i - k, k::degree][:N] += (dx * entry).sum(axis=1)
    return x, np.r_[0, solve_banded((degree, degree), bands[:, 1:-1], load[1:-1]), 0]
