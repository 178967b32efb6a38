"""Solvers as users of release 0.2.0 wrote them. Never edit this file."""
from __future__ import annotations

import json
import math
import sys

Vector = list[float]


def eliminate(rows: list[Vector], left: float, right: float) -> Vector:
    """Row (a, b, c, f) says a (U - U before) + b (U - U after) + c U = f."""
    factors, sums = [0.0], [left]
    for a, b, c, f in rows:
        pivot = a * (1 - factors[-1]) + b + c
        factors.append(b / pivot)
        sums.append((f + a * sums[-1]) / pivot)
    u = [right]
    for factor, total in zip(factors[::-1], sums[::-1]):
        u.append(total + factor * u[-1])
    return u[::-1]


def shishkin(N: int, tau: float) -> Vector:
    n = N // 2
    return [tau * j / n for j in range(n)] + [tau + (1 - tau) * j / n for j in range(n + 1)]


def solve(N: int, eps: float, parts: int = 1, mesh: str = "fitted") -> tuple[Vector, Vector]:
    """Upwinding for layer.toml."""
    x = shishkin(N * parts, min(0.5, 2 * eps * math.log(N)) if mesh == "fitted" else 0.5)
    rows = []
    for before, here, after in zip(x, x[1:], x[2:]):
        d = 2 * eps / (after - before)
        rows.append([d / (here - before), (d + 1) / (after - here), 0, -2 * here])
    return x, eliminate(rows, 1, 0)


def backwards(sizes: Vector, verbose: bool) -> tuple[Vector, float, Vector]:
    x, u = solve(int(sizes[0]), 1 / sizes[1])
    return u, float(verbose), x


def quadratic(N: int, eps: float) -> tuple[Vector, Vector]:
    """The interpolant of the solution of elements.toml."""
    x = shishkin(2 * N, min(0.5, 3 * math.sqrt(eps) * math.log(N)))
    return x, [math.exp(-p / math.sqrt(eps)) for p in x]


def heat(N: int, M: int) -> tuple[Vector, Vector, list[Vector]]:
    """Implicit Euler for heat.toml."""
    x, step = [j / N for j in range(N + 1)], 0.5 / M
    levels = [[math.sin(math.pi * p) for p in x]]
    for _ in range(M):
        rows = [[0.1 * N * N, 0.1 * N * N, 1 + 1 / step, u / step] for u in levels[-1][1:-1]]
        levels.append(eliminate(rows, 0, 0))
    return x, [k * step for k in range(M + 1)], levels


if __name__ == "__main__":
    if sys.argv[1] == "heat":
        nodes, times, values = heat(int(sys.argv[2]), int(sys.argv[3]))
        for t, level in zip(times, values):
            for row in zip(nodes, level):
                print(t, *row)
    elif sys.argv[1] == "keep":
        with open(sys.argv[2]) as given, open("problem.json", "w") as kept:
            json.dump(json.load(given), kept)
        sys.exit(1)
    else:
        for row in zip(*solve(int(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3]))):
            print(*row)
