"""Linear elements on a Shishkin mesh for -eps (u_xx + u_yy) + (2 + x y^2) u = 1 + x.

The data are zero on the sides of the unit square. The mass is lumped.
"""
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix, diags
from scipy.sparse.linalg import spsolve

Array = NDArray[np.float64]


def solve(N: int, eps: float) -> tuple[Array, Array, Array, NDArray[np.int64]]:
    """Returns x, y and u at each vertex, and the three vertices of each triangle."""
    tau = min(0.25, 2 * np.sqrt(eps / 2) * np.log(N))
    line = np.interp(np.arange(N + 1), np.array([0, 1, 3, 4]) * N / 4, [0, tau, 1 - tau, 1])
    x, y = np.repeat(line, N + 1), np.tile(line, N + 1)
    first = (np.arange(N)[:, None] * (N + 1) + np.arange(N)).reshape(-1, 1)
    triangles = np.vstack([first + [0, N + 1, 1], first + [N + 2, 1, N + 1]])

    # The gradient of a hat function is the opposite edge, turned and divided by twice the area.
    ex, ey = (c[np.roll(triangles, 1, 1)] - c[np.roll(triangles, -1, 1)] for c in (x, y))
    area = np.abs(ex[:, 0] * ey[:, 1] - ex[:, 1] * ey[:, 0]) / 2
    local = ex[:, :, None] * ex[:, None, :] + ey[:, :, None] * ey[:, None, :]
    places = np.repeat(triangles, 3, 1).ravel(), np.tile(triangles, 3).ravel()
    stiffness = coo_matrix(((local / (4 * area[:, None, None])).ravel(), places))
    mass = np.bincount(triangles.ravel(), np.repeat(area / 3, 3))

    matrix = (diags(eps / mass) @ stiffness + diags(2 + x * y**2)).tocsr()
    inner = (0 < x) & (x < 1) & (0 < y) & (y < 1)
    u = np.zeros(x.size)
    u[inner] = spsolve(matrix[inner][:, inner], (1 + x)[inner], permc_spec="MMD_AT_PLUS_A")
    return x, y, u, triangles
