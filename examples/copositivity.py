"""Test whether a symmetric A is copositive, that is, whether u'Au >= 0 for all u >= 0.

The LCP with M = [[A, 1], [1', 0]] and q = (0, ..., 0, -1) has a solution (u, t) with t > 0
exactly when A is not copositive, and then u'Au = -t. It has no solution at all exactly when A
is strictly copositive. M is not monotone, so a run that finds no such solution proves nothing.
"""

import numpy as np

import wlcp_fast as wf


def verdict(A, tries=10):
    n = len(A)
    M = np.block([[A, np.ones((n, 1))], [np.ones((1, n)), 0]])
    q = np.append(np.zeros(n), -1.0)
    outcome = "no solution found, as expected if strictly copositive"
    for start in np.random.default_rng(0).dirichlet(np.ones(n + 1), tries):
        result = wf.solve(M, q, x0=start)
        if not result.success:
            break
        u, t = result.x[:n], result.x[n]
        if t > 1e-6:
            return f"not copositive: u = {u.round(3)} has u'Au = {u @ A @ u:.4f}"
        outcome = f"not strictly copositive: u = {u.round(3)} has u'Au = 0; none found below 0"
    return outcome


# Horn's matrix is copositive, though it is no sum of a semidefinite and a nonnegative matrix.
neighbours = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)
horn = 1 - 2 * neighbours
for name, shift in (("Horn + 0.1 I", 0.1), ("Horn", 0.0), ("Horn - 0.1 I", -0.1)):
    print(f"{name:13} {verdict(horn + shift * np.eye(5))}")
