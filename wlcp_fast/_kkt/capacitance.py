"""One factor of a definite matrix, and the part of its inverse on a few rows.

That part is the capacitance matrix of Buzbee, Dorr, George and Golub (1971): how those variables
yield to forces on them, while all others follow.
"""

from __future__ import annotations

import numpy as np

from .._core.matrix import Matrix
from .._core.types import Indices, Vector
from .._linalg.direct.backends import Backends
from .system import RIGID
from .whole import Whole


class Capacitance:
    """Factors A = M + diag(d), where d[i] = inf holds a variable still.

    Attributes
    ----------
    block
        inv(A)[rows][:, rows], for the `rows` that have been added.
    """

    def __init__(self, M: Matrix, d: Vector, backends: Backends) -> None:
        whole = Whole(M, np.ones(1), backends)
        self._backends, self._n = backends, M.shape[0]
        self._backend = backends.analyze(whole.matrix, whole.kind, refined=False)
        backends.factor(self._backend, whole.assemble(M, np.minimum(d, RIGID), 0.0))
        backends.ledger.info.system = "capacitance"
        self.rows: Indices = np.zeros(0, np.int32)
        self.block: Vector = np.zeros((0, 0))
        self._lefts, self._column_of = np.zeros((0, 0)), np.full(self._n, -1)

    def solve(self, rhs: Vector) -> Vector:
        return self._backends.solve(self._backend, rhs)

    def response(self, forces: Vector) -> Vector:
        """The solution for a right-hand side that is `forces` on the rows, and 0 elsewhere."""
        rhs = np.zeros(self._n)
        rhs[self.rows] = forces
        return self.solve(rhs)

    def add(self, rows: Indices) -> None:
        known = self.rows.size
        self.rows, self.block = np.append(self.rows, rows), np.pad(self.block, (0, rows.size))
        if rows.size:
            self.block[:, known:] = self._columns(rows)
            self.block[known:] = self.block[:, known:].T.copy()

    def _columns(self, rows: Indices) -> Vector:
        """A sparse factor needs only the paths from the rows to the root of its tree."""
        halves = [half for row in rows if (half := self._backend.halves(row))]
        if not halves:
            units = (np.eye(1, self._n, row)[0] for row in rows)
            return np.array([self.solve(unit)[self.rows] for unit in units]).T
        # The paths soon meet, so together they have few places, on which they are dense.
        new = np.unique(np.concatenate([places for places, _, _ in halves]))
        new = new[self._column_of[new] < 0]
        self._column_of[new] = self._lefts.shape[1] + np.arange(new.size)
        self._lefts = np.pad(self._lefts, ((0, rows.size), (0, new.size)))
        rights = np.zeros((rows.size, self._lefts.shape[1]))
        for k, (places, left, right) in enumerate(halves):
            columns = self._column_of[places]
            self._lefts[k - rows.size, columns], rights[k, columns] = left, right
        return self._lefts @ rights.T
