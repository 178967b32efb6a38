"""Example 1 as a careful user would solve it with NumPy and SciPy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_bvp
from scipy.linalg import solve_banded

Array = NDArray[np.float64]


def shishkin(N: int, eps1: float, eps2: float) -> Array:
    tau2 = min(0.5, 2 * eps2 / 0.99 * np.log(N))
    tau1 = min(tau2 / 2, 2 * eps1 / 0.99 * np.log(N))
    return np.asarray(np.interp(np.arange(N + 1), [0, N // 4, N // 2, N], [0, tau1, tau2, 1]))


def upwind(N: int, eps1: float, eps2: float) -> tuple[Array, Array]:
    x = shishkin(N, eps1, eps2)
    h, t = np.diff(x), x[1:-1]
    bands, rhs = np.zeros((5, 2 * N + 2)), np.zeros(2 * N + 2)
    bands[2], rhs[:2], rhs[-2:] = 1, 3, 1
    equations = [
        (eps1, 1 + t * t, 4 + np.sin(t), 2, -np.exp(t)),
        (eps2, 2 + t, 2 + np.cos(t), 1, -t * t),
    ]
    for i, (eps, a, b, coupling, f) in enumerate(equations):
        flux = 2 * eps / (h[:-1] + h[1:])
        lower, upper = flux / h[:-1], (flux + a) / h[1:]
        scale = 1 / (lower + upper + b)
        bands[4, i:-4:2], bands[0, 4 + i :: 2] = -lower * scale, -upper * scale
        bands[1 + 2 * i, 3 - i : -2 : 2], rhs[2 + i : -2 : 2] = -coupling * scale, -f * scale
    return x, solve_banded((2, 2), bands, rhs).reshape(-1, 2)


def two_mesh_table() -> list[list[float]]:
    """Each solution is computed once, and serves as both the fine and the coarse one."""
    table = []
    for k in range(4, 19):
        solutions = [upwind(128 << n, 5.0**-k, 2.0 ** -(k + 3)) for n in range(6)]
        table.append(
            [
                max(np.abs(np.interp(x, fine_x, fine[:, i]) - u[:, i]).max() for i in (0, 1))
                for (x, u), (fine_x, fine) in zip(solutions, solutions[1:])
            ]
        )
    return table


def collocate(k: int, tolerance: float, points: list[float]) -> Array | None:
    """solve_bvp from a Shishkin mesh, with exact Jacobians; None if it does not converge."""
    eps1, eps2 = 5.0**-k, 2.0 ** -(k + 3)

    def jacobian(x: Array, _: Array) -> Array:
        matrix = np.zeros((4, 4, len(x)))
        matrix[0, 2] = matrix[1, 3] = 1
        matrix[2, :3] = np.array([4 + np.sin(x), -2 + 0 * x, -1 - x * x]) / eps1
        matrix[3, [0, 1, 3]] = np.array([-1 + 0 * x, 2 + np.cos(x), -2 - x]) / eps2
        return matrix

    def slope(x: Array, y: Array) -> Array:
        forcing = np.array([0 * x, 0 * x, -np.exp(x) / eps1, -x * x / eps2])
        return np.asarray(np.einsum("ikn,kn->in", jacobian(x, y), y) + forcing)

    x = shishkin(64, eps1, eps2)
    result = solve_bvp(
        slope,
        lambda a, b: np.r_[a[:2] - 3, b[:2] - 1],
        x,
        np.ones((4, len(x))),
        fun_jac=jacobian,
        tol=tolerance,
        max_nodes=1000000,
    )
    return np.asarray(result.sol(points)[:2].T) if result.success else None


def _shock(x: Array, y: Array, eps: float) -> Array:
    return np.asarray((y[0] - y[0] * y[1]) / eps)


def _corner(x: float, eps: float) -> float:
    return float(1 + eps * (np.logaddexp((x - 0.745) / eps, (0.745 - x) / eps) - np.log(2)))


Ends = Callable[[float], tuple[float, float]]
# By number in the Cash-Mazzia set: the equation, y'' as a function, the two data, and eps.
CASH_MAZZIA: dict[int, tuple[str, Callable[[Array, Array, float], Any], Ends, float]] = {
    20: (
        "eps*y'' + (y')^2 = 1",
        lambda x, y, eps: (1 - y[1] ** 2) / eps,
        lambda eps: (_corner(0, eps), _corner(1, eps)),
        1e-4,
    ),
    21: (
        "eps*y'' = y + y^2 - exp(-2*x/sqrt(eps))",
        lambda x, y, eps: (y[0] + y[0] ** 2 - np.exp(-2 * x / eps**0.5)) / eps,
        lambda eps: (1, float(np.exp(-(eps**-0.5)))),
        1e-8,
    ),
    23: ("y'' = sinh(y/eps)/eps", lambda x, y, e: np.sinh(y[0] / e) / e, lambda _: (0, 1), 1 / 9),
    25: ("eps*y'' + y*y' - y = 0", _shock, lambda _: (-1 / 3, 1 / 3), 1e-3),
    30: ("eps*y'' + y*y' - y = 0", _shock, lambda _: (-7 / 6, 1.5), 1e-2),
}


def continue_collocation(number: int, tolerance: float, points: Array) -> Array:
    """From a straight line at eps = 1, in steps of at most 4; only the last meets the tolerance."""
    _, curvature, ends, last = CASH_MAZZIA[number]
    x, (left, right) = np.linspace(0, 1, 11), ends(1)
    y = np.array([left + (right - left) * x, right - left + 0 * x])
    for eps in np.geomspace(1, last, 2 + int(np.log(last) / np.log(0.25))):
        found = solve_bvp(
            lambda x, y: np.array([y[1], curvature(x, y, eps)]),
            lambda a, b: np.array([a[0], b[0]]) - ends(eps),
            x,
            y,
            tol=tolerance if eps == last else 1e-3,
            max_nodes=100000,
        )
        x, y = found.x, found.y
    return np.asarray(found.sol(points)[0])


def transport_levels(N: int, eps: float) -> tuple[Array, Array]:
    """The mesh and every level of gallery/transport.toml, with N/2 implicit Euler steps."""
    M = N // 2
    tau = min(0.5, 2 * eps / 0.99 * np.log(N))
    x = np.concatenate([np.linspace(0, 1 - tau, M + 1), np.linspace(1 - tau, 1, M + 1)[1:]])
    h, inner = np.diff(x), x[1:-1]
    flux = 2 * eps / (h[:-1] + h[1:])
    lower, upper = (flux + 2 - inner**2) / h[:-1], flux / h[1:]
    band = np.array([-np.roll(upper, 1), lower + upper + inner + M, -np.roll(lower, -1)])
    levels = np.zeros((M + 1, N + 1))
    for n in range(1, M + 1):
        forcing = 10 * (n / M) ** 2 * np.exp(-n / M) * inner * (1 - inner)
        levels[n, 1:-1] = solve_banded((1, 1), band, forcing + M * levels[n - 1, 1:-1])
    return x, levels


def transport_table(parameters: list[float]) -> list[list[float]]:
    """Two-mesh differences, with each mesh solved once."""
    table = []
    for eps in parameters:
        solved = [transport_levels(N, eps) for N in (32, 64, 128, 256, 512)]
        table.append([
            max(float(np.abs(u - np.interp(x, fine, v)).max()) for u, v in zip(levels, finer[::2]))
            for (x, levels), (fine, finer) in zip(solved, solved[1:])
        ])
    return table
