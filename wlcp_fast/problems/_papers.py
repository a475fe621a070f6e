"""The test problems of the papers behind `wlcp_fast.methods`, each with its start."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._core.types import Vector
from ._example import CenteringExample, GeneralExample, LcpExample, check_size, through


def random_monotone_general(
    n: int = 10, m: int | None = None, p: int | None = None, seed: int = 0
) -> GeneralExample:
    """Kheirfam 2026: P = -Q A'A with A of size p x n, and m free variables.

    By default m is 0.7 n and p is n/2. The paper gives no start; ours is x0 = s0 = e.
    """
    check_size("n", n)
    m, p = 7 * n // 10 if m is None else m, (n + 1) // 2 if p is None else p
    check_size("m", m, 0)
    check_size("p", p, 0)
    rng = np.random.default_rng(seed)
    Q, R, A = (rng.uniform(-9, 9, shape) for shape in ((n + m, n), (n + m, m), (p, n)))
    P, w = -Q @ (A.T @ A), rng.uniform(0.1, 0.9, n)
    x0, s0 = np.ones(n), np.ones(n)
    return GeneralExample(
        P, Q, R, P @ x0 + Q @ s0, w, start={"x0": x0, "s0": s0, "y0": np.zeros(m)}
    )


def random_centering(n: int = 10, m: int | None = None, seed: int = 0) -> CenteringExample:
    """For Wuhan 2024, whose own problems were not available: A is m x n and standard normal.

    By default m is n/2.
    """
    check_size("n", n)
    m = n // 2 if m is None else m
    check_size("m", m, 0)
    rng = np.random.default_rng(seed)
    A, w = rng.standard_normal((m, n)), rng.uniform(0, 1, n)
    x0, s0 = np.ones(n), np.ones(n)
    return CenteringExample(A, A @ x0, s0.copy(), w, start={"x0": x0, "s0": s0, "y0": np.zeros(m)})


def chi_problem1() -> LcpExample:
    """Chi 2026, Problem 1. The weights are not printed; these give the printed solution."""
    M = np.array([[1.0, 0, 10], [0, 0, 0], [0, 0, 1]])
    w = np.array([0.9133758561390194, 0.6323592462254095, 0.09754040499940952])
    return through(M, 1, 1, w, kappa=6.0)


def weighted_csizmadia(n: int = 40, s0: float = 30.0, seed: int = 0) -> LcpExample:
    """Chi 2026, Problem 2: Csizmadia's matrix with random weights, from x0 = e/20."""
    M = _csizmadia_matrix(n)
    return through(M, 0.05, s0, np.random.default_rng(seed).uniform(0, 1, n), kappa=None)


def chi_problem3(n: int = 100, seed: int = 0) -> LcpExample:
    """Chi 2026, Problem 3: M = AA' for a random square A, and x0 = s0 = w = 2e."""
    check_size("n", n)
    A = np.random.default_rng(seed).uniform(0, 1, (n, n))
    return through(A @ A.T, 2, 2, np.full(n, 2.0), kappa=0.0)


def csizmadia(n: int = 10) -> LcpExample:
    """Darvay 2022: ones on the diagonal and -1 below it. Its kappa is at least 4^(n-4) - 1/4."""
    return through(_csizmadia_matrix(n), 1, 1, None, kappa=None)


def _csizmadia_matrix(n: int) -> Vector:
    check_size("n", n)
    return np.eye(n) - np.tri(n, k=-1)


def menniche_example1() -> LcpExample:
    """Menniche 2025, Example 5.1."""
    M = [
        [6, 6, 4, 3, 2],
        [8, 21, 14, 10, 12],
        [4, 14, 13, 5, 9],
        [4, 10, 5, 6, 5],
        [3, 12, 8, 4, 10],
    ]
    return _monotone(M, [-20.5, -64.5, -44.5, -29.5, -36.5], np.ones(5))


def menniche_example2() -> LcpExample:
    """Menniche 2025, Example 5.2."""
    M = [
        [1, 0, -0.5, 0, 1, 3, 0],
        [0, 0.5, 0, 0, 2, 1, -1],
        [-0.5, 0, 1, 0.5, 1, 2, -4],
        [0, 0, 0.5, 0.5, 1, -1, 0],
        [-1, -2, -1, -1, 0, 0, 0],
        [-3, -1, -2, 1, 0, 0, 0],
        [0, 1, 4, 0, 0, 0, 0],
    ]
    x0 = [0.98, 0.14, 0.31, 1.84, 0.32, 0.12, 0.17]
    return _monotone(np.array(M), [-1, 3, 1, -1, 5, 6, 1.5], x0)


def menniche_example3(n: int = 10) -> LcpExample:
    """Menniche 2025, Example 5.3: M[i, j] = 4 min(i, j) - 2, less 1 on the diagonal, from i = 1."""
    check_size("n", n)
    index = np.arange(1.0, n + 1)
    return through(4 * np.minimum.outer(index, index) - 2 - np.eye(n), 1, 1, None, kappa=0.0)


def zecevic2() -> LcpExample:
    """Menniche 2025, Table 5. The start is not printed; ours has x0*s0 = 0.0326, a fitted value."""
    x0 = [1.72633418443, 0.257305999676, 1.99268746124, 0.0261964838839]
    return _program(np.diag([0.0, 4]), [-2, -3], np.array([[1.0, 1], [1, 4]]), [2, 4], x0)


def tame() -> LcpExample:
    """Menniche 2025, Table 5, with the equation as an inequality and x0*s0 fitted to 0.00283."""
    x0 = [0.333333333333, 0.333333333333, 0.00849]
    return _program(np.array([[2.0, -2], [-2, 2]]), [0, 0], np.ones((1, 2)), [1], x0)


def genhs28() -> LcpExample:
    """Menniche 2025, Table 5, with the equations as inequalities and x0*s0 fitted to 0.00755.

    In that posing the solution is 0, which is not the optimum of the original program.
    """
    B = np.eye(9, 10) + np.eye(9, 10, 1)
    A = np.eye(8, 10) + 2 * np.eye(8, 10, 1) + 3 * np.eye(8, 10, 2)
    x0 = [
        *(0.0478053358639, 0.026536087896, 0.0276152296125, 0.0275034247884, 0.0275171368609),
        *(0.0275198477099, 0.0274854549227, 0.0277470289501, 0.025710881927, 0.0445799746093),
        *(0.00924931347376, 0.00903409190281, 0.00904379521673, 0.00904296928523),
        *(0.00904205907604, 0.00904984800076, 0.00898929550814, 0.00959228003097),
    ]
    return _program(2 * B.T @ B, np.zeros(10), A, np.ones(8), x0)


def _program(H: Vector, g: ArrayLike, A: Vector, b: ArrayLike, x0: ArrayLike) -> LcpExample:
    """The optimality conditions of min u'Hu/2 + g'u with Au <= b and u >= 0."""
    M = np.block([[H, A.T], [-A, np.zeros((len(A), len(A)))]])
    return _monotone(M, np.append(g, b), x0)


def _monotone(M: ArrayLike, q: ArrayLike, x0: ArrayLike) -> LcpExample:
    matrix, offset, x = (np.array(part, float) for part in (M, q, x0))
    return LcpExample(matrix, offset, start={"x0": x, "s0": matrix @ x + offset}, kappa=0.0)
