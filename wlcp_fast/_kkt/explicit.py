"""The general form, where each s has an equation of its own: a mixed LCP in disguise.

Weighted centering and markets are written so in the literature. Substituting for s leaves a
Newton matrix N + diag(d), which the reductions of an LCP can take.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from .._core.matrix import Matrix, where
from .._core.types import Indices, Vector
from .reduction import Reduction, Solve


class Substitution(NamedTuple):
    """N = diag(rows) [P, R][order] diag(columns), where `order` puts the equation of s[i] at i.

    That equation, so scaled, holds -weights[i]*s[i].
    """

    N: Matrix
    order: Indices
    rows: Vector
    columns: Vector
    weights: Vector

    def scaled(self, rows: Vector, columns: Vector) -> Substitution:
        N, weights = self.N.scaled(rows, columns), self.weights * rows[: self.weights.size]
        return Substitution(N, self.order, self.rows * rows, self.columns * columns, weights)


def substitution(M: Matrix, pairs: int) -> Substitution | None:
    """For M = [[0, I, 0], [P, Q, R]]; None unless the other equations match y, in their order."""
    equations = M.to_scipy()[pairs:]
    Q, size = sp.csc_array(equations[:, pairs : 2 * pairs]), equations.shape[0]
    uses = np.bincount(Q.indices, minlength=size)
    if (np.diff(Q.indptr) != 1).any() or uses.max(initial=0) > 1:
        return None
    order = np.concatenate([Q.indices, where(uses == 0)]).astype(np.int32)
    rest = sp.hstack([equations[:, :pairs], equations[:, 2 * pairs :]], format="csr")[order]
    rows = np.concatenate([-1 / Q.data, np.ones(size - pairs)])
    # An equation's sign is free. It is taken so that the equation is skew to its multiplier.
    agreement = rest[pairs:, :pairs].multiply(rest[:pairs, pairs:].T) @ rows[:pairs]
    if not agreement.all():
        return None
    rows[pairs:] = -np.sign(agreement)
    ones = np.ones(size)
    return Substitution(Matrix.from_scipy(rest), order, ones, ones, -Q.data).scaled(rows, ones)


class Explicit(Reduction):
    """`inner` is a reduction of the substitution's N. A general form never gets new values."""

    def __init__(self, change: Substitution, inner: Reduction) -> None:
        self._pairs, self._change, self._inner = change.weights.size, change, inner
        self._stand_for(inner)

    def assemble(self, M: Matrix, d: Vector, shift: float) -> Vector:
        self._d, added = d[: self._pairs], np.zeros(self._change.rows.size)
        added[: self._pairs] = self._change.weights * self._d * self._change.columns[: self._pairs]
        return self._inner.assemble(self._change.N, added, shift)

    def solve(self, rhs: Vector, solve_reduced: Solve) -> Vector:
        (_, order, rows, columns, weights), n = self._change, self._pairs
        reduced = rows * rhs[n:][order]
        reduced[:n] += weights * rhs[:n]
        dx, dy = np.split(columns * self._inner.solve(reduced, solve_reduced), [n])
        return np.concatenate([dx, rhs[:n] - self._d * dx, dy])
