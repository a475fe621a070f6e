"""Eliminate a diagonal block of a saddle-point matrix, which leaves a definite one."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from .._core.matrix import Matrix, where
from .._core.types import Mask, Vector
from .._kernels import sparse
from .._linalg.backend import FactorizationError, Kind
from .._linalg.backends import Backends
from .reduction import Reduction

# The regularisation of an eliminated variable that has no diagonal of its own.
_LEAST_PIVOT = 1e-10

import os
def _p(name, default): return float(os.environ.get(name, default))

def gram_terms(M: Matrix, eliminated: Mask) -> float:
    """The products that one assembly takes; infinite unless the eliminated block is diagonal."""
    coupled = eliminated[M.indices] & np.repeat(eliminated, np.diff(M.indptr))
    on_diagonal = M.diagonal_positions[eliminated] >= 0
    if np.count_nonzero(coupled) > np.count_nonzero(on_diagonal):
        return np.inf
    return float(np.square(np.diff(M.indptr)[eliminated] - 1.0 * on_diagonal).sum()) / 2


class Schur(Reduction):
    """For M + diag(d) = [[H, -A'], [A, C]] with H diagonal, factors C + A H^-1 A'.

    For centering, an LP or a market these are the normal equations A D^-1 A'.
    """

    name = "schur complement"

    def __init__(self, M: Matrix, eliminated: Mask, backends: Backends) -> None:
        self._backends = backends
        self._eliminated, self._kept = where(eliminated), where(~eliminated)
        self._h = M.diagonal[self._eliminated]
        self._A = M.block(self._kept, self._eliminated)
        C = M.block(self._kept, self._kept).with_diagonal(upper=True)
        self._matrix, self._base = _pattern_and_base(self._A, C)
        self._upper_right = self._A.T.with_values(-self._A.T.data)
        self._work, self._reduced = np.zeros((2, self._kept.size))
        self._head = np.empty(self._eliminated.size)
        self.assembly_cost = float(np.square(np.diff(self._A.T.indptr) + 2.0).sum())
        self.backend = backends.analyze(self._matrix, Kind.DEFINITE)

    def factor(self, d: Vector, shift: float) -> None:
        pivots = self._h + d[self._eliminated] + max(shift, _p("PV",1e-9))
        if not pivots.min() > 0:
            raise FactorizationError("the eliminated block is not positive")
        self._inverse = 1 / pivots
        matrix, positions = self._matrix, self._matrix.diagonal_positions
        matrix.data[:] = self._base
        sparse.add_gram(*self._A.csr, *self._A.T.csr, self._inverse, *matrix.csr, self._work)
        # Rounding in the sum is relative to its diagonal, so the shift must be too.
        diagonal = matrix.data[positions] * (1 + shift*_p("RE",1)) + shift
        sparse.refill_diagonal(positions, diagonal, d[self._kept], matrix.data)
        self._backends.factor(self.backend, matrix.data)

    def solve(self, rhs: Vector) -> Vector:
        parts = (self._eliminated, self._kept, self._inverse, rhs)
        sparse.eliminate(*self._A.csr, *parts, self._head, self._reduced)
        tail, out = self._backends.solve(self.backend, self._reduced), np.empty(rhs.size)
        sparse.substitute(*self._upper_right.csr, *parts, tail, out)
        return out


def _pattern_and_base(A: Matrix, C: Matrix) -> tuple[Matrix, Vector]:
    """The pattern of triu(C + A A'), and C's values on it."""
    # Real parts hold C and imaginary ones the pattern, so that no entry cancels.
    links = A.with_values(np.ones(A.data.size)).to_scipy()
    gram = Matrix.from_scipy(sp.csr_array(links @ links.T)).with_diagonal(upper=True)
    both = C.to_scipy() + 1j * gram.with_values(np.ones(gram.data.size)).to_scipy()
    pattern = Matrix.from_scipy(both)
    base = np.ascontiguousarray(pattern.data.real)
    return pattern.with_values(base.copy()), base
