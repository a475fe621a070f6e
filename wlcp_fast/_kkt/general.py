"""The Newton system of the general form, without its unknowns ds."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from .._core.matrix import Matrix
from .._core.types import Vector
from .._linalg.direct.backend import Kind
from .._linalg.direct.backends import Backends
from .reduction import Reduction, Solve


class General(Reduction):
    """For M = [[0, I, 0], [P, Q, R]] and D = diag(d[:n]), factors [P - Q D, R]. M never changes."""

    name = "general"
    kind = Kind.GENERAL
    pivots_rows = True
    shifts = (1e-30, 1e-12)

    def __init__(self, M: Matrix, pairs: int, backends: Backends) -> None:
        self.backends, self._pairs = backends, pairs
        equations = M.to_scipy()[pairs:]
        Q = equations[:, pairs : 2 * pairs]
        self._Q = Matrix.from_scipy(Q)
        size = equations.shape[0]
        # Complex entries carry both terms on their common pattern.
        fixed = sp.hstack([equations[:, :pairs], equations[:, 2 * pairs :]])
        varying = sp.hstack([Q, sp.csr_array((size, size - pairs))])
        both = Matrix.from_scipy(sp.csr_array(fixed + 1j * varying))
        self.matrix = both.with_values(both.data.real.copy())
        self._varying = both.with_values(both.data.imag.copy())
        self.has_weak_diagonal = bool((self.matrix.diagonal_positions < 0).any())

    def assemble(self, M: Matrix, d: Vector, shift: float) -> Vector:
        size = self.matrix.shape[0]
        self._d = d[: self._pairs] + shift
        ones, weights = np.ones(size), np.zeros(size)
        weights[: self._pairs] = self._d
        return self.matrix.data - self._varying.scaled(ones, weights).data

    def solve(self, rhs: Vector, solve_reduced: Solve) -> Vector:
        head, tail = rhs[: self._pairs], rhs[self._pairs :]
        reduced = solve_reduced(self._Q.times(-head, tail))
        dx, dy = reduced[: self._pairs], reduced[self._pairs :]
        return np.concatenate([dx, head - self._d * dx, dy])
