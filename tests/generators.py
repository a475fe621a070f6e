"""Seeded random problems for the tests."""

import numpy as np
import scipy.sparse as sp

KINDS = ("definite", "semidefinite", "skew", "sufficient", "indefinite", "integer")


def random_lcp(kind, n, rng):
    A, q = rng.standard_normal((n, n)), rng.standard_normal(n)
    if kind == "definite":
        return A @ A.T + 0.1 * np.eye(n) + rng.integers(2) * (A - A.T), q
    if kind == "semidefinite":
        B = A[:, : max(1, n // 2)]
        return B @ B.T, q
    if kind == "skew":
        return A - A.T, q + rng.integers(2)
    if kind == "sufficient":
        return rng.uniform(0.1, 10, (n, 1)) * (A @ A.T) * rng.uniform(0.1, 10, n), q
    if kind == "indefinite":
        return A + rng.integers(3) * np.abs(A) / 2, q
    assert kind == "integer"
    return rng.integers(-1, 4, (n, n)).astype(float), rng.integers(-2, 3, n).astype(float)


def planted(M, rng, degenerate=0.0):
    """(q, x) such that x solves the LCP; a share `degenerate` of the pairs has x = s = 0."""
    n = M.shape[0]
    is_free, is_strict = rng.random(n) < 0.5, rng.random(n) >= degenerate
    x = rng.uniform(0.5, 2, n) * is_free * is_strict
    return rng.uniform(0.5, 2, n) * ~is_free * is_strict - M @ x, x


def sparse_definite(n, rng, skew=0.0):
    """A positive definite matrix with entries of both signs and no narrow band."""
    rows = np.repeat(np.arange(n), 3)
    columns = (rows + rng.integers(1, 30, rows.size)) % n
    B = sp.csr_array((rng.standard_normal(rows.size), (rows, columns)), shape=(n, n))
    return sp.csr_array(B @ B.T + 0.5 * sp.eye_array(n) + skew * (B - B.T))


def stopping_problem(shape, drift, rng, discount=1e-3):
    """Optimal stopping of a random walk on a grid. M is an M-matrix, and not monotone."""
    n = int(np.prod(shape))
    index = np.arange(n).reshape(shape)
    moves = sp.csr_array((n, n))
    for axis, length in enumerate(shape):
        position = np.indices(shape)[axis].ravel() / length
        velocity = drift * np.sin(7 * position + rng.uniform(0, 6))
        for step in (-1, 1):
            target = np.take(index, np.clip(np.arange(length) + step, 0, length - 1), axis).ravel()
            rate = 1 + np.maximum(step * velocity, 0)
            moves += sp.csr_array((rate, (np.arange(n), target)), shape=(n, n))
    M = sp.csr_array(sp.diags_array(moves.sum(axis=1) + discount) - moves)
    coordinates = np.indices(shape).reshape(len(shape), -1) / np.array(shape)[:, None]
    reward = np.prod(np.cos(9 * coordinates + rng.uniform(0, 6, (len(shape), 1))), axis=0)
    return M, M @ reward


def rescaled(M, q, rng, decades=6):
    """The problem with scaled rows and columns, and the factors that bring its x back."""
    rows, columns = 10 ** rng.uniform(-decades, decades, (2, q.size))
    if sp.issparse(M):
        return sp.diags_array(rows) @ M @ sp.diags_array(columns), rows * q, columns
    return rows[:, None] * M * columns, rows * q, columns
