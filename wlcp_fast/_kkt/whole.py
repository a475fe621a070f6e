"""The reduction that eliminates nothing."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._core.matrix import Matrix
from .._core.types import Vector
from .._kernels import sparse
from .._linalg.direct.backend import Kind
from .._linalg.direct.backends import Backends
from .part import Part
from .reduction import STATIC_SHIFTS, Reduction, Solve


class Whole(Reduction):
    """M + diag(d) itself: as it is, or as the symmetric matrix that `signs` on its rows make."""

    def __init__(
        self, M: Matrix, signs: Vector | None, backends: Backends, *, pivots_rows: bool = False
    ) -> None:
        self.backends, self.pivots_rows = backends, pivots_rows
        self._signs = signs if signs is not None and signs.min() < 0 else None
        if self._signs is not None:
            self.kind, self.name, self.shifts = Kind.QUASIDEFINITE, "quasi-definite", STATIC_SHIFTS
        elif signs is not None:
            self.kind, self.name = Kind.DEFINITE, "symmetric"
        else:
            self.kind, self.name = Kind.GENERAL, "nonsymmetric"
            self.has_weak_diagonal = not M.diagonal.all()
            if self.has_weak_diagonal and not pivots_rows:
                self.shifts = STATIC_SHIFTS
        self._entries = Part(M, partial(_signed, self._signs, self.kind is not Kind.GENERAL))
        self.matrix = self._entries.matrix

    def assemble(self, M: Matrix, d: Vector, shift: float) -> Vector:
        values, own, added = self._entries.of(M).data, M.diagonal, d + shift
        if self._signs is not None:
            own, added = self._signs * own, self._signs * added
        sparse.refill_diagonal(self.matrix.diagonal_positions, own, added, values)
        return values

    def solve(self, rhs: Vector, solve_reduced: Solve) -> Vector:
        return solve_reduced(rhs if self._signs is None else self._signs * rhs)


def _signed(signs: Vector | None, upper: bool, M: Matrix) -> Matrix:
    return (M if signs is None else M.scaled(signs, np.ones(signs.size))).with_diagonal(upper=upper)
