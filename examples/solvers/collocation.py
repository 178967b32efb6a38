"""C^1 splines of degree k + 1, collocated at Gauss points, in 50-digit arithmetic.

The problem is -eps u'' - u' + 2 u = exp(x - 1) with zero data, and the Shishkin mesh has its
transition point at sigma eps ln N. Usage: collocation.py N eps k sigma parts
"""
import sys
from decimal import Decimal, getcontext
from math import cos, pi

getcontext().prec = 50
Vector = list[Decimal]


def gauss_points(k: int) -> Vector:
    points = []
    for i in range(k):
        t = Decimal(-cos(pi * (i + 0.75) / (k + 0.5)))
        for _ in range(8):  # Newton's method on Legendre's polynomial
            before, value = Decimal(1), t
            for n in range(2, k + 1):
                before, value = value, ((2 * n - 1) * t * value - (n - 1) * before) / n
            t -= value * (t * t - 1) / (k * (t * value - before))
        points.append((1 + t) / 2)
    return points


def step(eps: Decimal, h: Decimal, points: Vector) -> list[Vector]:
    """u and u' at the end of a step, as multiples of u, u' and exp(x - 1) at its start."""
    k = len(points)
    # u'' is a sum of c_n t^n, and each row is the equation at one point.
    rows = [
        [t**n * (-eps - h * t / (n + 1) + 2 * (h * t) ** 2 / (n + 1) / (n + 2)) for n in range(k)]
        + [Decimal(-2), 1 - 2 * h * t, (h * t).exp()]
        for t in points
    ]
    for i in range(k):
        rows[i] = [entry / rows[i][i] for entry in rows[i]]
        for other in set(range(k)) - {i}:
            rows[other] = [a - rows[other][i] * b for a, b in zip(rows[other], rows[i])]
    value, slope = [Decimal(1), h, Decimal(0)], [Decimal(0), Decimal(1), Decimal(0)]
    for n, row in enumerate(rows):
        value = [a + h * h * c / (n + 1) / (n + 2) for a, c in zip(value, row[k:])]
        slope = [a + h * c / (n + 1) for a, c in zip(slope, row[k:])]
    return [value, slope]


def solve(N: int, eps: float, k: int, sigma: float, parts: int = 1) -> tuple[Vector, Vector]:
    small, count = Decimal(repr(eps)), N // 2 * parts
    tau = min(Decimal("0.5"), Decimal(sigma) * small * Decimal(N).ln())
    # Shooting: one solution with the forcing, and one without it.
    x, forcing = [Decimal(0)], Decimal(-1).exp()
    forced, free = [[Decimal(0), Decimal(0)]], [[Decimal(0), 1 / small]]
    for h in (tau / count, (1 - tau) / count):
        rows, growth = step(small, h, gauss_points(k)), h.exp()
        for _ in range(count):
            for states, f in ((forced, forcing), (free, Decimal(0))):
                states.append([a * states[-1][0] + b * states[-1][1] + c * f for a, b, c in rows])
            x.append(x[-1] + h)
            forcing *= growth
    return x, [u[0] - forced[-1][0] / free[-1][0] * w[0] for u, w in zip(forced, free)]


if __name__ == "__main__":
    N, eps, k, sigma, parts = sys.argv[1:]
    for node, u in zip(*solve(int(N), float(eps), int(k), float(sigma), int(parts))):
        print(f"{node:.35e} {u:.35e}")
