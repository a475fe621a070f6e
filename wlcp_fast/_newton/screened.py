"""Leave variables that have settled on a bound out of the factor."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._core.matrix import Matrix, where
from .._core.types import Mask, Vector
from .._linalg.backends import Backends
from .._linalg.elimination import Elimination
from .choose import reductions
from .system import NewtonSystem

# A variable is dropped above this d, and forces a new block if it falls below the next.
_SETTLED, _RETURNED = 30.0, 1.0
# The share by which the block must shrink to pay for a new symbolic analysis.
_WORTH_ANALYSIS = 0.12


def block_system(block: Matrix, symmetric: bool, backends: Backends) -> NewtonSystem:
    """The Newton system of a principal block with a positive diagonal, for passing use."""
    n, own = block.shape[0], backends.temporary()
    signs = np.ones(n) if symmetric else None
    return NewtonSystem(block, reductions(block, signs, np.zeros(n, bool), own), own)


class Screened:
    """A rough `System` for M with a unit diagonal that is semidefinite or an M-matrix.

    A variable whose d is large hardly affects the others: leaving it out changes their Schur
    complement by about 1/d, relatively. It is solved for by its diagonal, before and after them.
    Fill grows much faster than size, so dropping a third can save three quarters of the factor.
    """

    def __init__(
        self, M: Matrix, symmetric: bool, whole: Callable[[], NewtonSystem], backends: Backends
    ) -> None:
        self._M, self._symmetric, self._backends = M, symmetric, backends
        self._whole = whole
        self._block: NewtonSystem | None = None
        self._dropped = where(np.zeros(0, bool))

    @property
    def _inner(self) -> NewtonSystem:
        return self._block or self._whole()

    @property
    def factor_cost(self) -> float:
        return self._inner.factor_cost

    @property
    def solves_per_factor(self) -> float:
        return self._inner.solves_per_factor

    def factor(self, d: Vector) -> None:
        is_settled = d > _SETTLED
        settled, kept = np.count_nonzero(is_settled), d.size - self._dropped.size
        has_returned = d[self._dropped].min(initial=np.inf) < _RETURNED
        if has_returned or settled - self._dropped.size > _WORTH_ANALYSIS * kept:
            self._drop(is_settled)
        if self._block is None:
            self._whole().factor(d)
            return
        inverse = np.reciprocal((self._M.diagonal + d)[self._dropped])
        blocks = (inverse, self._to_dropped, self._to_kept)
        self._elimination = Elimination(self._dropped, self._kept, *blocks)
        self._block.factor(d[self._kept])

    def _drop(self, is_settled: Mask) -> None:
        self._block, self._dropped = None, where(np.zeros(0, bool))
        if 0.05 < is_settled.mean() < 1:
            M, kept, dropped = self._M, where(~is_settled), where(is_settled)
            self._kept, self._dropped = kept, dropped
            self._to_kept, self._to_dropped = M.block(kept, dropped), M.block(dropped, kept)
            self._block = block_system(M.block(kept, kept), self._symmetric, self._backends)

    def solve(self, rhs: Vector, tol: float = 0.0) -> Vector:
        return self._through_block(rhs, lambda reduced: self._inner.solve(reduced, tol))

    def approximate(self, rhs: Vector) -> Vector:
        return self._through_block(rhs, self._inner.approximate)

    def _through_block(self, rhs: Vector, solve: Callable[[Vector], Vector]) -> Vector:
        return solve(rhs) if self._block is None else self._elimination.solve(rhs, solve)
