"""Upwinding on a Shishkin mesh for the paper's Example 1. Usage: upwind.py N eps1 eps2"""
import sys
from math import cos, exp, log, sin

N, eps1, eps2 = int(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3])
tau2 = min(0.5, 2 * eps2 / 0.99 * log(N))
tau1 = min(tau2 / 2, 2 * eps1 / 0.99 * log(N))
pieces = [(0.0, tau1, N // 4), (tau1, tau2, N // 4), (tau2, 1.0, N // 2)]
x = [a + (b - a) * j / n for a, b, n in pieces for j in range(n)] + [1.0]

# Block elimination: U[j] = G[j] U[j+1] + y[j].
G = [[[0.0, 0.0], [0.0, 0.0]]]
y = [[3.0, 3.0]]
for j in range(1, N):
    h0, h1 = x[j] - x[j - 1], x[j + 1] - x[j]
    eps = [eps1, eps2]
    a = [1 + x[j] ** 2, 2 + x[j]]
    b = [[4 + sin(x[j]), -2.0], [-1.0, 2 + cos(x[j])]]
    f = [-exp(x[j]), -x[j] ** 2]
    lower = [2 * eps[i] / (h0 * (h0 + h1)) for i in (0, 1)]
    upper = [2 * eps[i] / (h1 * (h0 + h1)) + a[i] / h1 for i in (0, 1)]
    P = [[b[i][k] + (i == k) * (lower[i] + upper[i]) - lower[i] * G[-1][i][k]
          for k in (0, 1)] for i in (0, 1)]
    det = P[0][0] * P[1][1] - P[0][1] * P[1][0]
    inverse = [[P[1][1] / det, -P[0][1] / det], [-P[1][0] / det, P[0][0] / det]]
    r = [lower[i] * y[-1][i] - f[i] for i in (0, 1)]
    G.append([[inverse[i][k] * upper[k] for k in (0, 1)] for i in (0, 1)])
    y.append([inverse[i][0] * r[0] + inverse[i][1] * r[1] for i in (0, 1)])

U = [[1.0, 1.0]]
for j in reversed(range(N)):
    U.append([y[j][i] + G[j][i][0] * U[-1][0] + G[j][i][1] * U[-1][1] for i in (0, 1)])

print("x,u1,u2")
for node, values in zip(x, reversed(U)):
    print(node, *values, sep=",")
