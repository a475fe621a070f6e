"""Aggregation multigrid for M-matrices, as a preconditioner: Notay's pairing and K-cycle."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._core.matrix import Matrix, allocate, trimmed
from .._core.types import Indices, Vector
from .._kernels import multigrid as kernels
from .backend import Kind
from .dense import Dense
from .krylov import minimize_residual

_COARSEST = 200
# A row with this much more on its diagonal than off it needs no coarse correction.
_DOMINANCE = 3.0


class Coarsening(NamedTuple):
    """`coarse` is P'AP, where P[i, group[i]] = 1; a row with group -1 is left out."""

    group: Indices
    coarse: Matrix


def coarsen(A: Matrix, dominance: float = np.inf) -> Coarsening:
    """Join rows in pairs, and those in pairs again."""
    first, pairs = _pair_up(A, dominance)
    second, coarse = _pair_up(pairs, np.inf)
    return Coarsening(np.append(second, np.int32(-1))[first], coarse)


def _pair_up(A: Matrix, dominance: float) -> Coarsening:
    n = A.shape[0]
    group = np.empty(n, np.int32)
    count = kernels.match(*A.csr, dominance, group)
    out = allocate(count, A.data.size)
    work = (np.empty(size, np.int32) for size in (count, n, count))
    kernels.merge(*A.csr, group, *out, *work)
    return Coarsening(group, trimmed(*out, count))


class Multigrid:
    """Approximates the inverse of A, which has a positive diagonal.

    Without `coarsened`, or where no row needs more, it is a symmetric Gauss-Seidel sweep.

    Attributes
    ----------
    cost
        The estimated nanoseconds of one application.
    """

    def __init__(self, A: Matrix, *, symmetric: bool, coarsened: bool) -> None:
        n = A.shape[0]
        self.A, self._symmetric = A, symmetric
        self._coarser: Multigrid | None = None
        self._exact: Dense | None = None
        self.cost = 2.0 * A.data.size + 8 * n + 2e4
        if n <= _COARSEST:
            self._exact = Dense(A, Kind.GENERAL)
            self._exact.factor(A.data)
            return
        group, coarse_size = np.full(n, -1, np.int32), 0
        if coarsened:
            coarsening = coarsen(A, _DOMINANCE)
            coarse = coarsening.coarse
            if 0 < coarse.shape[0] < 0.7 * n and coarse.diagonal.min() > 0:
                group, coarse_size = coarsening.group, coarse.shape[0]
                self._coarser = Multigrid(coarse, symmetric=symmetric, coarsened=True)
                # Two visits to a level that has not halved would make the cost explode.
                self._visits = 2 if coarse_size < 0.45 * n and coarse_size > _COARSEST else 1
                self.cost += 1.5 * self._visits * self._coarser.cost
        self._sweep = (*A.csr, A.diagonal_positions, 1 / A.diagonal, group)
        self._coarse_rhs = np.empty(coarse_size)

    def apply(self, rhs: Vector) -> Vector:
        if self._exact is not None:
            return self._exact.solve(rhs)
        x, correction = np.empty(rhs.size), self._coarse_rhs
        kernels.descend(*self._sweep, rhs, x, self._coarse_rhs)
        if self._coarser is not None:
            correction = self._coarser._visit(self._coarse_rhs, self._visits)
        kernels.ascend(*self._sweep, rhs, correction, x)
        return x

    def _visit(self, rhs: Vector, times: int) -> Vector:
        """Conjugate gradients make up for the stiffness of aggregates; under drift they stall."""
        if times == 2 and self._symmetric:
            return minimize_residual(self.A.times, self.apply, rhs, 0, max_steps=2, definite=True).x
        x = self.apply(rhs)
        return x if times == 1 else x + self.apply(rhs - self.A.times(x))
