"""Leave variables that have settled on a bound out of the factor.

This is constraint reduction (Tits, Absil and Woessner, SIAM J. Optim. 17, 2006), used as a
preconditioner. A variable whose d is large hardly affects the others: leaving it out changes their
Schur complement by about 1/d, relatively. Fill grows much faster than size, so leaving out a third
can save three quarters of the factor.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from .._core.matrix import Matrix, where
from .._core.types import Mask, Vector
from .elimination import Elimination
from .part import Part
from .reduction import Reduction, Solve


class ActiveBlock(Reduction):
    """Factors what `reduce` makes of the block that is not dropped. A dropped variable is solved
    for by its diagonal, which must be positive, before and after the others."""

    max_steps = 30

    def __init__(self, M: Matrix, is_dropped: Mask, reduce: Callable[[Matrix], Reduction]) -> None:
        self._parts = parts = Elimination(M, where(is_dropped))
        self.dropped, kept = parts.eliminated, parts.kept
        self._block = Part(M, lambda M: M.block(kept, kept))
        self._inner = inner = reduce(self._block.matrix)
        self._stand_for(inner)
        if inner.is_provisional:
            self.max_steps = inner.max_steps
        self._has_multipliers = not M.diagonal[kept].all()
        self._stiffness: tuple[Matrix, Matrix] | None = None

    def assemble(self, M: Matrix, d: Vector, shift: float) -> Vector:
        parts = self._parts
        parts.invert(M, d, 0.0)
        d = d[parts.kept]
        # A multiplier may have no diagonal but what its skew links to dropped variables give it.
        if self._has_multipliers:
            if self._stiffness is None or self._stiffness[0] is not M:
                products = -parts.L.to_scipy().multiply(parts.R.T.to_scipy())
                self._stiffness = M, Matrix.from_scipy(products.maximum(0))
            d = self._stiffness[1].times(parts.G.data, d)
        return self._inner.assemble(self._block.of(M), d, shift)

    def solve(self, rhs: Vector, solve_reduced: Solve) -> Vector:
        return self._parts.solve(rhs, partial(self._inner.solve, solve_reduced=solve_reduced))
