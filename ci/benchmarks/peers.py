"""Example 1 as a careful user would solve it with NumPy and SciPy."""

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
