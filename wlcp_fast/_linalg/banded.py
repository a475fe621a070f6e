"""LAPACK's banded Cholesky and LU, in the given order."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from .._core.matrix import Matrix
from .._core.types import Vector
from .backend import Backend, FactorizationError, Kind
from .threads import serial_lapack


class Banded(Backend):
    name = "banded"

    def __init__(self, pattern: Matrix, kind: Kind, bandwidth: int) -> None:
        n = pattern.shape[0]
        self._kind, self._bandwidth = kind, bandwidth
        self._shape = (n, bandwidth + 1 if kind is Kind.DEFINITE else 3 * bandwidth + 1)
        self.factor_cost = n * (40 + 0.3 * bandwidth * self._shape[1])
        self.solve_cost = n * (25 + self._shape[1])
        self.memory = 8.0 * n * self._shape[1]

        rows, columns = pattern.entry_rows().astype(np.intp), pattern.indices.astype(np.intp)
        if kind is Kind.DEFINITE:
            self._places = [rows * self._shape[1] + columns - rows]
        else:
            sides = [(rows, columns)] + [(columns, rows)] * (kind is Kind.QUASIDEFINITE)
            self._places = [j * self._shape[1] + 2 * bandwidth + i - j for i, j in sides]

    def factor(self, values: Vector) -> None:
        bands = np.zeros(self._shape)
        for places in self._places:
            bands.ravel()[places] = values
        with serial_lapack(0):
            if self._kind is Kind.DEFINITE:
                self._factor, failure = lapack.dpbtrf(bands.T, lower=True, overwrite_ab=True)
            else:
                self._factor, self._pivots, failure = lapack.dgbtrf(
                    bands.T, self._bandwidth, self._bandwidth, overwrite_ab=True
                )
        if failure:
            raise FactorizationError(f"LAPACK stopped at pivot {failure}")

    def solve(self, rhs: Vector) -> Vector:
        if self._kind is Kind.DEFINITE:
            return lapack.dpbtrs(self._factor, rhs, lower=True)[0]
        return lapack.dgbtrs(self._factor, self._bandwidth, self._bandwidth, rhs, self._pivots)[0]

    def solve_transposed(self, rhs: Vector) -> Vector:
        if self._kind is not Kind.GENERAL:
            return self.solve(rhs)
        width = self._bandwidth
        return lapack.dgbtrs(self._factor, width, width, rhs, self._pivots, trans=1)[0]
