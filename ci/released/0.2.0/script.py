"""A script as users of release 0.2.0 wrote them. Never edit it."""
from solvers import solve

n = 8
epsilon = 0.5
nodes, values = solve(n, epsilon)
